"""One thread's search of one market: rounds that grow longer, each ending in an offer."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from smbpp.engine.data import Market
from smbpp.engine.pricing import objective, settle
from smbpp.engine.search import lattice, walk
from smbpp.engine.search.smoothing import Smoothing
from smbpp.engine.search.stopping import Pace, between
from smbpp.engine.search.walk import Vertex
from smbpp.mip.polish import best_prices
from smbpp.problem.arrays import Floats

_MOST_TABLEAU_ENTRIES = 150_000
_MOST_LP_ENTRIES = 40_000
_TALL = 15
"""Customers per product from which the sigmoid is the better start."""
_CROWDED = 300
"""Requests per product from which revenue is too smooth for annealing to pay."""
_WORK_PER_CALL = 2e7
"""Array entries touched by one call of a kernel: some milliseconds, after which the limits are looked at."""

Call = tuple[int, float, float, int]


def walkable(market: Market) -> bool:
    m, n = market.shape
    return n * (m + n) <= _MOST_TABLEAU_ENTRIES


class Taker(Protocol):
    def offer(self, prices: Floats, finder: int = 0) -> object: ...


class Searcher:
    def __init__(self, market: Market, taker: Taker, random: np.random.Generator, pace: Pace, finder: int = 0) -> None:
        self._market, self._taker, self._random, self._pace, self._finder = market, taker, random, pace, finder
        self._m, self._n = market.shape
        self._smoothing = Smoothing(market, random, pace)
        self.rounds = 0
        self.best, self.value = np.zeros(self._n), -np.inf

    def adopt(self, prices: Floats) -> None:
        """Prices from elsewhere, to build on if they are better than our own."""
        if (value := objective(self._market, prices)) > self.value:
            self.best, self.value = prices.copy(), value

    def round(self) -> None:
        (self._walking_round if walkable(self._market) else self._sparse_round)()
        self.rounds += 1

    def exercise(self) -> None:
        """Call every kernel once."""
        self._anneal_lattice(self._anneal_vertices(self._smoothing.by_multipliers(1, False), 1, 1, 1), 1, 1, 1)
        self._smoothing.sigmoid(self.best, 0.1)
        self._offer(self.best)

    def _walking_round(self) -> None:
        n, random = self._n, self._random
        effort = min(2 ** (self.rounds / 3), 6) * (4 if self.rounds % 16 in (13, 14, 15) else 1)
        kind = self.rounds % 4
        if kind == 2:
            start, hot, sweeps = self.best, random.uniform(0.2, 0.6), 20 * effort
        elif kind == 3:
            start, hot, sweeps = self.best * random.uniform(0, 2, n), random.uniform(0.5, 0.9), 30 * effort
        else:
            start, hot, sweeps = self._smoothing.by_multipliers(int(20 * effort), False), 0.3, 8 * effort
        prices = self._anneal_vertices(start, int(sweeps * n), hot, 0.1)
        if self._market.stepped:
            promising = objective(self._market, prices) > self.value
            prices = self._settled(prices)
            steps = int((15 * effort + 10) * n) if promising else 3 * n
            prices = self._anneal_lattice(prices, steps, random.uniform(0.05, 0.3) if promising else 0.01, 0.01)
        self._offer(prices)

    def _sparse_round(self) -> None:
        market, n, rounds = self._market, self._n, min(self.rounds, 20)
        tall, crowded = self._m > _TALL * n, len(market.items) > _CROWDED * n
        if rounds == 0:
            self._offer(self._smoothing.first_guess)
        if not tall:
            prices = self._smoothing.by_multipliers(60 * 4 ** min(rounds, 5), converge=True)
        elif self.rounds % 2 and not crowded:
            prices = self._anneal_lattice(self.best, 15 * n * 2 ** (rounds // 3), self._random.uniform(0.02, 0.3), 0.01)
        elif self.rounds % 4 == 2:
            prices = self._smoothing.by_multipliers(60 * 2 ** (rounds // 2), converge=True)
        else:
            prices = self._smoothing.by_sigmoid(min(1 + rounds, 4), self._offer)
        prices = max((self._settled(prices, near) for near in (1e-6, 1e-4, 1e-2)), key=lambda p: objective(market, p))
        self._offer(prices)
        before = self.value
        self._offer(prices := self._anneal_lattice(prices, 3 * n, 1e-9, 1e-9, pairs=0.0))
        if rounds or not crowded:
            self._offer(self._anneal_lattice(prices, (1 if crowded else 6) * n, 1e-9, 1e-9))
        if self.value > before and rounds > 0 and len(market.items) <= _MOST_LP_ENTRIES and not market.stepped:
            self._polish()

    def _polish(self) -> None:
        """The multipliers stop a hair short of the LP's optimum; the simplex method gets there."""
        market, pace, requests = self._market, self._pace, self._market.requests
        buyers = requests @ self.best <= market.budgets * (1 + 1e-9)
        limits = (np.zeros(self._n), market.ceilings, pace.seconds_left() / 3, lambda: pace.stopped)
        found = best_prices(requests[buyers], market.budgets[buyers], (market.weights * buyers) @ requests, *limits)
        if found is not None:
            self._offer(found)

    def _settled(self, prices: Floats, tolerance: float = 1e-6) -> Floats:
        prices = prices.copy()
        settle(self._market, prices, tolerance)
        return prices

    def _offer(self, prices: Floats) -> None:
        prices, before = self._settled(prices), self.value
        self.adopt(prices)
        if self.value > before:
            self._taker.offer(prices, self._finder)

    @cached_property
    def _temperature_unit(self) -> float:
        """What a typical customer can bring. The mean, unless a few very rich ones would set it."""
        paid = self._market.most_paid
        return float(min(paid.mean(), 3 * np.median(paid)) or paid.mean() or 1.0)

    @cached_property
    def _walk(self) -> walk.Walk:
        return walk.Walk.over(self._market, self._random)

    @cached_property
    def _lattice(self) -> lattice.Lattice:
        return lattice.Lattice.over(self._market)

    def _calls(self, steps: int, work_per_step: float, hot: float, cold: float, least: int) -> Iterator[Call]:
        """Split a cooling into calls of a kernel: the steps, the two temperatures and a seed for each."""
        calls = max(min(int(steps * work_per_step / _WORK_PER_CALL), steps // least), 1)
        for done in self._pace.stages(calls):
            first, last = (self._temperature_unit * between(hot, cold, at) for at in (done, done + 1 / calls))
            self._pace.steps += steps // calls
            yield steps // calls, first, last, int(self._random.integers(2**31))

    def _anneal_vertices(self, start: Floats, steps: int, hot: float, cold: float) -> Floats:
        market, n = self._market, self._n
        vertex, found = (Vertex.at(np.clip(start, 0, market.ceilings)) for _ in range(2))
        work, best, top = (n + 10) * (self._m + n), Vertex.at(vertex.levels), -np.inf
        for length, first, last in ((steps, hot, cold), (min(12 * n, steps), cold, 0.003)):
            vertex = Vertex(best.held.copy(), best.levels.copy())
            for call in self._calls(length, work, first, last, least=n):
                if (value := walk.anneal(market, self._walk, vertex, found, *call)) > top:
                    top, best, found = value, found, best
        prices = np.zeros(n)
        walk.prices_at(market, self._walk, best, prices)
        settle(market._replace(stepped=False), prices, 1e-6)
        return prices

    def _anneal_lattice(self, start: Floats, steps: int, hot: float, cold: float, pairs: float = 0.7) -> Floats:
        market, best, top = self._market, start, -np.inf
        self._lattice.prices[:] = start
        # A partner is drawn by popularity. Each call first goes over the whole matrix, so it should do more than that.
        wanters = np.diff(market.product_starts).astype(float)
        touched = wanters.mean() + pairs * (wanters @ wanters) / wanters.sum()
        least = int(len(market.items) / touched / 2) + 1
        for length, first, last, seed in self._calls(steps, 40 * touched + 2000, hot, cold, least):
            found = np.zeros(self._n)
            if (value := lattice.anneal(market, self._lattice, found, length, first, last, pairs, seed)) > top:
                best, top = found, value
        return best
