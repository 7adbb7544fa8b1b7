"""Running a method under a clock."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable

from smbpp.core.arrays import Floats
from smbpp.core.environment import available_cores
from smbpp.core.problem import Problem
from smbpp.core.result import LiveProgress, Result, live
from smbpp.core.run import Run
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.methods import Method, prepare
from smbpp.methods.audit import audit
from smbpp.methods.from_function import adopt
from smbpp.methods.run_result import result_of
from smbpp.mip.feasibility import first_feasible

logger = logging.getLogger("smbpp.solve")


def solve_problem(
    problem: Problem,
    method: Method,
    seconds: float,
    *,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    threads: int | None = None,
    start: Floats | None = None,
    stop: StopCondition = never,
    on_progress: Callable[[LiveProgress], object] | None = None,
    began: float | None = None,
) -> Result:
    """The arguments are taken as checked. `stop` ends the run as Ctrl-C would, and the time counts from `began`."""
    began = began or time.perf_counter()
    start = _starting_prices(problem, start, seconds)
    run = Run(problem, seconds, gap, seed, threads or available_cores(), start, stop)
    run.began = began
    if problem.instance.current_prices is not None:
        run.offer(problem.instance.current_prices)
    run.prepare(lambda: prepare(method, problem.constrained))

    def report_progress() -> None:
        if on_progress is not None:
            on_progress(live(run.progress(), run.best, run.cancel))

    if not run.cancelled:
        answer = run.supervise(lambda: method.run(run), report_progress)
        if isinstance(answer, Result):
            adopt(run, answer)
    runtime = run.elapsed
    audit(run)
    run.began += run.elapsed - runtime  # checking a user's claims is off their clock
    result = result_of(method, run)
    if on_progress is not None:
        on_progress(live(result.trace[-1], result.evaluation, run.cancel))
    return result


def _starting_prices(problem: Problem, start: Floats | None, seconds: float) -> Floats | None:
    """A constrained problem always gets some, so that a method never has to look for a first feasible solution."""
    instance = problem.instance
    if not problem.ceilings_are_proven:
        logger.warning(
            "The rules can push some prices up without end. None above %.6g is considered, by the bound either; "
            "a max_price sets that limit yourself.",
            problem.ceilings.max(),
        )
    if start is not None:
        return problem.require_feasible(start)
    today = instance.current_prices
    if problem.constrained or instance.rules:
        return first_feasible(problem, problem.lower if today is None else today, seconds)
    return None if today is None else problem.projected(today)
