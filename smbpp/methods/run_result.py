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

_TIDY_SECONDS = 0.1
_MOST_TIDIED = 5000
_FIRMLY = 1e4
"""How much harder a wanted product's price is held in place than an unwanted one's."""


def result_of(method: Method, run: Run) -> Result:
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
    """The best prices without floating-point dust (3, not 2.9999999999999996), and unwanted products left alone."""
    problem = run.problem
    instance = run.problem.instance
    best = run.best
    if run.has_own_formulation:
        wanted = np.ones(instance.num_products, bool)  # a user's rows may tie an unwanted product to others
    else:
        wanted = np.bincount(instance.requests.indices, minlength=instance.num_products) > 0
    resting = problem.lower if run.start is None else run.start
    least = max(best.objective * (1 - (SHOWN_AS_CLOSED if problem.constrained else ROUND_OFF)), run.first_objective)

    def if_as_good(prices: Floats | None) -> Evaluation:
        if prices is None or np.array_equal(prices, best.prices):
            return best
        scored = evaluate(instance, prices)
        return scored if scored.objective >= least and not problem.violations(scored) else best

    if (
        problem.constrained
        and problem.step is None
        and instance.requests.nnz <= _MOST_TIDIED
        and not run.has_own_formulation
    ):
        best = if_as_good(polish(problem, best.served, best.prices, _TIDY_SECONDS))  # off the slack, onto the budgets
    if not np.array_equal(target := np.where(wanted, best.prices, resting), best.prices):
        best = if_as_good(nearest(problem, target, np.where(wanted, _FIRMLY, 1.0), _TIDY_SECONDS).values)
    if problem.step is not None or not (prices := best.prices).any():
        return best
    short = prices.round(7 - math.floor(math.log10(prices.max())))
    return if_as_good(problem.projected(np.where(np.abs(short - prices) < ROUND_OFF * prices.max(), short, prices)))
