"""Reading files within a size limit, and writing them atomically."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from io import BytesIO
from pathlib import Path

from smbpp.errors import InputError
from smbpp.io.formats.limits import MAX_FILE_BYTES

_pending_drafts: ContextVar[ExitStack | None] = ContextVar("pending_drafts", default=None)
"""Within `all_or_none`, the drafts that are written and wait to be renamed."""


def read_bytes(path: Path) -> bytes:
    """The contents of a file, or an `InputError` if it is unreadable or too large."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            expected = size or MAX_FILE_BYTES  # a pipe has no size
            data = b"" if size > MAX_FILE_BYTES else file.read(expected + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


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
def naming_failures(path: Path) -> Iterator[None]:
    """Turns a failure to write, such as a full disk, into an error that names the path."""
    try:
        yield
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot write there: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).with_name(f".smbpp-{secrets.token_hex(6)}.tmp")
    with naming_failures(path):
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


@contextmanager
def _renamed_on_success(path: Path) -> Iterator[Path]:
    with _draft_beside(path) as draft:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(os.path.realpath(path))


@contextmanager
def all_or_none() -> Iterator[ExitStack]:
    """The files that the block writes belong together, and take their places only once all of them are written."""
    if (drafts := _pending_drafts.get()) is not None:
        yield drafts
        return
    with ExitStack() as drafts:
        token = _pending_drafts.set(drafts)
        try:
            yield drafts
        finally:
            _pending_drafts.reset(token)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only if the block succeeds."""
    with all_or_none() as drafts, ExitStack() as unfinished:
        draft = unfinished.enter_context(_renamed_on_success(path))
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        drafts.enter_context(unfinished.pop_all())


@contextmanager
def buffered(path: Path) -> Iterator[BytesIO]:
    """As `replacing`, for a library that would not clean up after a failed write: it writes to memory instead."""
    with replacing(path) as draft:
        buffer = BytesIO()
        yield buffer
        draft.write_bytes(buffer.getbuffer())


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write a UTF-8 text file atomically."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)
