"""How `search`, `branch` and `auto` spend their threads on a constrained problem."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from smbpp.engine.blas import one_blas_thread
from smbpp.engine.constrained.searcher import ConstrainedSearcher
from smbpp.engine.search.allowance import Allowance
from smbpp.engine.search.round_robin import allowance_for
from smbpp.errors import SmbppError
from smbpp.mip.runner import MipRunner
from smbpp.problem.linear import maximise
from smbpp.problem.tolerances import ACCUMULATED
from smbpp.reductions.scaling import most_payable
from smbpp.run import Run

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlanParams:
    """Shares are of the time that is left, of which at most `longest_horizon` seconds are planned for."""

    first_rounds: int = 4
    first_share: float = 0.1
    """The search for the solver's start ends after that many rounds, or this share."""
    search_share: float = 0.3
    """With one thread, or before the relaxation on the search's own."""
    relaxation_share: float = 0.25
    """Of the time for bounding the problem without its constraints."""
    mip_entries: int = 20_000
    """With more, the solver neither finds better prices nor a better bound."""
    longest_horizon: float = 600.0


PLAN = PlanParams()


def search(run: Run, iterations: int | None) -> None:
    shares = iterations is None
    searchers = [ConstrainedSearcher(run, k, allowance_for(run, iterations), shares) for k in range(run.threads)]
    with one_blas_thread():
        run.in_parallel(*(partial(_search, each) for each in searchers))
    run.record.iterations = sum(each.allowance.steps for each in searchers)


def _search(searcher: ConstrainedSearcher, rounds: float = math.inf) -> None:
    while searcher.rounds < rounds and not searcher.allowance.is_spent() and searcher.round():
        pass


def prove(run: Run, with_bound: bool, make_runner: Callable[[], MipRunner] | None, is_named: bool = False) -> None:
    """The search keeps the constraints, and so does a MIP solver. The branching and the pair bound relax them.

    A solver that the user has named works alone on the proof, and its failure is an error.
    """
    from smbpp.engine.schedule import Schedule

    over = threading.Event()
    searchers = [ConstrainedSearcher(run, k, allowance_for(run, None)) for k in range(run.threads)]
    if not is_named and run.problem.instance.requests.nnz > PLAN.mip_entries:
        make_runner = None

    def search_for(searcher: ConstrainedSearcher, share: float, rounds: float = math.inf) -> None:
        ends = run.elapsed + share * min(run.remaining, PLAN.longest_horizon if share < 1 else math.inf)
        steps = searcher.allowance.steps
        searcher.allowance = Allowance(
            lambda: run.over or over.is_set() or run.elapsed >= ends, lambda: ends - run.elapsed
        )
        searcher.allowance.steps = steps
        _search(searcher, rounds)

    def relax() -> None:
        if not (is_named or run.over):
            _bound_by_stock(run)
            Schedule(
                run, with_bound, threads=1, seconds=PLAN.relaxation_share * min(run.remaining, PLAN.longest_horizon)
            ).run()

    def solve(runner: MipRunner) -> None:
        try:
            runner.solve(
                runner.build(run.problem),
                run.best.prices,
                threads=1,
                take_bound=run.tighten,
                abandoned=lambda: run.proven,
            )
        except SmbppError as error:
            if is_named:
                raise
            logger.warning("Going on without the MIP solver: %s", error)
        if is_named:
            over.set()
            runner.warn_if_empty_handed()

    def work(stream: int) -> None:
        searcher, relaxes = searchers[stream], stream == run.threads - 1
        if relaxes:
            search_for(searcher, PLAN.search_share, PLAN.first_rounds * (4 if searcher.walks else 1))
            relax()
        else:
            search_for(searcher, PLAN.first_share, PLAN.first_rounds)
        if stream == 0 and make_runner is not None and (is_named or not run.over):
            solve(make_runner())
        search_for(searcher, 1.0)

    with one_blas_thread():
        run.in_parallel(*(partial(work, stream) for stream in range(run.threads)))
    run.record.iterations = sum(each.allowance.steps for each in searchers)


def _bound_by_stock(run: Run) -> None:
    """Put any price on a unit of stock. The profit is at most the stock's worth, plus what buyers bring beyond that."""
    instance = run.problem.instance
    if not instance.scarce.any():
        return
    margins = np.maximum(most_payable(instance) + instance.slack - instance.bundle_costs, 0)
    needs, stock = instance.requests.T.tocsr()[instance.scarce], instance.stock[instance.scarce]
    duals = maximise(
        margins, needs, (-np.inf, stock), (0, instance.weights), None, run.remaining / 10, lambda: run.over
    ).duals
    if duals is not None:
        worth = np.maximum(duals, 0)
        run.tighten((worth @ stock + instance.weights @ np.maximum(margins - worth @ needs, 0)) * (1 + ACCUMULATED))
