"""Rows on disk: a line of JSON each, appended as runs end."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smbpp.errors import InputError
from smbpp.experiments.measure import Row

RUNS_FILE = "runs.jsonl"
RUNS_FORMAT, RUNS_VERSION = "smbpp-run", 1


def read_rows(path: Path) -> list[Row]:
    """The finished rows. A last line without its line end was cut off in mid-write, and does not count."""
    try:
        *lines, _ = path.read_bytes().split(b"\n")
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    rows = {}
    for number, line in enumerate(lines, 1):
        if line.strip():
            row = _parsed(line, f"{path}, line {number}")
            rows[row["key"]] = row
    return list(rows.values())


def _parsed(line: bytes, place: str) -> Row:
    try:
        row = json.loads(line)
    except (ValueError, RecursionError):
        row = None
    if not isinstance(row, dict) or row.pop("format", None) != RUNS_FORMAT or not isinstance(row.get("key"), str):
        raise InputError(f"{place}: not a row of an smbpp comparison; remove the line to have that run repeated")
    if (version := row.pop("version", None)) != RUNS_VERSION:
        raise InputError(f"{place}: format version {version!r} needs a newer smbpp")
    return row


@contextmanager
def appending(path: Path) -> Iterator[Callable[[Row], None]]:
    """Holds the file against other comparisons, and gives a function that puts a row safely on disk."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab")
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from None

    def append(row: Row) -> None:
        stamped = {"format": RUNS_FORMAT, "version": RUNS_VERSION, **row}
        file.write(json.dumps(stamped, default=lambda number: number.item()).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())

    with file, _locked(path):
        read_rows(path)  # a file that is not ours is refused before anything is cut from it
        file.truncate(path.read_bytes().rfind(b"\n") + 1)
        yield append


def _locked(path: Path) -> Any:
    import filelock

    try:
        return filelock.FileLock(path.with_name(f".{path.name}.lock")).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"{path}: another comparison is writing to it") from None
