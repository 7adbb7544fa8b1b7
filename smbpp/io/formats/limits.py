"""How large a file may be. Each limit is checked before the memory for it is taken."""

from smbpp.core.validation import MAX_CUSTOMERS
from smbpp.errors import InputError

MAX_FILE_BYTES = 500_000_000
"""Also for a workbook or any other packed file, once unpacked."""
MAX_MARKUP_BYTES = 100_000_000
"""For a table in HTML or XML."""
MAX_TEXT_BYTES = 250_000_000
"""In all the cells of a workbook or a Parquet file, which store a repeated text only once."""
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_COLUMNS = 100_000
MAX_NESTING = 50


def require_unpacked_size(size: int, source: str, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(f"{source}: unpacks to more than the limit of {limit // 10**6} MB")


def require_text_size(size: int, source: str) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{source}: its cells hold more than the limit of {MAX_TEXT_BYTES // 10**6} MB of text")


def require_cells(count: int, source: str, limit: int = MAX_CELLS) -> None:
    _require_count(count, "cells", limit, source)


def require_columns(count: int, source: str) -> None:
    _require_count(count, "columns", MAX_COLUMNS, source)


def require_rows(text: str, source: str) -> None:
    """One more line than the customers is allowed, for the header."""
    if len(text) > MAX_CUSTOMERS and _may_have_many_lines(text):
        _require_count(max(map(text.count, "\r\n")) - 1, "rows", MAX_CUSTOMERS, source)


def _may_have_many_lines(text: str) -> bool:
    """Counting takes a tenth of the time of reading. A sample at a prime stride rules most files out."""
    sample = text[::101]
    return 4 * 101 * max(map(sample.count, "\r\n")) > MAX_CUSTOMERS or len(text) > MAX_CELLS


def _require_count(count: int, what: str, limit: int, source: str) -> None:
    if count > limit:
        raise InputError(f"{source}: more than the limit of {limit:,} {what}")
