"""What each binding rule, limit and stock costs, found by solving again without it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from smbpp.core.clock import Clock, checked_limit
from smbpp.core.constraints import binding, without
from smbpp.core.result import Result
from smbpp.methods import Auto
from smbpp.methods.solve_problem import solve_problem

_MIN_SECONDS = 0.02
"""The least time for one solve."""


class Cost(NamedTuple):
    """What one constraint costs.

    Attributes:
        constraint: The rule, limit or stock, in words.
        cost: How much more the best prices found earn without it. None if the time ran out before its turn.
        proven: Whether both answers are optimal, so that the cost is exact.
    """

    constraint: str
    cost: float | None
    proven: bool


def explain(
    result: Result, *, time_limit: float | None = None, on_progress: Callable[[int, int], object] | None = None
) -> list[Cost]:
    """Solve again without each constraint that binds, all within `time_limit`. The costliest comes first.

    After Ctrl-C the rest are left without a cost.

    Args:
        result: What `solve` found under the constraints.
        time_limit: Seconds of wall time for all the solves together, 15 by default.
        on_progress: Called before each solve with the number of those finished, and of all.

    Returns:
        The cost of each rule, limit and stock that binds.

    Raises:
        InputError: If the time limit is not a positive number.
    """
    clock = Clock(checked_limit(time_limit))
    constraints = binding(result.problem, result.evaluation)
    costs = []
    for done, constraint in enumerate(constraints):
        if clock.cancelled or not clock.remaining:
            costs.append(Cost(constraint.text, None, False))
            continue
        if on_progress is not None:
            on_progress(done, len(constraints))
        seconds = max(clock.remaining / (len(constraints) - done), _MIN_SECONDS)
        relaxation = without(result.problem, [constraint])
        relaxed = solve_problem(relaxation, Auto(), seconds, seed=result.seed, start=result.evaluation.prices)
        if relaxed.status == "interrupted":
            clock.cancel()
        proven = result.status == relaxed.status == "optimal"
        costs.append(Cost(constraint.text, max(relaxed.objective - result.objective, 0.0), proven))
    return sorted(costs, key=lambda entry: -1 if entry.cost is None else entry.cost, reverse=True)
