"""`solve`: check the arguments, run a method under a clock, and turn its best prices into a `Result`."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from smbpp.environment import core_versions
from smbpp.methods import Method, configure
from smbpp.mip.backend import Backend
from smbpp.mip.formulations import Formulation
from smbpp.problem import Problem, validation
from smbpp.problem.arrays import Floats
from smbpp.problem.checks import require_share, require_whole
from smbpp.problem.evaluation import evaluate
from smbpp.problem.instance import Instance, PerProduct
from smbpp.problem.tolerances import DEFAULT_GAP, DUST, SHOWN_AS_CLOSED
from smbpp.result import Progress, Result, relative_gap
from smbpp.run import Run
from smbpp.run.clock import checked_limit, require_callback


def solve(
    instance: Instance,
    method: str | Method = "auto",
    *,
    formulation: str | Formulation | None = None,
    backend: str | Backend | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = DEFAULT_GAP,
    price_step: float | None = None,
    start: PerProduct | None = None,
    seed: int = 0,
    threads: int | None = None,
    solver_log: bool = False,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the prices that earn most, and bound what any prices could earn.

    `time_limit` is wall time in seconds for the whole call: 15 unless it or `iterations` is given. `threads` defaults
    to all cores. `on_progress` is called on the caller's thread, about ten times a second and once at the end.
    Ctrl-C returns the best prices so far, with the status `interrupted`.
    """
    began = time.perf_counter()
    chosen = configure(
        method, formulation=formulation, backend=backend, iterations=iterations, solver_log=solver_log or None
    )
    require_callback(on_progress)
    problem = Problem(instance, price_step)
    run = Run(
        problem,
        seconds_for(chosen, time_limit),
        require_share("gap", gap),
        require_whole("seed", seed, 0),
        available_cores() if threads is None else require_whole("threads", threads, 1),
        _starting_prices(problem, start),
    )
    run.began = began
    if instance.current_prices is not None:
        run.offer(instance.current_prices)
    run.prepare(getattr(chosen, "prepare", bool))
    if not run.cancelled:
        run.supervise(lambda: chosen.run(run), lambda: on_progress and on_progress(run.progress()))
    result = _result(chosen, run)
    if on_progress is not None:
        on_progress(result.trace[-1])
    return result


def seconds_for(method: Method, time_limit: float | None) -> float:
    """The time limit that applies. A method that counts iterations has none by default."""
    return math.inf if time_limit is None and getattr(method, "iterations", None) else checked_limit(time_limit)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _starting_prices(problem: Problem, start: PerProduct | None) -> Floats | None:
    instance = problem.instance
    if start is not None:
        return problem.require_allowed(validation.amounts(start, "start price", "product", instance.products))
    return None if instance.current_prices is None else problem.allowed(instance.current_prices)


def _result(method: Method, run: Run) -> Result:
    instance = run.problem.instance
    prices = _presentable(run)
    scored = evaluate(instance, prices)
    bound = run.bound
    if bound <= scored.objective * (1 + SHOWN_AS_CLOSED):
        bound = scored.objective
    proven = relative_gap(scored.objective, bound) <= run.gap
    record = replace(run.record, versions=core_versions() | run.record.versions)
    runtime = run.elapsed
    record.solve_time = record.solve_time or max(runtime - record.build_time, 0.0)
    return Result(
        instance=instance,
        prices=dict(zip(instance.products, prices.tolist(), strict=True)),
        bound=bound,
        status="interrupted" if run.cancelled else "optimal" if proven else "feasible",
        runtime=runtime,
        method=method.name,
        price_step=run.problem.step,
        seed=run.seed,
        trace=(*run.trace, Progress(runtime, scored.revenue, scored.objective, bound)),
        **vars(record),
    )


def _presentable(run: Run) -> Floats:
    """The best prices without floating-point dust (3, not 2.9999999999999996), and unwanted products left alone."""
    problem, instance = run.problem, run.problem.instance
    resting = problem.lower if run.start is None else run.start
    wanted = np.bincount(instance.requests.indices, minlength=instance.num_products) > 0
    prices = np.where(wanted, run.best.prices, resting)
    if problem.step is not None or not prices.any():
        return prices
    short = prices.round(7 - math.floor(math.log10(prices.max())))
    tidy = problem.allowed(np.where(np.abs(short - prices) < DUST * prices.max(), short, prices))
    least = max(run.best.objective * (1 - DUST), evaluate(instance, resting).objective)
    return tidy if evaluate(instance, tidy).objective >= least else prices
