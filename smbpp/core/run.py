"""The state of one solve, which methods read and improve from any thread."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.clock import Clock
from smbpp.core.evaluation import Evaluation, affordable, evaluate
from smbpp.core.problem import Problem
from smbpp.core.reductions import AS_STATED, Chain
from smbpp.core.reductions.scaling import most_payable
from smbpp.core.result import ModelSize, Progress, Refutation, Step, relative_gap
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import ACCUMULATED_ERROR, INTEGRALITY, REFUTED, ROUNDING, SLACK

_TRACE_RESOLUTION = 0.02
"""Points of the trace lie at least this share of the elapsed time apart, which keeps it short."""
_FALLBACK_BOUNDS = 8
"""Earlier bounds that are kept in case prices refute a later one."""


@dataclass
class Record:
    """What a method says of its work, under the names that `Result` has for it."""

    formulation: str | None = None
    backend: str | None = None
    linearised: bool = False
    versions: dict[str, str] = field(default_factory=dict)
    build_time: float = 0.0
    solve_time: float = 0.0
    nodes: int | None = None
    iterations: int | None = None
    model_size: ModelSize | None = None
    steps: tuple[Step, ...] = ()
    solver_status: str | None = None
    values: dict[str, Floats] = field(default_factory=dict)
    refutation: Refutation | None = None
    rounds: int | None = None
    cuts: int | None = None
    root_bound: float | None = None
    overran: bool = False


class Claim(NamedTuple):
    """What a solver says of the whole problem."""

    bound: float
    prices: Floats | None
    admits: Callable[[Floats], bool | None] | None
    """For a user's own formulation: whether given prices satisfy its rows, or None if that cannot be told."""


def _simple_bound(problem: Problem) -> float:
    """The profit if everyone who can buy at all paid as much as they can."""
    stated = Chain(problem, AS_STATED).reduced
    instance = stated.instance
    can_buy = affordable(instance, instance.requests @ stated.lower)
    margins = (most_payable(instance) - instance.bundle_costs).clip(0)
    return float((instance.weights * can_buy * margins).sum())


class Run(Clock):
    """Methods `offer` prices and `tighten` the bound until the run is `over`. Only `evaluate` scores an offer."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float,
        gap: float,
        seed: int,
        threads: int,
        start: Floats | None,
        stop: StopCondition = never,
    ) -> None:
        super().__init__(time_limit, stop)
        self.problem = problem
        self.gap = gap
        self.seed = seed
        self.threads = threads
        self.start = start
        self.record = Record()
        self.claim: Claim | None = None
        self.best = evaluate(problem.instance, problem.lower if start is None else start)
        self.first_objective = self.best.objective
        self._bounds = [_simple_bound(problem)]
        self._lock = threading.Lock()
        self.trace = [self.progress()]

    @property
    def bound(self) -> float:
        """The least bound that the best prices do not refute. A refuted one came from a solver's tolerances."""
        objective = self.best.objective
        standing = [bound for bound in self._bounds if bound >= objective * (1 - REFUTED)]
        return max(min(standing, default=self._bounds[0]), objective)

    @property
    def has_own_formulation(self) -> bool:
        """Whether a user's formulation was solved, whose rows may restrict the prices further."""
        return self.claim is not None and self.claim.admits is not None

    @property
    def proven(self) -> bool:
        """Whether the gap is within the one that was asked for."""
        return relative_gap(self.best.objective, self.bound) <= self.gap

    @property
    def over(self) -> bool:
        """Whether the methods should stop."""
        return self.cancelled or self.remaining == 0 or self.proven

    def progress(self) -> Progress:
        return Progress(self.elapsed, self.best.revenue, self.best.objective, self.bound)

    def offer(self, prices: Floats, wins_ties: bool = False) -> Evaluation:
        """Project these prices, and make them the incumbent if they are feasible and the best so far."""
        problem = self.problem
        scored = evaluate(problem.instance, problem.projected(prices))
        if not problem.constrained:
            scored = self._with_near_misses(scored)
        elif problem.violations(scored):
            return scored
        with self._lock:
            to_beat = self.best.objective * (1 - ACCUMULATED_ERROR if wins_ties else 1 + ROUNDING)
            if scored.objective > max(to_beat, self.first_objective):
                self.best = scored
                self._extend_trace()
        return scored

    def _with_near_misses(self, scored: Evaluation) -> Evaluation:
        """At budgets of billions, rounding errors outgrow the slack. Win back the customers whom they would cost."""
        instance = scored.instance
        intended = (scored.bundle_prices <= instance.budgets * (1 + ACCUMULATED_ERROR)) & (instance.bundle_sizes > 0)
        if not (intended & ~scored.buys).any():
            return scored
        repaired = evaluate(instance, self.problem.lowered_for_buyers(scored.prices, intended))
        return repaired if repaired.objective > scored.objective else scored

    def tighten(self, bound: float) -> None:
        """Accept a proven upper bound on the objective."""
        if not math.isfinite(bound):
            return
        bound = self._rounded_down(bound + abs(bound) * SLACK)
        with self._lock:
            if bound < self.bound:
                self._bounds = [self._bounds[0], *self._bounds[1:][-_FALLBACK_BOUNDS:], bound]
                self._extend_trace()

    def withdraw_bounds(self) -> None:
        """Back to the bound that needs no solver."""
        del self._bounds[1:]
        self.trace = [point._replace(bound=self._bounds[0]) for point in self.trace]

    def _rounded_down(self, bound: float) -> float:
        """Where every objective is a multiple of a step, so is the best bound."""
        step = self.problem.objective_step
        return min(bound, math.floor(bound / step + INTEGRALITY) * step) if step else bound

    def _extend_trace(self) -> None:
        now = self.progress()
        if len(self.trace) > 2 and now.elapsed < self.trace[-2].elapsed * (1 + _TRACE_RESOLUTION):
            self.trace.pop()
        self.trace.append(now)

    def random(self, stream: int) -> np.random.Generator:
        """One of the run's independent streams of random numbers."""
        return np.random.default_rng([self.seed, stream])

    def in_parallel(self, *tasks: Callable[[], Any]) -> None:
        """Run each task on a thread. The first to fail stops the others, and its error is raised."""

        def guarded(task: Callable[[], Any]) -> None:
            try:
                task()
            except BaseException:
                self.cancel()
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            list(pool.map(guarded, tasks))
