"""Searching a whole problem: on each thread, the searchers of its independent parts take turns."""

from __future__ import annotations

import heapq
import math
from functools import partial

from smbpp.engine.blas import one_blas_thread
from smbpp.engine.decomposition import Decomposition, Part
from smbpp.engine.search.allowance import Allowance
from smbpp.engine.search.params import SEARCH
from smbpp.engine.search.searcher import Searcher
from smbpp.run import Run


class RoundRobin:
    def __init__(self, whole: Decomposition, allowance: Allowance, stream: int, shares: bool = True) -> None:
        """With `shares`, searchers build on what other threads have found, and skip the parts that are proven."""
        self._whole, self.allowance, self._stream, self._shares = whole, allowance, stream, shares
        self._random = whole.run.random(stream)
        self._searchers: dict[Part, Searcher] = {}
        self._waiting = enumerate(whole.parts)
        self._turns: list[tuple[float, int, Part]] = []
        self._needs_overview = len(whole.parts) > SEARCH.many_parts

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
            Searcher(self._whole.data, self._whole, self._random, self.allowance, self._stream).round()

    def round(self, part: Part) -> None:
        if part not in self._searchers:
            self._searchers[part] = Searcher(part.data, part, self._random, self.allowance, self._stream)
            self._searchers[part].adopt(self._whole.first_prices[part.products])
        searcher = self._searchers[part]
        # Just before a round that starts from the searcher's own best.
        if self._shares and searcher.rounds % SEARCH.rounds_per_exchange == SEARCH.rounds_per_exchange - 2:
            searcher.adopt(part.prices)
        searcher.round()


def search(run: Run, iterations: int | None) -> None:
    """Search on every thread until the run is over, or for this many steps in all."""
    whole = Decomposition(run)
    allowances = [allowance_for(run, iterations) for _ in range(run.threads)]

    def work(stream: int) -> None:
        searchers = RoundRobin(whole, allowances[stream], stream, shares=iterations is None)
        while searchers.advance():
            whole.publish()
            if searchers.allowance.is_spent():
                return

    if whole.parts:
        with one_blas_thread():
            run.in_parallel(*(partial(work, stream) for stream in range(run.threads)))
    whole.publish(last=True)
    run.record.iterations = sum(allowance.steps for allowance in allowances)


def allowance_for(run: Run, iterations: int | None) -> Allowance:
    if iterations is None:
        return Allowance(lambda: run.over, lambda: run.remaining)
    # The prices must not depend on the clock. So it shortens no stage, and not even a proof ends the search early.
    most_steps = math.ceil(iterations / run.threads)
    return Allowance(lambda: run.cancelled or run.remaining == 0, most_steps=most_steps)
