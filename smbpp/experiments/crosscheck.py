"""Contradictions between runs on one instance. Any of them means that some solver's answer is wrong."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from smbpp.core.tolerances import REFUTED
from smbpp.errors import InputError, SmbppError
from smbpp.experiments.measure import Row
from smbpp.io.formats.source import Source
from smbpp.io.options import ReadOptions

_REFERENCE_ROUNDING = 0.01
"""References are listed to the cent."""

SAME_PROBLEM = ["fingerprint", "price_step", "price_ending", "max_changes"]

References = Mapping[tuple[str, float | None], float]


class ContradictionError(SmbppError):
    """Runs of a comparison contradict each other. Their rows are on disk."""


def contradictions(row: Row, earlier: Iterable[Row], reference: float | None) -> list[str]:
    """A proven optimum is its own bound, so two that differ show as a bound under an objective."""
    if row["status"] == "failed":
        return []
    found = []
    if refuted := row.get("refutation"):
        found.append(
            f"{row['instance']}: the bound {refuted['bound']:.10g} of {row['contender']} "
            f"is under the {refuted['objective']:.10g} that other prices earn"
        )
    for other in earlier:
        if other["status"] == "failed" or any(other.get(key) != row.get(key) for key in SAME_PROBLEM):
            continue
        for bounding, earning in ((row, other), (other, row)):
            if bounding["bound"] < earning["objective"] * (1 - REFUTED):
                both_proven = bounding["status"] == earning["status"] == "optimal"
                found.append(
                    f"{row['instance']}: {'two proven optima differ: ' if both_proven else ''}"
                    f"the bound {bounding['bound']:.10g} of {bounding['contender']} "
                    f"is under the {earning['objective']:.10g} that {earning['contender']} earns"
                )
    if reference is not None and row["bound"] <= reference * (1 - REFUTED) - _REFERENCE_ROUNDING:
        found.append(
            f"{row['instance']}: the bound {row['bound']:.10g} of {row['contender']} "
            f"is under the reference {reference:.10g}"
        )
    return found


def read_references(path: Path) -> References:
    """A table with the columns `file`, `reference` and optionally `price_step`."""
    from smbpp.io.table import InputTable, read_sheet  # loads Arrow

    roles = {"file": ["file"], "reference": ["reference"], "step": ["price_step"]}
    sheet = read_sheet(Source(path), None, None, roles, lambda found, _: len(found))
    table = InputTable([sheet], roles, {}, ReadOptions())
    table.require("file", "reference")
    values = table.numbers("reference")
    steps = table.numbers("step", blank=0.0)
    names = table.names("file")
    table.faults.raise_any()
    return {
        ("/".join(name.replace("\\", "/").split("/")[-2:]), step or None): value
        for name, step, value in zip(names, steps.tolist(), values.tolist(), strict=True)
    }


def reference_for(row: Row, references: References) -> float | None:
    """By the file's name, with or without its folder. A value for another price step says nothing."""
    if row.get("price_ending") is not None or row.get("max_changes") is not None:
        return None
    name = row["instance"]
    step = row["price_step"]
    return references.get((name, step), references.get((name.rpartition("/")[2], step)))


def require_a_match(rows: Sequence[Row], references: References, path: object) -> None:
    """References that apply to none of the runs are an error, since they would check nothing."""
    if rows and all(reference_for(row, references) is None for row in rows):
        name = rows[0]["instance"]
        step = rows[0]["price_step"]
        wanted = f"the file {name!r} " + (f"and the price_step {step:g}" if step else "and no price_step")
        raise InputError(f"{path}: no row is for any of these runs; the first would need {wanted}")
