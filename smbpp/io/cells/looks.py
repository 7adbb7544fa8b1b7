"""What a sheet's values do not show: hidden rows, errors, formulas that were never computed, and telling formats."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from smbpp.io.cells.column import Unreadable
from smbpp.io.limits import MAX_SHEET_CELLS

_UNCOMPUTED = Unreadable("a formula with no stored value (open the workbook and save it)")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_OFFICE, _TABLE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table"))


@dataclass
class Looks:
    """Rows and columns count from 0."""

    cells: dict[tuple[int, int], Unreadable | Callable[[Any], Any]] = field(default_factory=dict)
    """The fault of a cell, or a function from its value to what a person sees."""
    hidden_rows: list[int] = field(default_factory=list)
    currencies: dict[int, str] = field(default_factory=dict)
    extent: int = 0
    """The cells of the smallest grid that holds every value."""


def of_sheet(archive: ZipFile, title: str) -> Looks:
    return _of_open_document(archive, title) if "content.xml" in archive.namelist() else _of_excel(archive, title)


def _as_percentage(value: Any) -> Any:
    return f"{100 * value:.15g}%" if type(value) in (int, float) else value


def _as_shown(code: str) -> Callable[[Any], Any] | None:
    if re.fullmatch("00+", code):  # 7 shown as 007
        return lambda value: f"{value:0{len(code)}.0f}" if type(value) in (int, float) and value % 1 == 0 else value
    return _as_percentage if "%" in re.sub(r'"[^"]*"|\\.', "", code) else None


def _part(archive: ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name) if name in archive.namelist() else "<absent/>")


def _of_excel(archive: ZipFile, title: str) -> Looks:
    book, styles = _part(archive, "xl/workbook.xml"), _part(archive, "xl/styles.xml")
    sheet = next(each for each in book.iterfind("{*}sheets/{*}sheet") if each.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(
        each.attrib["Target"] for each in _part(archive, "xl/_rels/workbook.xml.rels") if each.get("Id") == link
    )
    codes = _BUILT_IN_FORMATS | {
        each.attrib["numFmtId"]: each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = [codes.get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/{*}xf")]
    shown = {str(style): show for style, code in enumerate(formats) if (show := _as_shown(code))}
    signs = {str(style): sign[0] for style, code in enumerate(formats) if (sign := re.search(r"[€£¥]|(?<!\[)\$", code))}

    looks, row, width = Looks(), -1, 0
    results: dict[tuple[int, int], str | None] = {}
    for _, element in ElementTree.iterparse(archive.open(posixpath.normpath(posixpath.join("/xl", target))[1:])):
        if not element.tag.endswith("}row"):
            continue
        row, column, space = int(element.get("r", row + 2)) - 1, -1, element.tag.removesuffix("row")
        if element.get("hidden") in ("1", "true"):
            looks.hidden_rows.append(row)
        for cell in element:
            at_row, column = _position(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
            if not len(cell):
                continue
            style, value, width = cell.get("s", ""), cell.findtext(f"{space}v"), max(width, column + 1)
            looks.extent = max(looks.extent, (at_row + 1) * width)
            if style in shown:
                looks.cells[row, column] = shown[style]
            if style in signs:
                looks.currencies[column] = signs[style]
            if cell.get("t") == "e":
                looks.cells[row, column] = Unreadable(f"the error {value}")
            elif cell.find(f"{space}f") is not None and (value or cell.get("t") != "str"):
                results[row, column] = value
        element.clear()
    # Programs that write formulas but cannot compute them store 0, and ask for a calculation on opening.
    asks = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    never_computed = asks and set(results.values()) <= {"0", "", None}
    looks.cells |= {place: _UNCOMPUTED for place, value in results.items() if never_computed or not value}
    return looks


def _position(reference: str) -> tuple[int, int]:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _of_open_document(archive: ZipFile, title: str) -> Looks:
    tables = _part(archive, "content.xml").iter(f"{_TABLE}table")
    looks, row, width = Looks(), 0, 0
    for element in next(each for each in tables if each.get(f"{_TABLE}name") == title).iter(f"{_TABLE}table-row"):
        rows, column = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1))), 0
        for cell in element:
            columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            kinds, column = {value for key, value in cell.items() if key.endswith("}value-type")}, columns.stop
            if kinds or f"{_TABLE}formula" in cell.attrib:
                width = max(width, column)
                looks.extent = rows.stop * width
                if looks.extent > MAX_SHEET_CELLS:
                    return looks
                if seen := _how_it_shows(cell, kinds):
                    looks.cells |= {(r, c): seen for r in rows for c in columns}
                if sign := cell.get(f"{_OFFICE}currency"):
                    looks.currencies |= dict.fromkeys(columns, sign)
        if element.get(f"{_TABLE}visibility", "visible") != "visible" and looks.extent >= rows.stop * max(width, 1):
            looks.hidden_rows += rows
        row = rows.stop
    return looks


def _how_it_shows(cell: Any, kinds: set[str]) -> Any:
    """For a cell of an `.ods` file whose value alone would mislead."""
    if "error" in kinds:
        return Unreadable(f"the error {''.join(cell.itertext())}")
    if "percentage" in kinds:
        return _as_percentage
    return None if kinds else _UNCOMPUTED
