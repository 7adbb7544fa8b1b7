"""Irreducible infeasible subsets (IISs): constraints that cannot all hold, but can without any one of them."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from smbpp.core.linear import maximise
from smbpp.core.tolerances import FEASIBILITY
from smbpp.errors import BackendError
from smbpp.mip.checker import LP_SETTINGS
from smbpp.mip.model.index import BlockIndex
from smbpp.mip.model.program import Program, with_whole_bounds

Item = TypeVar("Item")

_SECONDS = 10.0
"""After this long, the smallest infeasible set of rows so far will do."""
_SMALLER_SECONDS = 2.0
"""The time for looking for a smaller IIS than the first."""
_MOST_NAMED = 12


def smallest_iis(
    constraints: list[Item], is_infeasible: Callable[[list[Item]], bool], suspects: list[Item] | None = None
) -> list[Item]:
    """The smallest IIS that a short search finds. It begins among the `suspects`, an infeasible subset, if given.

    A smaller IIS must lack some member of each known one, so each member is left out in turn.
    """
    best = _quick_xplain(suspects or constraints, is_infeasible)
    deadline = time.perf_counter() + _SMALLER_SECONDS
    waiting = deque(frozenset([member]) for member in best)
    seen = set(waiting)
    while waiting and len(best) > 1 and time.perf_counter() < deadline:
        left_out = waiting.popleft()
        rest = [constraint for constraint in constraints if constraint not in left_out]
        if is_infeasible(rest):
            other = _quick_xplain(rest, is_infeasible)
            best = min(best, other, key=len)
            unseen = {left_out | {member} for member in other} - seen
            waiting += unseen
            seen |= unseen
    return best


def _quick_xplain(
    candidates: list[Item], is_infeasible: Callable[[list[Item]], bool], given: Sequence[Item] = ()
) -> list[Item]:
    """Junker's QuickXplain: the candidates that infeasibility needs beside the given constraints, found by halving.

    If `is_infeasible` cannot tell and says no, the answer is still infeasible, but may not be irreducible.
    """
    if len(candidates) <= 1:
        return candidates
    first = candidates[: len(candidates) // 2]
    second = candidates[len(candidates) // 2 :]
    if is_infeasible([*given, *first]):
        return _quick_xplain(first, is_infeasible, given)
    needed = _quick_xplain(second, is_infeasible, [*given, *first])
    if is_infeasible([*given, *needed]):
        return needed
    return _quick_xplain(first, is_infeasible, [*given, *needed]) + needed


def conflict_in(program: Program, index: BlockIndex) -> tuple[str, ...]:
    """The names of rows that cannot all hold within the variables' bounds, by HiGHS. Empty if it finds none in time.

    A variable whose bounds leave it no value is a conflict by itself.
    """
    program = with_whole_bounds(replace(program, objective=np.zeros_like(program.objective)))
    crossed = np.flatnonzero(program.lower > program.upper)
    if len(crossed):
        return (f"the bounds of {index.column_name(int(crossed[0]))}",)
    return tuple(index.row_label(row) for row in _conflicting_rows(program))


def conflict_text(conflict: Sequence[str]) -> str:
    """The start of a long conflict, as a list in a sentence."""
    more = f" and {len(conflict) - _MOST_NAMED:,} more" if len(conflict) > _MOST_NAMED else ""
    return ", ".join(conflict[:_MOST_NAMED]) + more


def _conflicting_rows(program: Program) -> list[int]:
    deadline = time.perf_counter() + _SECONDS

    def is_infeasible(rows: list[int]) -> bool:
        if time.perf_counter() >= deadline:
            raise TimeoutError
        subset = replace(
            program, matrix=program.matrix[rows], row_lower=program.row_lower[rows], row_upper=program.row_upper[rows]
        ).without_empty_rows()
        if subset is not None:
            found = subset.solved_here(deadline - time.perf_counter(), **LP_SETTINGS)
            if found.values is not None or not found.is_final:
                return False
        infeasible_sets.append(rows)
        return True

    infeasible_sets: list[list[int]] = []
    try:
        all_rows = list(range(len(program.row_lower)))
        for suspects in _suspects(program, all_rows):
            if suspects and is_infeasible(suspects):
                return sorted(smallest_iis(all_rows, is_infeasible, suspects))
    except (TimeoutError, BackendError):
        pass
    smallest: list[int] = min(infeasible_sets, key=len, default=[])
    return sorted(smallest)


def _suspects(program: Program, all_rows: list[int]) -> Iterator[list[int]]:
    """Sets of rows that may be infeasible, the cheapest first. Each is computed only if those before it were not."""
    yield _rows_beyond_reach(program)[:1]
    yield _farkas_support(program)
    yield all_rows


def _rows_beyond_reach(program: Program) -> list[int]:
    """The rows that no values within the bounds satisfy."""
    positive = program.matrix.maximum(0)
    negative = program.matrix.minimum(0)
    least = positive @ program.lower + negative @ program.upper
    most = positive @ program.upper + negative @ program.lower
    return np.flatnonzero((least > program.row_upper + FEASIBILITY) | (most < program.row_lower - FEASIBILITY)).tolist()


def _farkas_support(program: Program) -> list[int]:
    """The rows in a proof that the LP relaxation is infeasible: those with a dual when the violations are minimised."""
    num_rows, num_columns = program.matrix.shape
    identity = sparse.eye_array(num_rows)
    elastic = sparse.hstack([program.matrix, identity, -identity], format="csr")
    objective = np.concatenate([np.zeros(num_columns), -np.ones(2 * num_rows)])
    lower = np.concatenate([program.lower, np.zeros(2 * num_rows)])
    upper = np.concatenate([program.upper, np.full(2 * num_rows, np.inf)])
    sides = (program.row_lower, program.row_upper)
    try:
        duals = maximise(objective, elastic, sides, (lower, upper), None, _SECONDS / 3, **LP_SETTINGS).duals
    except BackendError:
        return []
    return [] if duals is None else np.flatnonzero(duals).tolist()
