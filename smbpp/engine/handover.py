"""The two ways in which `auto` works with a MIP solver."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from smbpp.engine.blas import one_blas_thread
from smbpp.engine.decomposition import Decomposition, Part
from smbpp.engine.search.allowance import Allowance
from smbpp.engine.search.round_robin import RoundRobin
from smbpp.errors import SmbppError
from smbpp.mip.runner import MipRunner
from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import REFUTED
from smbpp.run import Run

logger = logging.getLogger(__name__)

_SEARCH_SHARE, _MOST_SEARCH_ROUNDS = 0.25, 30
"""The search for the solver's start ends after this share of the time, or this many rounds and one for each part."""


def search_then_solve(run: Run, runner: MipRunner) -> None:
    """The solver gets the problem as stated, on one thread, while any others go on searching."""
    build = runner.build(run.problem)
    build.poll()
    whole, solved = Decomposition(run, tightens=False), False

    def search(searchers: RoundRobin, rounds: float) -> None:
        while rounds > 0 and not searchers.allowance.is_spent() and searchers.advance():
            whole.publish()
            rounds -= 1

    def solve() -> None:
        nonlocal solved
        kept = run.remaining * (1 - _SEARCH_SHARE)
        briefly = Allowance(lambda: run.over or run.remaining < kept, lambda: run.remaining - kept)
        search(RoundRobin(whole, briefly, 0), _MOST_SEARCH_ROUNDS + len(whole.parts))
        whole.publish(last=True)
        runner.solve(build, run.best.prices, threads=1, take_bound=run.tighten)
        solved = True

    meanwhile = Allowance(lambda: solved or run.over, lambda: run.remaining)
    others = [partial(search, RoundRobin(whole, meanwhile, stream), math.inf) for stream in range(1, run.threads)]
    with one_blas_thread():
        run.in_parallel(solve, *others)
    whole.publish(last=True)
    runner.warn_if_empty_handed()


def solve_part(make_runner: Callable[[], MipRunner], part: Part, seconds: float) -> None:
    """Let the solver work on one part. If it fails, the other activities carry on.

    It gets no start: on sparse parts, HiGHS then takes three times as long to a proof, and its root gives no bound.
    """
    problem, run = part.problem, part.whole.run

    def take_prices(prices: Floats) -> None:
        above = np.clip(prices - problem.lower, 0, part.data.ceilings)
        part.offer(np.rint(above) if part.data.stepped else above)
        part.whole.publish()

    def take_bound(bound: float) -> None:
        if math.inf > bound >= part.value * (1 - REFUTED):
            part.tighten(bound)

    try:
        runner = make_runner()
        runner.solve(
            runner.build(problem),
            seconds=seconds,
            threads=1,
            take_prices=take_prices,
            take_bound=take_bound,
            abandoned=lambda: part.closed or run.over,
        )
    except SmbppError as error:
        logger.warning("Going on without the MIP solver: %s", error)
