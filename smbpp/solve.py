"""`solve`: check the arguments, run a method under a clock, and turn its best prices into a `Result`."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smbpp.environment import core_versions
from smbpp.methods import Heuristic, Method, configure, prepare
from smbpp.methods.audit import audit
from smbpp.mip.backend import Backend
from smbpp.mip.feasibility import first_allowed
from smbpp.mip.formulations import Formulation
from smbpp.mip.polish import nearest, polish
from smbpp.problem import Problem, validation
from smbpp.problem.arrays import Floats
from smbpp.problem.checks import require_share, require_whole
from smbpp.problem.evaluation import Evaluation, evaluate
from smbpp.problem.instance import Instance, PerProduct
from smbpp.problem.tolerances import DEFAULT_GAP, DUST, SHOWN_AS_CLOSED
from smbpp.result import Progress, Result, relative_gap
from smbpp.run import Run
from smbpp.run.clock import checked_limit, require_callback

logger = logging.getLogger(__name__)

_TIDY_SECONDS, _MOST_TIDIED = 0.1, 5000


def solve(
    instance: Instance,
    method: str | Method | Heuristic = "auto",
    *,
    formulation: str | Formulation | None = None,
    backend: str | Backend | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = DEFAULT_GAP,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    start: PerProduct | None = None,
    seed: int = 0,
    threads: int | None = None,
    solver_log: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the prices that earn most, and bound what any prices could earn.

    `time_limit` is wall time in seconds for the whole call: 15 unless it or `iterations` is given. `threads` defaults
    to all cores. `on_progress` is called on the caller's thread, about ten times a second and once at the end.
    Ctrl-C returns the best prices so far, with the status `interrupted`.
    """
    began = time.perf_counter()
    chosen = configure(
        method,
        formulation=formulation,
        backend=backend,
        iterations=iterations,
        solver_log=solver_log or None,
        solver_options=solver_options or None,
    )
    require_callback(on_progress)
    problem = Problem.stated(instance, price_step, price_ending, max_changes)
    seconds = seconds_for(chosen, time_limit)
    run = Run(
        problem,
        seconds,
        require_share("gap", gap),
        require_whole("seed", seed, 0),
        available_cores() if threads is None else require_whole("threads", threads, 1),
        _starting_prices(problem, start, seconds),
    )
    run.began = began
    if instance.current_prices is not None:
        run.offer(instance.current_prices)
    run.prepare(lambda: prepare(chosen, problem.constrained))
    if not run.cancelled:
        run.supervise(lambda: chosen.run(run), lambda: on_progress and on_progress(run.progress()))
    runtime = run.elapsed
    audit(run)
    run.began += run.elapsed - runtime
    result = _result(chosen, run)
    if on_progress is not None:
        on_progress(result.trace[-1])
    return result


def seconds_for(method: Method, time_limit: float | None) -> float:
    """The time limit that applies. A method that counts iterations has none by default."""
    return math.inf if time_limit is None and getattr(method, "iterations", None) else checked_limit(time_limit)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _starting_prices(problem: Problem, start: PerProduct | None, seconds: float) -> Floats | None:
    """A constrained problem always gets some, so that a method never has to look for a first allowed list."""
    instance = problem.instance
    if not problem.ceilings_are_proven:
        logger.warning(
            "The rules can push some prices up without end. None above %.6g is considered, by the bound either; "
            "a max_price sets that limit yourself.",
            problem.ceilings.max(),
        )
    if start is not None:
        return problem.require_allowed(validation.amounts(start, "start price", "product", instance.products))
    if problem.constrained or instance.rules:
        return first_allowed(
            problem, problem.lower if instance.current_prices is None else instance.current_prices, seconds
        )
    return None if instance.current_prices is None else problem.allowed(instance.current_prices)


def _result(method: Method, run: Run) -> Result:
    instance = run.problem.instance
    scored = _presentable(run)
    bound = run.bound
    if bound <= scored.objective * (1 + SHOWN_AS_CLOSED):
        bound = scored.objective
    proven = relative_gap(scored.objective, bound) <= run.gap
    record = replace(run.record, versions=core_versions() | run.record.versions)
    runtime = run.elapsed
    record.solve_time = record.solve_time or max(runtime - record.build_time, 0.0)
    return Result(
        instance=instance,
        prices=dict(zip(instance.products, scored.prices.tolist(), strict=True)),
        served=tuple(scored.served.tolist()) if instance.scarce.any() else None,
        bound=bound,
        status="interrupted" if run.cancelled else "optimal" if proven else "feasible",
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
    problem, instance, best = run.problem, run.problem.instance, run.best
    if run.has_own_formulation:
        wanted = np.ones(instance.num_products, bool)  # a user's rows may tie an unwanted product to others
    else:
        wanted = np.bincount(instance.requests.indices, minlength=instance.num_products) > 0
    resting = problem.lower if run.start is None else run.start
    least = max(best.objective * (1 - (SHOWN_AS_CLOSED if problem.constrained else DUST)), run.first_objective)

    def if_as_good(prices: Floats | None) -> Evaluation:
        if prices is None or np.array_equal(prices, best.prices):
            return best
        scored = evaluate(instance, prices)
        return scored if scored.objective >= least and not problem.broken(scored) else best

    if (
        problem.constrained
        and problem.step is None
        and instance.requests.nnz <= _MOST_TIDIED
        and not run.has_own_formulation
    ):
        best = if_as_good(polish(problem, best.served, best.prices, _TIDY_SECONDS))  # off the slack, onto the budgets
    if not np.array_equal(target := np.where(wanted, best.prices, resting), best.prices):
        best = if_as_good(nearest(problem, target, np.where(wanted, 1e4, 1.0), _TIDY_SECONDS).values)
    if problem.step is not None or not (prices := best.prices).any():
        return best
    short = prices.round(7 - math.floor(math.log10(prices.max())))
    return if_as_good(problem.allowed(np.where(np.abs(short - prices) < DUST * prices.max(), short, prices)))
