"""Bytes in and out: size limits, decoding, and writes that happen whole or not at all."""

from __future__ import annotations

import codecs
import logging
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from smbpp.errors import InputError
from smbpp.io.limits import MAX_FILE_BYTES

logger = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950)]
# Other scripts read as Western text give runs of accents and signs, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[^\W\d][¹³¿¾¼¯¥£¡±¶][^\W\d]|\ufffd")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > MAX_FILE_BYTES else file.read(size + 1 if size else MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def decode(data: bytes, path: str, encoding: str | None) -> str:
    encoding = encoding or _guess_encoding(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: not valid {encoding} text; name the encoding with --encoding") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: holds binary data, not text; if it is text, name its --encoding")
    # Ctrl-Z ends the files of some old Windows programs.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text


def _guess_encoding(data: bytes, path: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) / 8:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if data.isascii():
        return "utf-8"
    as_utf8 = data.decode("utf-8", errors="replace")
    invalid = as_utf8.count("\ufffd") - data.count("\ufffd".encode())
    # Mostly valid is damaged UTF-8, which must be an error and not a misreading.
    if 2 * invalid <= len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")):
        return "utf-8"
    encoding = "cp1252"
    if _NOT_WESTERN.search(data.decode(encoding, errors="replace")):
        from charset_normalizer import from_bytes

        sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
        best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, encoding]).best()
        encoding = best.encoding if best else encoding
    logger.warning("%s is not UTF-8, so it was read as %s; if names look wrong, give --encoding", path, encoding)
    return encoding


def check_output(path: Path, suffixes: Collection[str], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse a path that cannot be written, or that would replace one of the `inputs`, before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot write this kind of file; the name must end in {', '.join(suffixes)}")
    for other in filter(None, inputs):
        same_file = os.path.exists(path) and os.path.exists(other) and path.samefile(other)
        if same_file or os.path.realpath(path) == os.path.realpath(other):
            raise InputError(f"{path}: this command also reads or writes that file; choose another name")
    with _draft_beside(path):
        pass


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).with_name(f".smbpp-{secrets.token_hex(6)}.tmp")
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot write there: it is a folder")
        if not draft.parent.is_dir():
            raise InputError(f"{path}: cannot write there: the folder {path.parent} does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot write there: the file is read-only")
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot write there: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only if the block succeeds."""
    with _draft_beside(path) as draft:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(os.path.realpath(path))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)
