"""How large a file may be. Each limit is checked before the memory for it is taken."""

from smbpp.errors import InputError

MAX_FILE_BYTES = 500_000_000
"""Also for a workbook or any other packed file, once unpacked."""
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_NESTING = 50


def require_unpacked_size(size: int, source: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{source}: unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB")


def require_cells(count: int, source: str, limit: int = MAX_CELLS) -> None:
    if count > limit:
        raise InputError(f"{source}: more than the limit of {limit:,} cells")
