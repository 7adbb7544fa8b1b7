"""The presolved problem in its independent parts, with the incumbent and the bound that threads share for each."""

from __future__ import annotations

import math
import threading
from functools import cached_property

import numpy as np

from smbpp.engine.data import ProblemData
from smbpp.engine.pricing import best_single_prices, objective, part_objectives
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import CLOSED_GAP, TIGHT_GAP, WHOLE
from smbpp.reductions import FOR_ENGINE, Chain
from smbpp.reductions.presolve import SortIntoParts, selection
from smbpp.run import Run

_LARGEST_WHOLE_VALUE = 1e11
"""Above this many steps, a bound's rounding errors are too large for it to be rounded down to a whole number."""
_PUBLISHING_SHARE = 0.1
"""The most of the time that may go to passing prices on to the run, which scores them on the whole instance."""
_START = -1
"""The finder of the prices that a part begins with."""


class Part:
    """A view of one part. Its prices, values and bounds are in the units of its `data`."""

    def __init__(self, whole: Decomposition, index: int) -> None:
        self.whole, self.index = whole, index

    @cached_property
    def products(self) -> slice:
        return slice(*self.whole.product_ends[self.index : self.index + 2])

    @cached_property
    def customers(self) -> slice:
        return slice(*self.whole.customer_ends[self.index : self.index + 2])

    @cached_property
    def data(self) -> ProblemData:
        return self.whole.data.part(self.products, self.customers)

    @property
    def problem(self) -> Problem:
        """The part for a MIP solver. Its prices are the part's plus their lowest values, and its objective the same."""
        return selection(self.whole.presolve.reduced, self.customers, self.products)

    @property
    def prices(self) -> Floats:
        with self.whole.lock:
            return self.whole.prices[self.products].copy()

    @property
    def value(self) -> float:
        return self.whole.values.item(self.index)

    @property
    def bound(self) -> float:
        return self.whole.bounds.item(self.index)

    @property
    def cutoff(self) -> float:
        """A bound at or under this leaves nothing worth looking for."""
        cutoff = self.value * (1 + self.whole.closing_gap)
        return max(cutoff, self.value + 1 - 10 * WHOLE) if self.whole.whole_values else cutoff

    @property
    def closed(self) -> bool:
        return self.bound <= self.cutoff

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Keep these prices if they are better. Ties go to the lowest `finder`, whichever thread comes first."""
        whole, value = self.whole, objective(self.data, prices)
        with whole.lock:
            if (value, -finder) > (self.value, -whole.finders[self.index]):
                whole.prices[self.products], whole.values[self.index], whole.finders[self.index] = prices, value, finder
                whole.has_news = True

    def tighten(self, bound: float) -> None:
        with self.whole.lock:
            reachable = math.floor(bound + WHOLE) if self.whole.whole_values else bound
            self.whole.bounds[self.index] = min(self.bound, reachable)


class Decomposition:
    """Everything is kept in arrays with an entry for each part, because there may be a hundred thousand of them."""

    def __init__(self, run: Run, tightens: bool = True) -> None:
        """Unless it `tightens`, the run's bound is left to someone else."""
        self.run, self._tightens = run, tightens
        self.lock, self._publishing = threading.Lock(), threading.Lock()
        self.presolve = Chain(run.problem, FOR_ENGINE)
        reduced, split = self.presolve.reduced, self.presolve[SortIntoParts]
        self.product_ends, self.customer_ends = split.product_ends, split.customer_ends
        self.data = data = ProblemData.of(reduced)
        most_paid = data.most_paid
        self.whole_values = reduced.objective_step is not None and most_paid.sum() < _LARGEST_WHOLE_VALUE
        self.closing_gap = run.gap / 2 if run.gap > TIGHT_GAP or data.stepped else CLOSED_GAP

        self.prices = np.clip(self.presolve.forward(run.best.prices) - reduced.lower, 0, data.ceilings)
        self.prices = np.rint(self.prices) if data.stepped else self.prices
        alone = np.diff(self.product_ends) == 1
        best_single_prices(data, self.prices, self.product_ends[:-1][alone])
        self.first_prices, self.values = self.prices.copy(), self._values_of(self.prices)
        self.finders = np.full(len(alone), _START)
        self.bounds = np.add.reduceat(most_paid, self.customer_ends[:-1]) if len(alone) else np.zeros(0)
        self.bounds[alone] = self.values[alone]
        by_size = np.argsort(np.diff(self.customer_ends), kind="stable")
        self.parts = [Part(self, index) for index in by_size[~alone[by_size]].tolist()]
        """The parts of several products, smallest first. One sort has solved each of the others."""
        self.has_news, self._next_publication = True, 0.0
        self.publish()

    def _values_of(self, prices: Floats) -> Floats:
        values = np.zeros(len(self.customer_ends) - 1)
        part_objectives(self.data, prices, self.customer_ends, values)
        return values

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Prices for the whole problem, of which each part keeps its own if they are better."""
        values = self._values_of(prices)
        with self.lock:
            better = (values > self.values) | ((values == self.values) & (finder < self.finders))
            np.copyto(self.prices, prices, where=np.repeat(better, np.diff(self.product_ends)))
            self.values[better], self.finders[better] = values[better], finder
            self.has_news |= bool(better.any())

    def publish(self, last: bool = False) -> None:
        """Pass the prices and the bound on to the run, unless that was done too recently."""
        run, presolve = self.run, self.presolve
        if (run.elapsed < self._next_publication and not last) or not self._publishing.acquire(last):
            return
        try:
            began = run.elapsed
            with self.lock:
                prices, news, self.has_news = self.prices.copy(), self.has_news, False
                bound = float(np.maximum(self.bounds, self.values).sum())
            if news or last:
                run.offer(presolve.invert(presolve.reduced.lower + prices, run.start), wins_ties=last)
            if self._tightens:
                run.tighten(bound * presolve.objective_scale)
            self._next_publication = began + (run.elapsed - began) / _PUBLISHING_SHARE
        finally:
            self._publishing.release()
