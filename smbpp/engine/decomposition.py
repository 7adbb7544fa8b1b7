"""Where the search, the branching and the bounds share what they find, part by part of the presolved problem."""

from __future__ import annotations

import math
import threading
from functools import cached_property

import numpy as np

from smbpp.engine.data import Market
from smbpp.engine.pricing import best_single_prices, objective
from smbpp.problem.arrays import Floats
from smbpp.reductions.presolve import Presolved
from smbpp.run import Run

_EXACT = 1.5e-9


class Part:
    """An independent part with its best prices and bound, in its market's units."""

    def __init__(self, board: Board, products: slice, customers: slice, value: float, bound: float) -> None:
        self.board, self.products, self.customers = board, products, customers
        self.prices, self.value, self.bound = board.prices[products].copy(), value, bound
        self.first_prices, self._finder = self.prices, -1

    @cached_property
    def market(self) -> Market:
        return self.board.market.part(self.products, self.customers)

    @property
    def cutoff(self) -> float:
        """A bound at or under this leaves nothing worth looking for."""
        gap = self.board.run.gap
        cutoff = self.value * (1 + (gap / 2 if gap > 1e-5 or self.board.market.stepped else _EXACT))
        return max(cutoff, self.value + 0.999) if self.board.whole_values else cutoff

    @property
    def closed(self) -> bool:
        return self.bound <= self.cutoff

    def offer(self, prices: Floats, finder: int = 0) -> float:
        """Gives the prices' value. Ties go to the lowest `finder`, so that the order of threads does not matter."""
        value = objective(self.market, prices)
        with self.board.lock:
            if (value, -finder) > (self.value, -self._finder):
                self.prices, self.value, self._finder = prices.copy(), value, finder
                self.board.prices[self.products] = prices
                self.board.has_news = True
        return value

    def tighten(self, bound: float) -> None:
        with self.board.lock:
            self.bound = min(self.bound, math.floor(bound + 1e-4) if self.board.whole_values else bound)


class Board:
    def __init__(self, run: Run, tightens: bool = True) -> None:
        """Unless it `tightens`, the run's bound is left to someone else."""
        self.run, self._tightens = run, tightens
        self.lock = threading.Lock()
        self.presolved = presolved = Presolved(run.problem)
        problem = presolved.problem
        self.unit = problem.step or 2.0 ** math.floor(math.log2(problem.instance.budgets.max(initial=0) or 1))
        self.market = market = Market.of(problem, self.unit)
        self.whole_values = problem.objective_unit is not None and market.most_paid.sum() < 1e11
        self.prices = self.from_money(presolved.reduce(run.best.prices))
        self.has_news = True
        self._next_publication = 0.0
        self._publishing = threading.Lock()

        # A part of one product is solved by a single line search.
        product_ends, customer_ends = presolved.product_ends, presolved.customer_ends
        alone = np.diff(product_ends) == 1
        best_single_prices(market, self.prices, product_ends[:-1][alone])
        values = self._by_part(self._payments(self.prices))
        self._settled = float(values[alone].sum())
        bounds = self._by_part(market.most_paid)
        self.parts = [
            Part(self, slice(*product_ends[k : k + 2]), slice(*customer_ends[k : k + 2]), values[k], bounds[k])
            for k in np.argsort(np.diff(customer_ends), kind="stable")
            if not alone[k]
        ]
        self.publish()

    def _payments(self, prices: Floats) -> Floats:
        market = self.market
        paid = market.requests @ prices
        return market.weights * (paid + market.margins) * (paid <= market.budgets * (1 + 1e-12))

    def _by_part(self, per_customer: Floats) -> Floats:
        ends = self.presolved.customer_ends
        return np.add.reduceat(per_customer, ends[:-1]) if len(per_customer) else per_customer

    def from_money(self, prices: Floats) -> Floats:
        """Prices of the presolved problem in the market's units."""
        counted = (prices - self.presolved.problem.lower) / self.unit
        return np.clip(np.rint(counted) if self.market.stepped else counted, 0, self.market.ceilings)

    def to_money(self, prices: Floats) -> Floats:
        return self.presolved.problem.lower + prices * self.unit

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Prices for the whole market, of which each part keeps its own if they are better."""
        for part, value in zip(self.parts, self._part_values(prices), strict=True):
            if value >= part.value * (1 - 1e-12):
                part.offer(prices[part.products], finder)

    def _part_values(self, prices: Floats) -> list[float]:
        running = np.concatenate([[0], np.cumsum(self._payments(prices))])
        return [running[part.customers.stop] - running[part.customers.start] for part in self.parts]

    def publish(self, last: bool = False) -> None:
        """Pass prices and bound on to the run. On a large instance that is costly, so it gets a tenth of the time."""
        run = self.run
        if (run.elapsed < self._next_publication and not last) or not self._publishing.acquire(last):
            return
        try:
            began = run.elapsed
            with self.lock:
                prices, news, self.has_news = self.prices.copy(), self.has_news, False
                bound = self._settled + sum(max(part.bound, part.value) for part in self.parts)
            if news or last:
                run.offer(self.presolved.restore(self.to_money(prices), run.start), wins_ties=last)
            if self._tightens:
                run.tighten(bound * self.unit)
            self._next_publication = run.elapsed + 9 * (run.elapsed - began)
        finally:
            self._publishing.release()
