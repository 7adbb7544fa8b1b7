"""How large a file may be. Each limit is checked before the memory for it is taken."""

from smbpp.core.validation import MAX_CUSTOMERS
from smbpp.errors import InputError

MAX_FILE_BYTES = 500_000_000
"""The size of a file, and that of a workbook or any other packed file once it is unpacked."""
MAX_MARKUP_BYTES = 100_000_000
"""The size of a table in HTML or XML."""
MAX_TEXT_BYTES = 250_000_000
"""The text in all the cells of a workbook or a Parquet file, which store a repeated text only once."""
MAX_CELLS = 100_000_000
"""The cells of a text table or a Parquet file, and the values in JSON."""
MAX_SHEET_CELLS = 20_000_000
"""The cells of a workbook's sheet, or of a table in HTML or XML."""
MAX_COLUMNS = 100_000
MAX_NESTING = 50
"""The depth of lists and objects in JSON."""


def require_unpacked_size(size: int, source: str, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse a file that unpacks to more bytes than the limit."""
    if size > limit:
        raise InputError(f"{source}: unpacks to more than the limit of {limit // 10**6} MB")


def require_text_size(size: int, source: str) -> None:
    """Refuse a file whose cells hold too many bytes of text."""
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{source}: its cells hold more than the limit of {MAX_TEXT_BYTES // 10**6} MB of text")


def require_cells(count: int, source: str, limit: int = MAX_CELLS) -> None:
    """Refuse a file with more cells than the limit."""
    _require_count(count, "cells", limit, source)


def require_columns(count: int, source: str) -> None:
    """Refuse a file with too many columns."""
    _require_count(count, "columns", MAX_COLUMNS, source)


def require_rows(text: str, source: str) -> None:
    """Refuse a text with more lines than a header and the most customers would take."""
    if len(text) > MAX_CUSTOMERS and _may_have_many_lines(text):
        _require_count(max(map(text.count, "\r\n")) - 1, "rows", MAX_CUSTOMERS, source)


def _may_have_many_lines(text: str) -> bool:
    """Counting takes a tenth of the time of reading. A sample at a prime stride rules most files out."""
    sample = text[::101]
    return 4 * 101 * max(map(sample.count, "\r\n")) > MAX_CUSTOMERS or len(text) > MAX_CELLS


def _require_count(count: int, what: str, limit: int, source: str) -> None:
    if count > limit:
        raise InputError(f"{source}: more than the limit of {limit:,} {what}")
