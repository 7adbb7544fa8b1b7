"""Where input comes from: a file, a packed file, standard input, a DataFrame, or bytes with a name."""

from __future__ import annotations

import gzip
import io
import os
import re
import sys
import zlib
from functools import cached_property
from pathlib import Path
from typing import Any

from smbpp.errors import InputError, unknown
from smbpp.io.files import read_bytes
from smbpp.io.formats.encodings import decode
from smbpp.io.formats.limits import MAX_FILE_BYTES, require_unpacked_size

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TABLES = (".csv", ".tsv", *WORKBOOKS, ".parquet")
KINDS = (".txt", ".json", *TABLES)
FRAME = "frame"
MARKUP = "markup"

_MARKUP_START = rb"[\xef\xbb\xbf\xff\xfe\0\s]*<"
_GZIP_SIGNATURE = b"\x1f\x8b"
_SIGNATURES = {
    ".ods": rb"PK\x03\x04.{26}mimetype",
    ".xlsx": rb"PK\x03\x04",
    ".xls": rb"\xd0\xcf\x11\xe0",
    ".parquet": rb"PAR1",
    ".json": rb"(?:\xef\xbb\xbf)?\s*\{",
    ".txt": rb"\s*[0-9]+[ \t]+[0-9]+\s*\n",
}
"""The first bytes of each kind of file."""


class Source:
    """A file, standard input or a DataFrame. Its bytes are read once, when they are first needed.

    Attributes:
        name: What messages call it.
        kind: The file's ending before any `.gz`, or `FRAME` or `MARKUP`. Standard input is told by its first bytes.
        frame: The DataFrame, if it is one.
    """

    def __init__(self, given: Any) -> None:
        self.frame = None
        self._upload = given if isinstance(given, io.BytesIO) and hasattr(given, "name") else None
        if self._upload is not None:
            given = "standard input" if self._upload.name == "-" else self._upload.name  # only its name is used
        if not isinstance(given, str | os.PathLike):
            if not hasattr(given, "itertuples"):
                raise InputError(f"expected a file's path or a pandas DataFrame, not {given!r:.60}")
            self.frame = given
            self.name = "the DataFrame"
            self.kind = FRAME
            return
        self._path = None if str(given) == "-" else Path(given)
        if self._path is None:
            self.name = "standard input"
            self.kind = ""
            self.kind = self.opening or ".csv"
            return
        self.name = str(self._path)
        self.kind = Path(self._path.name.lower().removesuffix(".gz")).suffix
        if self.kind not in KINDS:
            is_folder = self._upload is None and self._path.is_dir()
            cause = "it is a folder" if is_folder else unknown("kind of file", self.kind, KINDS)
            raise InputError(f"{self.name}: {cause}")
        if self.kind == ".xls" and self.opening not in WORKBOOKS:  # many systems name any export so
            self.kind = MARKUP if re.match(_MARKUP_START, self.data[:200]) else ".csv"

    @cached_property
    def data(self) -> bytes:
        """The bytes, unpacked if they are gzipped."""
        if self._upload is not None:
            data = self._upload.getvalue()
        elif self._path is None:
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            data = read_bytes(self._path)
        if data.startswith(_GZIP_SIGNATURE):
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise InputError(f"{self.name}: cannot unpack it ({error}); the file may be truncated") from None
        require_unpacked_size(len(data), self.name)
        return data

    @property
    def opening(self) -> str | None:
        """The kind of file that the first bytes point to."""
        return next((kind for kind, start in _SIGNATURES.items() if re.match(start, self.data[:200], re.DOTALL)), None)

    def text(self, encoding: str | None = None) -> str:
        """The text, in the given encoding or else in the detected one."""
        if (kind := self.opening) in (*WORKBOOKS, ".parquet"):
            raise InputError(f"{self.name}: this is a workbook or an archive, not text; try the ending {kind}")
        return decode(self.data, self.name, encoding)
