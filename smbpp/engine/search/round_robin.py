"""One thread's searchers, one for each independent part, taking turns."""

from __future__ import annotations

import heapq

from smbpp.engine.decomposition import Board, Part
from smbpp.engine.search.searcher import Searcher
from smbpp.engine.search.stopping import Pace

_MANY_PARTS = 20


class Team:
    def __init__(self, board: Board, pace: Pace, stream: int, shares: bool = True) -> None:
        """With `shares`, searchers build on what other threads have found, and skip the parts that are proven."""
        self._board, self._pace, self._stream, self._shares = board, pace, stream, shares
        self._random = board.run.random(stream)
        self._searchers: dict[Part, Searcher] = {}
        self._turns = [(0.0, place) for place in range(len(board.parts))]
        self._needs_overview = len(board.parts) > _MANY_PARTS

    def advance(self) -> None:
        """A round for the part that has had the fewest steps for its size."""
        if self._needs_overview:
            self.overview()
            return
        while self._turns:
            spent, place = heapq.heappop(self._turns)
            part, before = self._board.parts[place], self._pace.steps
            if not (self._shares and part.closed):
                self.round(part)
                heapq.heappush(self._turns, (spent + (self._pace.steps - before + 1) / len(part.prices), place))
                return

    def overview(self) -> None:
        """Fair prices for many parts at once, in case the time does not reach to a turn for each."""
        if self._needs_overview:
            self._needs_overview = False
            Searcher(self._board.market, self._board, self._random, self._pace, self._stream).round()

    def round(self, part: Part) -> None:
        if part not in self._searchers:
            self._searchers[part] = Searcher(part.market, part, self._random, self._pace, self._stream)
            self._searchers[part].adopt(part.first_prices)
        searcher = self._searchers[part]
        if self._shares and searcher.rounds % 8 == 6:
            searcher.adopt(part.prices)
        searcher.round()
