"""Standard output and standard error may be files on a disk that is full."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from smbpp.errors import SmbppError


class _CheckedOutput:
    """Standard output, on which a failure to write is an `SmbppError`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._was_empty = _size(stream) == 0
        self._bytes_sent = 0
        self._failure: SmbppError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._bytes_sent += len(str.encode(text, errors="backslashreplace"))
        with self._naming_failures():
            # Unbuffered, Python overlooks a write that is cut short. Only the next one fails.
            return self._stream.write(text[:-1]) + self._stream.write(text[-1:])

    def flush(self) -> None:
        with self._naming_failures():
            self._stream.flush()

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        if self._failure is not None:  # Typer probes the stream, and swallows the first error
            raise self._failure
        try:
            yield
        except BrokenPipeError:
            discard(self._stream)
            raise
        except OSError as error:
            self._take_back()
            discard(self._stream)
            self._failure = SmbppError(f"standard output: cannot write there: {error.strerror}")
            raise self._failure from None

    def _take_back(self) -> None:
        """Half an answer could pass for a whole one. A file that holds anything else is left as it is."""
        if self._was_empty and 0 < (_size(self._stream) or 0) <= self._bytes_sent:
            with suppress(OSError):
                os.ftruncate(self._stream.fileno(), 0)
                os.lseek(self._stream.fileno(), 0, os.SEEK_SET)


def _size(stream: TextIO) -> int | None:
    try:
        return os.fstat(stream.fileno()).st_size
    except (OSError, ValueError):
        return None


def discard(stream: TextIO) -> None:
    """Drop what is yet to be written. Python would try again as it exits, and end with a code of its own."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def checked_output() -> Iterator[None]:
    """All that the block prints is written by its end, or else there is an error."""
    if sys.stdout is None:  # closed by the caller
        yield
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with redirect_stdout(_CheckedOutput(sys.stdout)) as output:  # type: ignore[type-var]
        try:
            yield
        finally:
            output.flush()
