"""The parts of an `.xlsx` file. Calamine trusts the sizes that a file states, so it gets a checked copy."""

from __future__ import annotations

import io
import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from smbpp.errors import InputError
from smbpp.io.formats.limits import MAX_SHEET_CELLS, MAX_TEXT_BYTES, require_cells, require_text_size
from smbpp.io.formats.sheet_metadata import UNCOMPUTED, CellIndex, SheetMetadata, Unreadable, as_percentage

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_BOOK = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
_LINKS = "xl/_rels/workbook.xml.rels"
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_STRING_START = re.compile(rb"<(?:\w+:)?si\b[^>]*>")
_STATED_SIZE = re.compile(rb"""<(?:\w+:)?dimension\s[^>]*/>|\s(?:count|uniqueCount)=["'][^"']*["']""")
_SHARED_INDEX = re.compile(rb"""(t=["']s["'][^>]*>\s*<(?:\w+:)?v>\s*)([0-9]+)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Za-z]+[0-9]+):([A-Za-z]+[0-9]+)""")
_UNPLACED = re.compile(rb'<(?:c|row)\b(?! r=")')
_NO_RESULT = rb"(?!<v>[^<0]|<v>0[^<])"
_NOT_PLAIN = (rb""" hidden=["'][1t]""", rb""" t=["']e["']""", rb"</f>" + _NO_RESULT, rb"<f [^>]*/>" + _NO_RESULT)
"""Signs of a hidden row, an error, or a formula that may lack its result."""
_PROLOGUE = 20_000
"""The bytes at the start of a part in which it states its size."""
_SMALL_SHEET = 1_000_000
"""A sheet of up to this many bytes is opened with only the shared strings that it uses."""
_ROWS_FOR_CURRENCIES = 1000
"""The first rows, all of which are parsed for their formats."""


class Excel:
    """An `.xlsx` archive, with the titles of its sheets."""

    def __init__(self, archive: ZipFile, source: str) -> None:
        self._archive = archive
        self._source = source
        self._book = ElementTree.fromstring(archive.read(_BOOK))
        links = {relationship.get("Id"): relationship for relationship in ElementTree.fromstring(archive.read(_LINKS))}
        self.paths: dict[str, str] = {}
        """The part of each worksheet, by title."""
        self.visible: list[str] = []
        for sheet in self._book.iterfind("{*}sheets/{*}sheet"):
            link = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if link.get("Type", "").endswith("/worksheet"):
                title = sheet.attrib["name"]
                self.paths[title] = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
                if sheet.get("state", "visible") == "visible":
                    self.visible.append(title)
        self._strings = next((name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"), None)

    def copy_of(self, title: str, most_rows: int | None = None) -> tuple[io.BytesIO, SheetMetadata]:
        """A workbook with just that sheet, or its first rows, and the sheet's metadata."""
        sheet = self._read(self.paths[title], most_rows)
        strings = b""
        if self._strings is not None:
            self._require_text_size(sheet)
            sheet, strings = self._with_own_strings(sheet)
        metadata = self._metadata(sheet)
        with ZipFile(copy := io.BytesIO(), "w") as archive:
            for name in {"[Content_Types].xml", "_rels/.rels", _BOOK, _STYLES, _LINKS} & set(self._archive.namelist()):
                archive.writestr(name, self._archive.read(name))
            archive.writestr(self.paths[title], sheet)
            if self._strings is not None:
                archive.writestr(self._strings, strings)
        copy.seek(0)
        return copy, metadata

    def _read(self, path: str, most_rows: int | None = None) -> bytes:
        """A part without the size that it states. A sheet that is cut after its first rows is closed again."""
        data = b""
        size = 1 << 16 if most_rows else self._archive.getinfo(path).file_size + 1
        with self._archive.open(path) as part:
            while piece := part.read(size):
                data = data + piece
                size = 4 * size
                ends = list(islice(_ROW_END.finditer(data), most_rows or 0))
                if ends and (len(ends) == most_rows or len(data) > _SMALL_SHEET):
                    data = data[: ends[-1].end()] + _closing_tags(data)
                    break
        first_item = re.search(rb"<(?:\w+:)?(?:sheetData|si)\b", data[:_PROLOGUE])
        prologue = first_item.start() if first_item else _PROLOGUE
        return _STATED_SIZE.sub(b"", data[:prologue]) + data[prologue:]

    @cached_property
    def _shared(self) -> bytes:
        """The texts that the cells of all sheets point to."""
        return self._read(self._strings or "")

    @cached_property
    def _shared_items(self) -> list[bytes]:
        """The start of the part, and then the XML of each shared string after its opening tag."""
        is_usual = self._shared.count(b"<si") == self._shared.count(b"<si>") > 0
        return self._shared.split(b"<si>") if is_usual else _STRING_START.split(self._shared)

    def _require_text_size(self, sheet: bytes) -> None:
        shared = self._shared_items
        if max(map(len, shared)) * sheet.count(b"v>") > 2 * MAX_TEXT_BYTES:
            uses = Counter(int(index) + 1 for _, index in _SHARED_INDEX.findall(sheet))
            size = sum(count * len(shared[item]) for item, count in uses.items() if item < len(shared))
            require_text_size(size, self._source)

    def _with_own_strings(self, sheet: bytes) -> tuple[bytes, bytes]:
        """A small sheet gets just the texts that it uses, since Calamine reads them all on opening."""
        if len(sheet) > _SMALL_SHEET or len(self._shared) < _SMALL_SHEET or b"<si>" not in self._shared[:_PROLOGUE]:
            return sheet, self._shared
        start, *items = self._shared_items
        new_indices: dict[int, int] = {}

        def renumbered(cell: re.Match[bytes]) -> bytes:
            return b"%s%d" % (cell[1], new_indices.setdefault(int(cell[2]), len(new_indices)))

        sheet = _SHARED_INDEX.sub(renumbered, sheet)
        used = b"".join(b"<si>" + items[index].rpartition(b"</si>")[0] + b"</si>" for index in new_indices)
        return sheet, start + used + b"</sst>"

    def _formats(self) -> dict[str, str]:
        """The number format of each style."""
        if _STYLES not in self._archive.namelist():
            return {}
        styles = ElementTree.fromstring(self._archive.read(_STYLES))
        own = {
            element.attrib["numFmtId"]: element.get("formatCode", "")
            for element in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        codes = _BUILT_IN_FORMATS | own
        in_order = styles.iterfind("{*}cellXfs/{*}xf")
        return {str(style): codes.get(element.get("numFmtId", ""), "") for style, element in enumerate(in_order)}

    def _metadata(self, sheet: bytes) -> SheetMetadata:
        # A cell with a value has an end tag.
        require_cells(sheet.count(b"</c>") + sheet.count(b":c>"), self._source, MAX_SHEET_CELLS)
        formats = self._formats()
        shown = {style: show for style, code in formats.items() if (show := _as_shown(code))}
        signs = {style: sign[0] for style, code in formats.items() if (sign := re.search(r"[€£¥]|(?<!\[)\$", code))}
        metadata = SheetMetadata(merged=self._merged(sheet))
        width = 0
        results: dict[CellIndex, str | None] = {}
        for row, column, cell in _cells(_rows_to_parse(sheet, list(shown)), metadata.hidden_rows):
            width = max(width, column + 1)
            require_cells((row + 1) * width, self._source, MAX_SHEET_CELLS)
            style = cell.get("s", "")
            value = cell.findtext("{*}v")
            if style in shown:
                metadata.cells[row, column] = shown[style]
            if style in signs:
                metadata.currencies[column] = signs[style]
            if cell.get("t") == "e":
                metadata.cells[row, column] = Unreadable(f"the error {value}")
            elif cell.find("{*}f") is not None and (value or cell.get("t") != "str"):
                results[row, column] = value
        # Programs that write formulas but cannot compute them store 0, and ask for a calculation on opening.
        asks_for_calculation = any(
            setting.get("fullCalcOnLoad") in ("1", "true") for setting in self._book.iterfind("{*}calcPr")
        )
        never_computed = (
            asks_for_calculation and set(results.values()) <= {"0", "", None} and not _has_computed_formula(sheet)
        )
        metadata.cells |= {
            cell_index: UNCOMPUTED for cell_index, value in results.items() if never_computed or not value
        }
        return metadata

    def _merged(self, sheet: bytes) -> list[tuple[CellIndex, CellIndex]]:
        after_cells = sheet[sheet.rfind(b"sheetData") :]
        merged = [
            (_cell_index(first.decode()), _cell_index(last.decode())) for first, last in _MERGED.findall(after_cells)
        ]
        if sum(last[0] - first[0] for first, last in merged) > MAX_SHEET_CELLS:
            raise InputError(f"{self._source}: its merged cells cover more than the limit of {MAX_SHEET_CELLS:,}")
        return merged


def _closing_tags(data: bytes) -> bytes:
    prefix = re.search(rb"<(\w+:)?worksheet\b|$", data)[1] or b""  # type: ignore[index]
    return b"</%ssheetData></%sworksheet>" % (prefix, prefix)


def _has_computed_formula(sheet: bytes) -> bool:
    return b"<f" in sheet and re.search(rb"(?:</f>|<f [^>]*/>)<v>(?!0?<)", sheet) is not None


def _rows_to_parse(sheet: bytes, special_styles: list[str]) -> bytes:
    """The sheet without the rows that hold only plain values, if it is written in the usual way and is small enough.

    Parsing XML in Python takes several times as long as all the rest.
    """
    start = sheet.find(b"<sheetData>")
    end = sheet.rfind(b"</sheetData>")
    if min(start, end) < 0 or _UNPLACED.search(sheet, start, end) or not _is_small(sheet):
        return sheet
    rows = sheet[start:end].split(b'<row r="')
    patterns = list(_NOT_PLAIN)
    if special_styles:
        patterns.append(rb' s=["\'](?:%s)["\']' % "|".join(special_styles).encode())
    present = b"|".join(pattern for pattern in patterns if re.search(pattern, sheet))
    later = filter(re.compile(present).search, rows[_ROWS_FOR_CURRENCIES:]) if present else ()
    return sheet[:start] + b'<row r="'.join([*rows[:_ROWS_FOR_CURRENCIES], *later]) + sheet[end:]


def _is_small(sheet: bytes) -> bool:
    """Whether the grid that holds every cell is within the limit. Short references settle that at a glance."""
    if not re.search(rb'<c r="(?![A-Z][1-6]?[0-9]{1,5}")', sheet):
        return True
    names = set(re.findall(rb'<c r="([A-Za-z]*)', sheet))
    width = 1 + max(_cell_index(f"{name.decode()}1")[1] for name in names)
    return width * max(map(int, re.findall(rb'<c r="[A-Za-z]*([0-9]*)', sheet))) <= MAX_SHEET_CELLS


def _cells(sheet: bytes, hidden_rows: list[int]) -> Iterator[tuple[int, int, Any]]:
    """The row, the column and the element of each cell that holds something. The hidden rows are added on the way."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 2)) - 1
        column = -1
        if element.get("hidden") in ("1", "true"):
            hidden_rows.append(row)
        for cell in element:
            own_row, column = _cell_index(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if len(cell):
                yield own_row, column, cell
        element.clear()


def _as_shown(code: str) -> Callable[[Any], Any] | None:
    """The function from a value to what this number format shows, if the format changes its meaning."""
    if re.fullmatch("00+", code):  # 7 shown as 007
        return lambda value: f"{value:0{len(code)}.0f}" if type(value) in (int, float) and value % 1 == 0 else value
    # A sign in quotes or after a backslash is text. After `_` or `*` it only gives the width of a space, or fills it.
    return as_percentage if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code) else None


def _cell_index(reference: str) -> CellIndex:
    """The row and the column of a reference such as `AB12`."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1
