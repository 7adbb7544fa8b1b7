"""The hidden sheet from which an answer that was saved as a workbook loads again whole."""

from __future__ import annotations

import base64
import zlib
from pathlib import Path

from smbpp.errors import InputError
from smbpp.io.formats import json_format
from smbpp.io.formats.limits import MAX_FILE_BYTES
from smbpp.io.formats.sheet import Contents
from smbpp.io.formats.source import Source
from smbpp.io.formats.table_writers import MAX_TEXT, write_workbook

_RECORD = "smbpp record"


def write_with_record(path: Path, sheets: dict[str, Contents], document: json_format.Document) -> None:
    """Write a workbook of the sheets, with the document compressed in a hidden one."""
    compressed = zlib.compress(json_format.dumps(document).encode())
    packed = base64.b64encode(compressed).decode()
    chunks = ([packed[start : start + MAX_TEXT]] for start in range(0, len(packed), MAX_TEXT))
    write_workbook(path, sheets | {_RECORD: (["The result as JSON, compressed. Do not edit."], chunks)}, hidden=_RECORD)


def stored_record(source: Source) -> str:
    """The JSON text in the workbook's hidden sheet."""
    from smbpp.io.formats.workbook import Workbook  # loads Arrow

    book = Workbook(source)
    if _RECORD not in book.titles:
        raise InputError(f"{source.name}: not a workbook that smbpp saved a result in; read_prices reads a price list")
    columns = book.sheet(_RECORD).columns
    try:
        packed = base64.b64decode("".join(columns[0].raw[1:].to_pylist()))
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(packed, MAX_FILE_BYTES).decode()
        if not unpacker.eof:  # cut short, so that its checksum was not reached
            raise zlib.error
        return text
    except (ValueError, TypeError, IndexError, zlib.error):
        raise InputError(f"{source.name}: the hidden sheet {_RECORD!r} is damaged") from None
