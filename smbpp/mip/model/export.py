"""A linear model as LP or MPS text, with names that a person can read and every solver accepts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.mip.model.index import Indices, positions_in, subscript
from smbpp.mip.model.model import Model
from smbpp.mip.model.program import Program
from smbpp.mip.model.separator import require_complete

_TERMS_PER_LINE = 6


def column_names(model: Model) -> list[str]:
    return _distinct(text for name, block in model.blocks.items() for text in _texts(name, block.labels))


def row_names(model: Model) -> list[str]:
    return _distinct(text for name, rows in model.rows.items() for text in _texts(name, positions_in(rows.body.shape)))


def _texts(name: str, labels: Sequence[Any]) -> Iterator[str]:
    as_text = subscript if isinstance(labels, Indices) else str
    return (f"{name}_{as_text(label)}" for label in labels)


def _distinct(texts: Iterable[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, text in enumerate(texts):
        ascii_only = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        name = re.sub(r"\W+", "_", ascii_only)[:60]
        # LP readers take these beginnings for a number.
        name = f"_{name}" if re.match(r"\d|e\d|inf|nan", name, re.IGNORECASE) else name
        names[f"{name}.{position}" if name in names else name] = None
    return list(names)


def _without_offset(model: Model) -> tuple[Program, list[str]]:
    """Readers disagree about a constant in the objective, so it becomes the coefficient of a variable fixed at 1."""
    require_complete(model.separators)
    program = model.program()
    names = column_names(model)
    if not program.offset:
        return program, names
    added = {"objective": program.offset, "lower": 1.0, "upper": 1.0, "integer": False}
    columns: dict[str, Any] = {name: np.append(getattr(program, name), value) for name, value in added.items()}
    matrix = sparse.hstack([program.matrix, sparse.csr_array((program.matrix.shape[0], 1))], format="csr")
    return replace(program, offset=0.0, matrix=matrix, **columns), [*names, "constant"]


def lp_lines(model: Model) -> Iterator[str]:
    """The model in the CPLEX LP format."""
    program, names = _without_offset(model)

    def terms(columns: Iterable[int], values: Iterable[float]) -> str:
        parts = [f"{value:+} {names[column]}" for column, value in zip(columns, values, strict=True)]
        parts = parts or [f"0 {name}" for name in names[:1]]
        return "\n   ".join(" ".join(parts[at : at + _TERMS_PER_LINE]) for at in range(0, len(parts), _TERMS_PER_LINE))

    objective = terms(range(len(names)), (model._sign * program.objective + 0.0).tolist())
    yield from ("Minimize", f" cost: {objective}") if model._sign < 0 else ("Maximize", f" profit: {objective}")
    yield "Subject To"
    for name, (columns, values, low, high) in zip(row_names(model), program.rows(), strict=True):
        side = f"<= {high}" if low == -np.inf else f">= {low}"
        if low == high:
            side = f"= {low}"
        yield f" {name}: {terms(columns, values)} {side}"
    yield "Bounds"
    for name, low, high in zip(names, program.lower.tolist(), program.upper.tolist(), strict=True):
        yield f" {low} <= {name}" + (f" <= {high}" if high < np.inf else "")
    yield "Generals"
    yield from (f" {names[column]}" for column in np.flatnonzero(program.integer))
    yield "End"


def mps_lines(model: Model) -> Iterator[str]:
    """The model in the free MPS format."""
    program, names = _without_offset(model)
    rows = row_names(model)
    low = program.row_lower
    high = program.row_upper
    objective_row = "cost" if model._sign < 0 else "loss"
    if model._sign > 0:
        yield "* MPS has no way to maximise that all solvers read, so this minimises the negative of the profit."
    yield from ("NAME smbpp FREE", "ROWS", f" N {objective_row}")
    kinds = np.where(low == high, "E", np.where(low == -np.inf, "L", "G"))
    yield from (f" {kind} {row}" for kind, row in zip(kinds, rows, strict=True))
    yield "COLUMNS"
    matrix = program.matrix.tocsc()
    for column, name in enumerate(names):
        entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
        lines = [f"    {name} {objective_row} {0.0 - program.objective[column]}"]
        for row, value in zip(matrix.indices[entries], matrix.data[entries], strict=True):
            lines.append(f"    {name} {rows[row]} {value}")
        if program.integer[column]:
            lines = ["    MARKER 'MARKER' 'INTORG'", *lines, "    MARKER 'MARKER' 'INTEND'"]
        yield from lines
    yield "RHS"
    sides = zip(rows, np.where(low == -np.inf, high, low), strict=True)
    yield from (f"    RHS {row} {side}" for row, side in sides if side)
    yield "BOUNDS"
    for name, least, most in zip(names, program.lower, program.upper, strict=True):
        yield f" LO BOUND {name} {least}" if least > -np.inf else f" MI BOUND {name}"
        yield f" UP BOUND {name} {most}" if most < np.inf else f" PL BOUND {name}"
    yield "ENDATA"
