"""What each binding rule, limit and stock costs."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from smbpp.methods import Auto
from smbpp.problem.constraints import binding, without
from smbpp.result import Result
from smbpp.run.clock import Clock, checked_limit
from smbpp.solving import solve_problem

_LEAST_SECONDS = 0.02


class Cost(NamedTuple):
    """What one constraint costs.

    Attributes:
        constraint: The rule, limit or stock, in words.
        cost: How much more the best prices found earn without it. None if the time did not reach to it.
        proven: Whether both answers are optimal, so that the cost is exact.
    """

    constraint: str
    cost: float | None
    proven: bool


def explain(
    result: Result, *, time_limit: float | None = None, on_progress: Callable[[int, int], object] | None = None
) -> list[Cost]:
    """Solve again without each constraint that binds, all within `time_limit`. The dearest comes first.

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
    clock, constraints = Clock(checked_limit(time_limit)), binding(result.problem, result.evaluation)
    costs = []
    for done, constraint in enumerate(constraints):
        if clock.cancelled or not clock.remaining:
            costs.append(Cost(constraint.text, None, False))
            continue
        if on_progress is not None:
            on_progress(done, len(constraints))
        seconds = max(clock.remaining / (len(constraints) - done), _LEAST_SECONDS)
        freer = without(result.problem, [constraint])
        other = solve_problem(freer, Auto(), seconds, seed=result.seed, start=result.evaluation.prices)
        if other.status == "interrupted":
            clock.cancel()
        proven = result.status == other.status == "optimal"
        costs.append(Cost(constraint.text, max(other.objective - result.objective, 0.0), proven))
    return sorted(costs, key=lambda each: -1 if each.cost is None else each.cost, reverse=True)
