"""Excel workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from smbpp.errors import InputError, suggestion
from smbpp.io.cells.sheet import HEADER_SEARCH_ROWS, Sheet, Unreadable
from smbpp.io.files import read_bytes, replacing
from smbpp.io.limits import MAX_CELLS, MAX_FILE_BYTES
from smbpp.io.names import folded

MAX_ROWS, MAX_COLUMNS, MAX_TEXT = 1_048_576, 16_384, 32_767
Contents = tuple[Sequence[str], Iterable[Sequence[Any]]]
"""A header and rows."""

_NO_STORED_VALUE = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*(?:</(?:\w+:)?c>|<v ?/>|<v></v>)")


@contextmanager
def _opened(path: Path, stored_values: bool = True) -> Iterator[tuple[Any, zipfile.ZipFile]]:
    import openpyxl

    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values, keep_links=False)
            yield book, archive
    except InputError:
        raise
    except Exception as error:  # damage surfaces from zip, zlib, XML and openpyxl alike
        raise InputError(f"{path}: not a readable .xlsx workbook ({type(error).__name__}: {error})") from None


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as (book, _):
        return [sheet.title for sheet in book.worksheets]


def read_sheet(path: Path, name: str | int | None, fits: Callable[[Sheet], bool]) -> Sheet:
    """The named sheet (or the one at that position, from 0), or else the only visible one that `fits`."""
    with _opened(path) as (book, archive):
        chosen = _choose(path, book.worksheets, name, fits)
        rows = list(_rows(path, chosen))
        unsaved_formulas = _NO_STORED_VALUE.search(archive.read(chosen._worksheet_path))
    if unsaved_formulas:
        _mark_formulas(path, chosen.title, rows)
    return Sheet(f"{path}, sheet {chosen.title!r}", rows)


def _choose(path: Path, sheets: list[Any], name: str | int | None, fits: Callable[[Sheet], bool]) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        for place, sheet in enumerate(sheets):
            if name == place or (isinstance(name, str) and folded(name) == folded(sheet.title)):
                return sheet
        raise InputError(f"{path}: no sheet {name!r}{suggestion(name, titles)}; it has {', '.join(map(repr, titles))}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    heads = [(sheet, list(islice(_rows(path, sheet), HEADER_SEARCH_ROWS))) for sheet in visible]
    fitting = [sheet for sheet, head in heads if fits(Sheet(str(path), head))]
    if len(fitting) > 1:
        listed = ", ".join(repr(sheet.title) for sheet in fitting)
        raise InputError(f"{path}: the sheets {listed} all have the columns looked for; choose one with --sheet")
    return fitting[0] if fitting else next((sheet for sheet, head in heads if any(head)), visible[0])


def _rows(path: Path, sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # the declared size is often wrong
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if (cells := cells + len(row)) > MAX_CELLS // 5 or number > MAX_ROWS:
            raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS // 5:,} cells in a sheet")
        yield [_value(cell) for cell in row]


def _value(cell: Any) -> Any:
    from openpyxl.utils.escape import unescape

    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"the error {value}")
    if isinstance(value, str):
        return unescape(value) if "_x00" in value else value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007
    return value


def _mark_formulas(path: Path, title: str, rows: list[list[Any]]) -> None:
    """A formula that no spreadsheet program has computed yet would otherwise pass for a blank."""
    with _opened(path) as (book, _), _opened(path, stored_values=False) as (formulas, _):
        for sheet in (book[title], formulas[title]):
            sheet.reset_dimensions()
        for row, stored, typed in zip(rows, book[title].iter_rows(), formulas[title].iter_rows(), strict=False):
            for place, (value, formula) in enumerate(zip(stored, typed, strict=False)):
                if formula.data_type == "f" and value.value is None and value.data_type == "n":
                    row[place] = Unreadable("a formula with no stored value (open the workbook and save it)")


def write_workbook(path: Path, sheets: Mapping[str, Contents], hidden: str | None = None) -> None:
    import xlsxwriter

    with replacing(path) as draft, draft.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, (header, rows) in sheets.items():
            sheet = book.add_worksheet(title)
            widths = [len(heading) for heading in header]
            for column, heading in enumerate(header):
                sheet.write_string(0, column, heading, bold)
            for number, row in enumerate(rows, 1):
                for column, cell in enumerate(row):
                    if _write_cell(sheet, number, column, cell):
                        raise InputError(
                            f"{path}: sheet {title!r}, row {number + 1} is past a workbook's limits "
                            f"({MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns, {MAX_TEXT:,} characters a cell); use .csv"
                        )
                    if number < 200:
                        widths[column] = max(widths[column], len(str(cell)))
            for column, width in enumerate(widths):
                sheet.set_column(column, column, min(width, 70) + 2)
            sheet.freeze_panes(1, 0)
            if title == hidden:
                sheet.hide()


def _write_cell(sheet: Any, row: int, column: int, cell: Any) -> int:
    if cell is None or cell == "":
        return 0
    # A workbook keeps 16 digits of a number, and as text all 17.
    if isinstance(cell, str) or float(f"{cell:.16g}") != cell:
        return sheet.write_string(row, column, str(cell))
    return sheet.write_number(row, column, cell)
