"""Writing tables as Excel workbooks and as delimited text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from smbpp.core.arrays import plain
from smbpp.errors import InputError
from smbpp.io.files import buffered, replacing
from smbpp.io.formats.sheet import Contents
from smbpp.io.names import guarded

MAX_ROWS = 1_048_576
"""The most rows in an Excel sheet."""
MAX_COLUMNS = 16_384
"""The most columns in an Excel sheet."""
MAX_TEXT = 32_767
"""The most characters in an Excel cell."""
_LOOKS_LIKE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
"""A number such as 1.234. It is written as 1.2340, so that its point cannot be taken for thousands."""


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, and a price that is rounded up loses buyers."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def write_workbook(path: Path, sheets: Mapping[str, Contents], hidden: str | None = None) -> None:
    """Write each table to a sheet of its title. The sheet with the title `hidden` is hidden."""
    import xlsxwriter

    with buffered(path) as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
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
    """Gives XlsxWriter's status, which is 0 unless the cell is past a limit."""
    if cell is None or cell == "":
        return 0
    if isinstance(cell, str):
        return sheet.write_string(row, column, cell)
    return sheet.write_number(row, column, _EveryDigit(cell))


def write_delimited(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table with tabs if the name ends in `.tsv`, and otherwise with commas."""
    rows = [list(map(_text, row)) for row in (header, *rows)]
    # Excel needs the mark to see UTF-8. Without accents it would only be in the way of other programs.
    encoding = "utf-8" if all("".join(row).isascii() for row in rows) else "utf-8-sig"
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",").writerows(rows)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    text = "" if cell is None else str(plain(cell))
    return f"{text}0" if _LOOKS_LIKE_THOUSANDS.fullmatch(text) else text
