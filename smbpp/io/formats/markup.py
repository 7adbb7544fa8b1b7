"""Tables in HTML or in Excel's old XML, which many systems export under the ending `.xls`."""

from __future__ import annotations

import re
from html.parser import HTMLParser

from smbpp.errors import InputError
from smbpp.io.formats.column import columns_of
from smbpp.io.formats.limits import (
    MAX_MARKUP_BYTES,
    MAX_SHEET_CELLS,
    require_cells,
    require_columns,
    require_unpacked_size,
)
from smbpp.io.formats.sheet import HEADER_SEARCH_ROWS, Sheet
from smbpp.io.formats.source import Source

_ROW_TAGS = ("tr", "row")
_CELL_TAGS = ("td", "th", "cell")
_DECLARED_ENCODING = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.I)


def read_markup(source: Source, encoding: str | None) -> Sheet:
    """Read the table with the most cells. Any others are titles and layout."""
    require_unpacked_size(len(source.data), source.name, MAX_MARKUP_BYTES)
    declared = _DECLARED_ENCODING.search(source.data[:2000])
    parser = _TableParser(source.name)
    parser.feed(source.text(encoding or (declared[1].decode() if declared else None)))
    parser.close()
    if parser.open_tables:
        raise InputError(f"{source.name}: this is HTML or XML, whose table is never closed; the file may be truncated")
    rows = max(parser.tables, key=lambda table: sum(map(len, table)), default=[])
    if not any(rows):
        raise InputError(f"{source.name}: this is HTML or XML, and holds no table; open it and save it as .xlsx")
    require_columns(max(map(len, rows[:HEADER_SEARCH_ROWS])), source.name)
    require_cells(max(map(len, rows)) * len(rows), source.name, MAX_SHEET_CELLS)
    return Sheet(source.name, columns_of([[" ".join(cell.split()) for cell in row] for row in rows]))


class _TableParser(HTMLParser):
    """Collects each table as rows of text, with merged cells spread out."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.open_tables: list[list[list[str]]] = []
        self._source = source
        self._count = 0
        self._open_cell: int | None = None
        self._spanning: dict[int, int] = {}
        """For a column whose cell reaches down from a row above, the last row that it covers."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open_tables.append([])
            self._open_cell = None
            self._spanning = {}
        elif tag in _ROW_TAGS and self.open_tables:
            self.open_tables[-1].append([])
            self._open_cell = None
        elif tag in _CELL_TAGS and self.open_tables and self.open_tables[-1]:
            self._add_cell({name: int(value) for name, value in attrs if value and re.fullmatch("[0-9]{1,9}", value)})
        elif tag == "br":
            self.handle_data(" ")

    def _add_cell(self, sizes: dict[str, int]) -> None:
        rows = self.open_tables[-1]
        row = rows[-1]
        while self._spanning.get(len(row), -1) >= len(rows) - 1 and len(row) < len(rows[-2]):
            row.append(rows[-2][len(row)])
        start = max(len(row), sizes.get("ss:index", 1) - 1)
        end = start + max(sizes.get("colspan", 1), sizes.get("ss:mergeacross", 0) + 1)
        self._count += end - len(row)
        require_cells(self._count, self._source, MAX_SHEET_CELLS)
        row += [""] * (end - len(row))
        self._open_cell = start
        self._spanning[start] = len(rows) - 1 + max(sizes.get("rowspan", 1) - 1, sizes.get("ss:mergedown", 0))

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", *_ROW_TAGS, *_CELL_TAGS):
            self._open_cell = None
        if tag == "table" and self.open_tables:
            self.tables.append(self.open_tables.pop())
            self._spanning = {}

    def handle_data(self, data: str) -> None:
        if self._open_cell is not None:
            self.open_tables[-1][-1][self._open_cell] += data
