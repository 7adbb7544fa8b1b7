"""The size and the metadata of an `.ods` file.

Calamine expands all its repeated cells on opening, so they are counted first.
"""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from smbpp.io.formats.limits import MAX_SHEET_CELLS, require_cells, require_columns, require_text_size
from smbpp.io.formats.sheet_metadata import UNCOMPUTED, SheetMetadata, Unreadable, as_percentage

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


def metadata_by_title(archive: ZipFile, source: str) -> dict[str, SheetMetadata]:
    """The metadata of each sheet. A file that is past the limits is refused."""
    scanner = _SheetScanner(source)
    found = {}
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            scanner.add_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name", "")] = scanner.end_table()
    return found


class _SheetScanner:
    """Takes the rows one by one. The limits are for all the sheets together, since all are opened."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._metadata = SheetMetadata()
        self._row = 0
        self._width = 0
        self._extent = 0
        self._earlier_cells = 0
        self._text_size = 0

    def add_row(self, element: Any) -> None:
        rows = range(self._row, self._row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
        column = 0
        is_filled = False
        for cell in element:
            columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
            if kinds or f"{_TABLE}formula" in cell.attrib:
                self._count(cell, rows, columns)
                self._record_metadata(cell, kinds, rows, columns)
                is_filled = True
            column = columns.stop
        if is_filled and element.get(f"{_TABLE}visibility", "visible") != "visible":
            self._metadata.hidden_rows += rows
        self._row = rows.stop

    def _count(self, cell: Any, rows: range, columns: range) -> None:
        self._width = max(self._width, columns.stop)
        self._extent = rows.stop * self._width
        require_cells(self._earlier_cells + self._extent, self._source, MAX_SHEET_CELLS)
        require_columns(self._width, self._source)
        spaces = sum(int(run.get(f"{_TEXT}c", 1)) for run in cell.iter(f"{_TEXT}s"))
        length = spaces + sum(map(len, cell.itertext())) + len(cell.get(f"{_OFFICE}string-value", ""))
        self._text_size += length * len(rows) * len(columns)
        require_text_size(self._text_size, self._source)

    def _record_metadata(self, cell: Any, kinds: set[str], rows: range, columns: range) -> None:
        if sign := cell.get(f"{_OFFICE}currency"):
            self._metadata.currencies |= dict.fromkeys(columns, sign)
        spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        if spanned > 1:
            self._metadata.merged += [((rows[0], column), (rows[0] + spanned - 1, column)) for column in columns]
        if "error" in kinds:
            shown: Any = Unreadable(f"the error {''.join(cell.itertext())}")
        elif "percentage" in kinds:
            shown = as_percentage
        elif not kinds:
            shown = UNCOMPUTED
        else:
            return
        self._metadata.cells |= {(row, column): shown for row in rows for column in columns}

    def end_table(self) -> SheetMetadata:
        metadata = self._metadata
        self._metadata = SheetMetadata()
        self._earlier_cells += self._extent
        self._row = 0
        self._width = 0
        self._extent = 0
        return metadata
