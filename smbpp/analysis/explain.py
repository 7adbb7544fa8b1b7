"""What each binding rule, limit and stock costs."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from smbpp.problem.constraints import binding, without
from smbpp.result import Result
from smbpp.run.clock import Clock, checked_limit
from smbpp.solve import solve

_LEAST_SECONDS = 0.02


class Cost(NamedTuple):
    constraint: str
    cost: float | None
    """How much more the best prices found earn without it. None if the time did not reach to it."""
    proven: bool
    """Whether both answers are optimal, so that the cost is exact."""


def explain(
    result: Result, *, time_limit: float | None = None, on_progress: Callable[[int, int], object] | None = None
) -> list[Cost]:
    """Solve again without each constraint that binds, all within `time_limit`. The dearest comes first.

    `on_progress` gets the numbers of finished and of all solves. After Ctrl-C the rest are left without a cost.
    """
    clock, bound, costs = Clock(checked_limit(time_limit)), binding(result.problem, result.evaluation), []
    for done, constraint in enumerate(bound):
        if clock.cancelled or not clock.remaining:
            costs.append(Cost(constraint.text, None, False))
            continue
        if on_progress is not None:
            on_progress(done, len(bound))
        freer = without(result.problem, [constraint])
        other = solve(
            freer.instance,
            price_step=result.price_step,
            price_ending=result.price_ending,
            max_changes=freer.max_changes,
            start=result.prices,
            seed=result.seed,
            time_limit=max(clock.remaining / (len(bound) - done), _LEAST_SECONDS),
        )
        clock.cancelled = other.status == "interrupted"
        costs.append(
            Cost(
                constraint.text,
                max(other.objective - result.objective, 0.0),
                result.status == other.status == "optimal",
            )
        )
    return sorted(costs, key=lambda each: -1 if each.cost is None else each.cost, reverse=True)
