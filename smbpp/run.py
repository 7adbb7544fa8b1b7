"""The state of one solve, which methods read and improve from any thread."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smbpp.mip.model import ModelSize
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.evaluation import SLACK, Evaluation, evaluate
from smbpp.result import Progress, Step, relative_gap

_TRACE_RESOLUTION = 0.02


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


class Run:
    """Methods `offer` prices and `tighten` the bound until the run is `over`. Only `evaluate` scores an offer."""

    def __init__(
        self, problem: Problem, time_limit: float, gap: float, seed: int, threads: int, start: Floats | None
    ) -> None:
        self.problem = problem
        self.time_limit = time_limit
        self.gap = gap
        self.seed = seed
        self.threads = threads
        self.start = start
        self.record = Record()
        self.began = time.perf_counter()
        self.cancelled = False
        self.best = evaluate(problem.instance, problem.lower if start is None else start)
        self._first_objective = self.best.objective
        self._bounds = [problem.simple_bound]
        self._lock = threading.Lock()
        self.trace = [self.progress()]

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed, 0.0)

    @property
    def bound(self) -> float:
        """The least bound that the best prices do not refute. A refuted one came from a solver's tolerances."""
        objective = self.best.objective
        standing = [bound for bound in self._bounds if bound >= objective * (1 - 100 * SLACK)]
        return max(min(standing, default=self._bounds[0]), objective)

    @property
    def proven(self) -> bool:
        return relative_gap(self.best.objective, self.bound) <= self.gap

    @property
    def over(self) -> bool:
        return self.cancelled or self.remaining == 0 or self.proven

    def progress(self) -> Progress:
        return Progress(self.elapsed, self.best.revenue, self.best.objective, self.bound)

    def offer(self, prices: Floats, wins_ties: bool = False) -> Evaluation:
        """Keep these prices, made allowed, if they are the best so far."""
        scored = evaluate(self.problem.instance, self.problem.allowed(prices))
        with self._lock:
            to_beat = self.best.objective * (1 - 1e-12 if wins_ties else 1 + 1e-13)
            if scored.objective > max(to_beat, self._first_objective):
                self.best = scored
                self._note()
        return scored

    def tighten(self, bound: float) -> None:
        """Accept a proven upper bound on the objective."""
        if not math.isfinite(bound):
            return
        bound = self._reachable(bound + abs(bound) * SLACK)
        with self._lock:
            if bound < self.bound:
                # A few earlier bounds are kept to fall back on.
                self._bounds = [self._bounds[0], *self._bounds[1:][-8:], bound]
                self._note()

    def _reachable(self, bound: float) -> float:
        unit = self.problem.objective_unit
        return min(bound, math.floor(bound / unit + 1e-4) * unit) if unit else bound

    def _note(self) -> None:
        now = self.progress()
        if len(self.trace) > 2 and now.elapsed < self.trace[-2].elapsed * (1 + _TRACE_RESOLUTION):
            self.trace.pop()
        self.trace.append(now)

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def in_parallel(self, *tasks: Callable[[], Any]) -> None:
        """Run each task on a thread. The first to fail stops the others, and its error is raised."""

        def guarded(task: Callable[[], Any]) -> None:
            try:
                task()
            except BaseException:
                self.cancelled = True
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            list(pool.map(guarded, tasks))
