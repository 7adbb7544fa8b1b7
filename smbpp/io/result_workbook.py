"""A result as a workbook: three sheets for people, and a hidden one from which it loads again whole."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from smbpp.analysis import Holdout
from smbpp.errors import InputError
from smbpp.io import json_format
from smbpp.io.cells.sheet import Contents
from smbpp.io.cells.workbook import Workbook
from smbpp.io.cells.workbook_writer import MAX_ROWS, MAX_TEXT, write_workbook
from smbpp.io.limits import MAX_FILE_BYTES
from smbpp.io.result_tables import price_table, quote_table
from smbpp.io.source import Source
from smbpp.report.words import summary_rows
from smbpp.result import Result

_RECORD = "smbpp record"


def write_result_workbook(path: Path, result: Result, holdout: Holdout | None) -> None:
    sheets = {
        "prices": price_table(result.evaluation),
        **customer_sheets(quote_table(result.evaluation), result.instance.num_customers),
        "summary": (["item", "value"], summary_rows(result, holdout)),
    }
    write_with_record(path, sheets, json_format.from_result(result))


def write_with_record(path: Path, sheets: dict[str, Contents], document: json_format.Document) -> None:
    packed = base64.b64encode(zlib.compress(json_format.dumps(document).encode())).decode()
    chunks = ([packed[start : start + MAX_TEXT]] for start in range(0, len(packed), MAX_TEXT))
    write_workbook(path, sheets | {_RECORD: (["The result as JSON, compressed. Do not edit."], chunks)}, hidden=_RECORD)


def customer_sheets(quotes: Contents, count: int) -> dict[str, Contents]:
    """As many sheets as the customers need. They share one iterator, and must be written in order."""
    header, rows = quotes
    remaining: Iterator[Any] = iter(rows)
    titles = ["customers", *(f"customers {number + 1}" for number in range(1, -(-count // (MAX_ROWS - 1))))]
    return {title: (header, islice(remaining, MAX_ROWS - 1)) for title in titles}


def stored_record(source: Source) -> str:
    book = Workbook(source)
    if _RECORD not in book.titles:
        raise InputError(f"{source.name}: not a workbook that smbpp saved a result in; read_prices reads a price list")
    columns = book.sheet(_RECORD).columns
    try:
        packed = base64.b64decode("".join(columns[0].raw[1:].to_pylist()))
        return zlib.decompressobj().decompress(packed, MAX_FILE_BYTES).decode()
    except (ValueError, TypeError, IndexError, zlib.error):
        raise InputError(f"{source.name}: the hidden sheet {_RECORD!r} is damaged") from None
