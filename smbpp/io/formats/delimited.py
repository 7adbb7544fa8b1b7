"""Reading CSV and TSV text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from smbpp.errors import InputError
from smbpp.io.formats.arrow_arrays import from_bytes
from smbpp.io.formats.column import CellColumn, columns_of
from smbpp.io.formats.limits import MAX_CELLS, MAX_COLUMNS, require_cells, require_columns, require_rows
from smbpp.io.formats.sheet import HEADER_SEARCH_ROWS, Sheet
from smbpp.io.formats.source import Source
from smbpp.io.names import FORMULA_LIKE

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
"""The first line with which Excel is told the delimiter."""
_LARGE = 100_000
"""From this many characters on, Arrow is faster than the csv module."""
_FEW_COLUMNS = 4
"""With no more columns than this, blank lines cannot multiply a file's size by much."""
_LONGEST_CELL = 10_000_000


def read_delimited(source: Source, encoding: str | None, fit: Callable[[list[list[str]]], Any]) -> Sheet:
    """Read a text table. Unless it declares its delimiter, that is the one under which the first rows `fit` best."""
    text = source.text(encoding)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    heads = {mark: list(islice(_reader(text[:300_000], mark, strict=False), HEADER_SEARCH_ROWS)) for mark in ",;\t|"}
    delimiter = declared[1] if declared else max(heads, key=lambda mark: fit(heads[mark]))
    _require_size(text, delimiter, source.name)
    sheet = Sheet(
        source.name,
        _regular_columns(text, source.data, delimiter, heads.get(delimiter) or [[]], source.name),
        first_row=2 if declared else 1,
        delimiter=delimiter,
        ends_in_mid_line=not text.endswith(("\n", "\r")),
    )
    if not sheet.columns:
        _read_row_by_row(sheet, text, delimiter)
    if '"' in text and '="' in text:  # how an export keeps a spreadsheet from dropping the zeros of 00007
        sheet.columns = _unwrapped(sheet.columns, '^="([^"]*)"$')
    if "'" in text:
        sheet.columns = _unwrapped(sheet.columns, f"^'({FORMULA_LIKE})")
    return sheet


def _unwrapped(columns: list[CellColumn], pattern: str) -> list[CellColumn]:
    """The columns with each match of the pattern replaced by its group."""
    return [CellColumn(pc.replace_substring_regex(column.texts, pattern, r"\1")) for column in columns]


def _require_size(text: str, delimiter: str, source: str) -> None:
    require_rows(text, source)
    if len(text) > MAX_CELLS:
        require_cells(text.count(delimiter), source)
    for line in islice(re.finditer(r"[^\r\n]+", text), HEADER_SEARCH_ROWS):
        if line.end() - line.start() > MAX_COLUMNS:
            require_columns(re.sub(r'"[^"]*"', "", line[0]).count(delimiter), source)


def _regular_columns(text: str, data: bytes, delimiter: str, head: list[list[str]], source: str) -> list[CellColumn]:
    """Arrow reads a large file whose rows are equally long and properly quoted. Any other file gets no columns here."""
    if len(text) < _LARGE or len(head[0]) < 2:
        return []
    mark = f"\\x{ord(delimiter):02x}"
    cell = rf'(?:"(?:[^"]|"")*"| *(?:[^" {mark}\r\n][^{mark}\r\n]*)?)'
    if len(head[0]) > _FEW_COLUMNS:  # each blank line becomes a whole row
        require_cells(len(head[0]) * max(map(text.count, "\r\n")), source)
    data = data if len(data) == len(text) and text.isascii() else text.encode(errors="replace")
    well_quoted = rf"\A{cell}(?:[{mark}\r\n]{cell})*\z"
    if '"' in text and not pc.match_substring_regex(from_bytes(data), well_quoted)[0].as_py():
        return []
    names = list(map(str, range(len(head[0]))))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowException:
        return []
    return [CellColumn(column.combine_chunks()) for column in table.columns]


def _read_row_by_row(sheet: Sheet, text: str, delimiter: str) -> None:
    rows: list[list[str]] = []
    try:
        try:
            rows.extend(_reader(text, delimiter, strict=True))
        except csv.Error:
            # A stray space after a closing quote is harmless. Any other misplaced quote would swallow cells.
            rows.clear()
            tidied = re.sub(rf'" +(?={re.escape(delimiter)}|\r|$)', '"', text, flags=re.MULTILINE)
            rows.extend(_reader(tidied, delimiter, strict=True))
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{sheet.source}, row {len(rows) + sheet.first_row}: a quotation mark is misplaced or never closed "
            f"({error}); the file may be truncated"
        ) from None
    width = max(map(len, rows[:HEADER_SEARCH_ROWS]), default=0)
    require_cells(width * len(rows), sheet.source)
    sheet.lengths = np.fromiter(map(len, rows), int, len(rows))
    for row in np.flatnonzero(sheet.lengths > width).tolist():
        sheet.lengths[row] = width + bool("".join(rows[row][width:]).strip())
        del rows[row][width:]
    sheet.columns = columns_of(rows)


def _reader(text: str, delimiter: str, strict: bool) -> Iterable[list[str]]:
    # Through bytes, because a StringIO takes four for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="surrogatepass")), "utf-8", "surrogatepass", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
