"""Searching a whole problem: on each thread, the searchers of its independent parts take turns."""

from __future__ import annotations

import heapq
from functools import partial
from typing import NamedTuple, Protocol

from smbpp.core.arrays import Floats
from smbpp.engine.decomposition import Decomposition, Part
from smbpp.engine.search.driver import SearchContext
from smbpp.engine.search.stopping_criterion import StoppingCriterion
from smbpp.engine.search.unconstrained.unconstrained_searcher import UnconstrainedSearcher


class Searcher(Protocol):
    """One thread's search of one part. Its prices count from their lowest values, and it offers each improvement."""

    rounds: int

    def adopt(self, prices: Floats) -> None:
        """Take feasible `prices` from elsewhere, to build on if they are better than its own."""

    def round(self) -> None:
        """Search for a while. Later rounds are longer."""


class _Turn(NamedTuple):
    """A part in the queue, which is ordered by the steps that it has had for each product."""

    sweeps: float
    position: int
    part: Part


class RoundRobin:
    """One thread's searchers, of which each is made when its part first gets a turn.

    Args:
        decomposition: The parts.
        stopping: The thread's stopping criterion.
        stream: The number of the thread, which selects its random numbers and breaks ties between threads.
        cooperates: Whether the searchers build on what other threads have found, and skip the parts that are proven.
    """

    def __init__(
        self, decomposition: Decomposition, stopping: StoppingCriterion, stream: int, cooperates: bool = True
    ) -> None:
        self._decomposition = decomposition
        self.stopping = stopping
        self._stream = stream
        self._cooperates = cooperates
        self._params = decomposition.tuning.search
        self._context = SearchContext(decomposition.run.random(stream), stopping, decomposition.tuning)
        self._searchers: dict[Part, Searcher] = {}
        self._unvisited = enumerate(decomposition.parts)
        self._queue: list[_Turn] = []
        self._needs_joint_round = len(decomposition.parts) > self._params.many_parts

    def advance(self) -> bool:
        """Run a round for the part that has had the fewest steps for its size. False if every part is proven."""
        if self._needs_joint_round:
            self.joint_round()
            return True
        while (turn := self._next_turn()) is not None:
            if self._cooperates and turn.part.closed:
                continue
            steps_before = self.stopping.steps
            self.round(turn.part)
            sweeps = (self.stopping.steps - steps_before + 1) / turn.part.data.shape[1]
            heapq.heappush(self._queue, turn._replace(sweeps=turn.sweeps + sweeps))
            return True
        return False

    def _next_turn(self) -> _Turn | None:
        unvisited = next(self._unvisited, None)
        if unvisited is not None:
            return _Turn(0.0, *unvisited)
        return heapq.heappop(self._queue) if self._queue else None

    def joint_round(self) -> None:
        """With many parts, search them all as one problem once, in case there is no time for a turn for each."""
        if self._needs_joint_round:
            self._needs_joint_round = False
            self._new_searcher(self._decomposition, self._decomposition.initial_prices).round()

    def round(self, part: Part) -> None:
        """Run the next round of the searcher of this `part`."""
        if part not in self._searchers:
            self._searchers[part] = self._new_searcher(part, self._decomposition.initial_prices[part.products])
        searcher = self._searchers[part]
        # The offset puts the exchange just before a round that starts from the searcher's own best prices.
        if self._cooperates and (searcher.rounds + 2) % self._params.rounds_per_exchange == 0:
            searcher.adopt(part.prices)
        searcher.round()

    def _new_searcher(self, searched: Part | Decomposition, start: Floats) -> Searcher:
        on_improvement = partial(searched.offer, finder=self._stream)
        if searched.constrained:
            from smbpp.engine.search.constrained.alternating import AlternatingSearcher

            return AlternatingSearcher(searched.problem, start, on_improvement, self._context)
        searcher = UnconstrainedSearcher(searched.data, on_improvement, self._context)
        searcher.adopt(start)
        return searcher
