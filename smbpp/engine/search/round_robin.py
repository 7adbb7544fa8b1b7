"""Searching a whole problem: on each thread, the searchers of its independent parts take turns."""

from __future__ import annotations

import heapq
from functools import partial
from typing import Protocol

from smbpp.core.arrays import Floats
from smbpp.engine.decomposition import Decomposition, Part
from smbpp.engine.search.stopping_criterion import Allowance
from smbpp.engine.search.unconstrained.unconstrained_searcher import FreeSearcher


class Searcher(Protocol):
    """One thread's search of one part. Its prices count from their lowest values, and it offers each improvement."""

    rounds: int

    def adopt(self, prices: Floats) -> None:
        """Take allowed prices from elsewhere, to build on if they are better than its own."""

    def round(self) -> None:
        """Search for a while. Later rounds are longer."""


class RoundRobin:
    def __init__(self, whole: Decomposition, allowance: Allowance, stream: int, shares: bool = True) -> None:
        """With `shares`, searchers build on what other threads have found, and skip the parts that are proven."""
        self._whole = whole
        self.allowance = allowance
        self._stream = stream
        self._shares = shares
        self._random = whole.run.random(stream)
        self._searchers: dict[Part, Searcher] = {}
        self._waiting = enumerate(whole.parts)
        self._turns: list[tuple[float, int, Part]] = []
        self._needs_overview = len(whole.parts) > whole.tuning.search.many_parts

    def advance(self) -> bool:
        """A round for the part that has had the fewest steps for its size. False if every part is proven."""
        if self._needs_overview:
            self.overview()
            return True
        while (turn := self._next_turn()) is not None:
            spent, place, part = turn
            if not (self._shares and part.closed):
                before = self.allowance.steps
                self.round(part)
                spent += (self.allowance.steps - before + 1) / part.data.shape[1]
                heapq.heappush(self._turns, (spent, place, part))
                return True
        return False

    def _next_turn(self) -> tuple[float, int, Part] | None:
        if (newcomer := next(self._waiting, None)) is not None:
            return 0.0, *newcomer
        return heapq.heappop(self._turns) if self._turns else None

    def overview(self) -> None:
        """Fair prices for many parts at once, in case the time does not reach to a turn for each."""
        if self._needs_overview:
            self._needs_overview = False
            self._new_searcher(self._whole, self._whole.first_prices).round()

    def round(self, part: Part) -> None:
        if part not in self._searchers:
            self._searchers[part] = self._new_searcher(part, self._whole.first_prices[part.products])
        searcher = self._searchers[part]
        period = self._whole.tuning.search.rounds_per_exchange
        # Just before a round that starts from the searcher's own best.
        if self._shares and (searcher.rounds + 2) % period == 0:
            searcher.adopt(part.prices)
        searcher.round()

    def _new_searcher(self, searched: Part | Decomposition, start: Floats) -> Searcher:
        means = (partial(searched.offer, finder=self._stream), self._random, self.allowance, self._whole.tuning)
        if not searched.constrained:
            searcher = FreeSearcher(searched.data, *means)
            searcher.adopt(start)
            return searcher
        from smbpp.engine.search.constrained.alternating import AlternatingSearcher

        return AlternatingSearcher(searched.problem, start, *means)
