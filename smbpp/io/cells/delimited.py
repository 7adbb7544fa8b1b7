"""CSV and TSV text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from smbpp.errors import InputError
from smbpp.io.cells.sheet import HEADER_SEARCH_ROWS, Sheet, find_header
from smbpp.io.files import read_text, replacing
from smbpp.io.limits import MAX_CELLS
from smbpp.io.names import guarded
from smbpp.problem.arrays import plain
from smbpp.problem.validation import MAX_CUSTOMERS

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LONGEST_CELL = 10_000_000
_LOOKS_LIKE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def read_delimited(path: Path, encoding: str | None, headings: Collection[str]) -> Sheet:
    text = read_text(path, encoding)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else max(",;\t|", key=lambda each: _fit(text, each, headings))
    if text.count(delimiter) > MAX_CELLS or max(map(text.count, "\r\n")) > MAX_CUSTOMERS:
        raise InputError(f"{path}: more than the limit of {MAX_CUSTOMERS:,} rows or {MAX_CELLS:,} cells")
    first_row = 2 if declared else 1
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
            f"{path}, row {len(rows) + first_row}: a quotation mark is misplaced or never closed ({error}); "
            "the file may be truncated"
        ) from None
    return Sheet(str(path), rows, first_row, delimiter, not text.endswith(("\n", "\r")), "'" in text)


def _reader(text: str, delimiter: str, strict: bool) -> Iterable[list[str]]:
    # Through bytes, because a StringIO takes four for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="surrogatepass")), "utf-8", "surrogatepass", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(text: str, delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    return find_header(list(islice(_reader(text[:300_000], delimiter, False), HEADER_SEARCH_ROWS)), headings)[0]


def write_delimited(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = [[_text(cell) for cell in row] for part in ([header], rows) for row in part]
    # Excel needs the mark to see UTF-8. Without accents it would only be in the way of other programs.
    encoding = "utf-8" if all("".join(row).isascii() for row in rows) else "utf-8-sig"
    with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",").writerows(rows)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    text = "" if cell is None else str(plain(cell))
    return f"{text}0" if _LOOKS_LIKE_THOUSANDS.fullmatch(text) else text
