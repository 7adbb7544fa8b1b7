"""From a run that has ended to its `Result`."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.environment import core_versions
from smbpp.core.evaluation import Evaluation, evaluate
from smbpp.core.result import Progress, Result, Status, relative_gap
from smbpp.core.run import Run
from smbpp.core.tolerances import ROUND_OFF, SHOWN_AS_CLOSED
from smbpp.methods import Method
from smbpp.mip.polish import nearest, polish

_POLISH_SECONDS = 0.1
_MOST_POLISHED_NONZEROS = 5000
_WANTED_WEIGHT = 1e4
"""How much harder a wanted product's price is held in place than an unwanted one's."""


def result_of(method: Method, run: Run) -> Result:
    """The best prices and bound of a run that has ended, with its record."""
    instance = run.problem.instance
    scored = _presentable(run)
    bound = run.bound
    if bound <= scored.objective * (1 + SHOWN_AS_CLOSED):
        bound = scored.objective
    status: Status = "optimal" if relative_gap(scored.objective, bound) <= run.gap else "feasible"
    record = replace(run.record, versions=core_versions() | run.record.versions)
    runtime = run.elapsed
    record.solve_time = record.solve_time or max(runtime - record.build_time, 0.0)
    return Result(
        instance=instance,
        prices=dict(zip(instance.products, scored.prices.tolist(), strict=True)),
        served=tuple(scored.served.tolist()) if instance.scarce.any() else None,
        bound=bound,
        status="interrupted" if run.cancelled else status,
        runtime=runtime,
        method=method.name,
        price_step=run.problem.step,
        price_ending=run.problem.common_ending or None,
        max_changes=run.problem.max_changes,
        seed=run.seed,
        trace=(*run.trace, Progress(runtime, scored.revenue, scored.objective, bound)),
        **vars(record),
    )


def _presentable(run: Run) -> Evaluation:
    """The best prices without round-off (3, not 2.9999999999999996), and unwanted products left alone."""
    problem = run.problem
    instance = problem.instance
    best = run.best
    tolerated_loss = SHOWN_AS_CLOSED if problem.constrained else ROUND_OFF
    least_objective = max(best.objective * (1 - tolerated_loss), run.first_objective)

    def if_as_good(prices: Floats | None) -> Evaluation:
        if prices is None or np.array_equal(prices, best.prices):
            return best
        scored = evaluate(instance, prices)
        return scored if scored.objective >= least_objective and not problem.violations(scored) else best

    is_small = instance.requests.nnz <= _MOST_POLISHED_NONZEROS
    if problem.constrained and problem.step is None and is_small and not run.has_own_formulation:
        # This moves prices that use the budgets' tolerance onto the budgets.
        best = if_as_good(polish(problem, best.served, best.prices, _POLISH_SECONDS))

    wanted = np.bincount(instance.requests.indices, minlength=instance.num_products) > 0
    wanted |= run.has_own_formulation  # a user's rows may couple an unwanted product to others
    target = np.where(wanted, best.prices, problem.lower if run.start is None else run.start)
    if not np.array_equal(target, best.prices):
        weights = np.where(wanted, _WANTED_WEIGHT, 1.0)
        best = if_as_good(nearest(problem, target, weights, _POLISH_SECONDS).values)

    prices = best.prices
    if problem.step is not None or not prices.any():
        return best
    rounded = prices.round(7 - math.floor(math.log10(prices.max())))
    is_round_off = np.abs(rounded - prices) < ROUND_OFF * prices.max()
    return if_as_good(problem.projected(np.where(is_round_off, rounded, prices)))
