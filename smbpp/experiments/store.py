"""Rows on disk: a line of JSON each, appended as runs end."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Literal

from smbpp.core.result import Progress, Step
from smbpp.errors import InputError
from smbpp.experiments.measure import Row
from smbpp.io.files import naming_failures
from smbpp.io.formats import codec
from smbpp.io.formats.codec import NON_NEGATIVE, POSITIVE, SHARE, UNBOUNDED
from smbpp.io.formats.json_format import RESULT_RANGES

RUNS_FILE = "runs.jsonl"
RUNS_FORMAT = "smbpp-run"
RUNS_VERSION = 1

_HEADING = {
    **dict.fromkeys(("instance", "group", "fingerprint", "contender", "method"), str),
    **dict.fromkeys(("products", "customers", "threads", "seed"), int),
    **dict.fromkeys(("time_limit", "gap_limit"), float),
    "price_step": float | None,
    "versions": Mapping[str, str],
    "hardware": Mapping[str, str | float],
    "status": Literal["optimal", "feasible", "interrupted", "failed"],
}
_FINDINGS = {
    **dict.fromkeys(("revenue", "objective", "bound", "gap", "buyers", "runtime", "build_time", "solve_time"), float),
    "trace": list[Progress],
    "steps": list[Step],
    "prices": list[float] | None,
}
_REFUTATION = {"bound": float, "objective": float, "prices": list[float]}
_OPTIONAL = {
    **dict.fromkeys(("formulation", "backend", "solver_status", "identity", "error"), str | None),
    **dict.fromkeys(("nodes", "iterations", "rounds", "cuts", "max_changes"), int | None),
    **dict.fromkeys(("variables", "rows", "nonzeros"), int),
    **dict.fromkeys(("gap", "price_ending", "root_bound", "relaxation", "peak_memory_mb"), float | None),
    **dict.fromkeys(("linearised", "overran"), bool),
    "refutation": codec.Document | None,
    "warnings": list[str],
}
_RANGES: Mapping[str, codec.Ranges] = {
    **RESULT_RANGES,
    **dict.fromkeys(("products", "customers", "variables", "rows", "nonzeros", "peak_memory_mb"), NON_NEGATIVE),
    **dict.fromkeys(("time_limit", "threads"), POSITIVE),
    "gap_limit": SHARE,
    # A row, unlike a saved result, can hold whatever a solver has said.
    **dict.fromkeys(("root_bound", "relaxation"), UNBOUNDED),
    "trace": {"elapsed": NON_NEGATIVE, "revenue": NON_NEGATIVE, "bound": UNBOUNDED},
}
_REMEDY = "remove the line to have that run repeated"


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
        raise InputError(f"{place}: not a row of an smbpp comparison; {_REMEDY}")
    version = row.pop("version", None)
    if type(version) is int and version > RUNS_VERSION:
        raise InputError(f"{place}: format version {version!r} needs a newer smbpp")
    try:
        codec.decode(int, version, "version", codec.Range(1, RUNS_VERSION, f" from 1 to {RUNS_VERSION}"))
        _check(row)
    except InputError as error:
        raise InputError(f"{place}: {error}; {_REMEDY}") from None
    return row


def _check(row: Row) -> None:
    codec.decode_fields(_HEADING, row, "", _RANGES)
    codec.check_present(_OPTIONAL, row, "", _RANGES)
    # Any other field is a label of the instance, such as its density.
    labels = row.keys() - {*_HEADING, *_FINDINGS, *_OPTIONAL}
    codec.decode_fields(dict.fromkeys(sorted(labels), str | float | bool | None), row, "")
    if row["status"] == "failed":
        codec.decode_field(str, row, "error")
        codec.check_present(_FINDINGS | {"gap": float | None}, row, "", _RANGES)
        return
    codec.decode_fields(_FINDINGS, row, "", _RANGES)
    if row["prices"] is not None:
        codec.require_length(row["prices"], row["products"], "prices")
    if row.get("refutation") is not None:
        codec.decode_fields(_REFUTATION, row["refutation"], "refutation", {"bound": UNBOUNDED})


@contextmanager
def appending(path: Path) -> Iterator[Callable[[Row], None]]:
    """Holds the file against other comparisons, and gives a function that puts a row safely on disk."""
    with naming_failures(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab", buffering=0)

    def append(row: Row) -> None:
        stamped = {"format": RUNS_FORMAT, "version": RUNS_VERSION, **row}
        line = json.dumps(stamped, default=lambda number: number.item()).encode() + b"\n"
        with naming_failures(path):
            _append_whole(file, line)

    with file, _locked(path):
        read_rows(path)  # a file that is not ours is refused before anything is cut from it
        with naming_failures(path):
            file.truncate(path.read_bytes().rfind(b"\n") + 1)
        yield append


def _append_whole(file: BinaryIO, line: bytes) -> None:
    size = file.seek(0, os.SEEK_END)
    try:
        while line:
            line = line[file.write(line) :]
        os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            file.truncate(size)
        raise


def _locked(path: Path) -> Any:
    import filelock

    with naming_failures(path):
        try:
            return filelock.FileLock(path.with_name(f".{path.name}.lock")).acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(f"{path}: another comparison is writing to it") from None
