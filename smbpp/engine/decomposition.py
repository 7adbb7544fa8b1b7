"""The presolved problem in its independent parts, with the incumbent and the bound that threads share for each."""

from __future__ import annotations

import math
import threading
from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask, sums_by
from smbpp.core.evaluation import evaluate
from smbpp.core.problem import Problem
from smbpp.core.reductions import FOR_ENGINE, Chain
from smbpp.core.reductions.presolve import SortIntoParts, selection
from smbpp.core.run import Run
from smbpp.core.tolerances import CLOSED_GAP, INTEGRALITY, REFUTED, SLACK, TIGHT_GAP
from smbpp.engine.parameters import Tuning
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import best_single_prices, objective, part_objectives
from smbpp.mip.polish import repaired

_LARGEST_WHOLE_VALUE = 1e11
"""Above this many steps, a bound's rounding errors are too large for it to be rounded down to a whole number."""
_PUBLISHING_SHARE = 0.1
"""The most of the time that may go to passing prices on to the run, which scores them on the whole instance."""
_START = -1
"""The finder of the prices that a part begins with."""


class Part:
    """A view of one part. Its prices, values and bounds are in the units of its `data`."""

    def __init__(self, whole: Decomposition, index: int) -> None:
        self.whole = whole
        self.index = index

    @cached_property
    def products(self) -> slice:
        return slice(*self.whole.product_ends[self.index : self.index + 2])

    @cached_property
    def customers(self) -> slice:
        return slice(*self.whole.customer_ends[self.index : self.index + 2])

    @cached_property
    def data(self) -> ProblemData:
        return self.whole.data.part(self.products, self.customers)

    @cached_property
    def problem(self) -> Problem:
        """With its constraints. Its prices are the part's plus their lowest values, and its objective is the same."""
        return selection(self.whole.problem, self.customers, self.products)

    @property
    def constrained(self) -> bool:
        return bool(self.whole.constrained_parts[self.index])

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
        cutoff = max(self.value * (1 + self.whole.closing_gap), self.whole.dust.item(self.index))
        return max(cutoff, self.value + 1 - 10 * INTEGRALITY) if self.whole.whole_values else cutoff

    @property
    def closed(self) -> bool:
        return self.bound <= self.cutoff

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Keep these prices if they are allowed and better. Ties go to the lowest `finder`, whoever comes first."""
        whole = self.whole
        value = allowed_value(self.problem, prices) if self.constrained else objective(self.data, prices)
        with whole.lock:
            if (value, -finder) > (self.value, -whole.finders[self.index]):
                whole.prices[self.products] = prices
                whole.values[self.index] = value
                whole.finders[self.index] = finder
                whole.has_news = True

    def tighten(self, bound: float) -> None:
        with self.whole.lock:
            reachable = math.floor(bound + INTEGRALITY) if self.whole.whole_values else bound
            is_nothing = reachable <= self.whole.dust[self.index]
            self.whole.bounds[self.index] = 0.0 if is_nothing else min(self.bound, reachable)


class Decomposition:
    """Everything is kept in arrays with an entry for each part, because there may be a hundred thousand of them."""

    def __init__(self, run: Run, tuning: Tuning, tightens: bool = True) -> None:
        """Unless it `tightens`, the run's bound is left to someone else."""
        self.run = run
        self.tuning = tuning
        self._tightens = tightens
        self.lock = threading.Lock()
        self._publishing = threading.Lock()
        self.presolve = Chain(run.problem, FOR_ENGINE)
        self.problem, split = self.presolve.reduced, self.presolve[SortIntoParts]
        self.product_ends = split.product_ends
        self.customer_ends = split.customer_ends
        self.data = data = ProblemData.of(self.problem)
        self.constrained = self.problem.constrained
        self.constrained_parts = _sums_within(self.problem.coupled, self.product_ends) > 0
        most_paid = data.most_paid
        self.whole_values = self.problem.objective_step is not None and most_paid.sum() < _LARGEST_WHOLE_VALUE
        self.closing_gap = run.gap / 2 if run.gap > TIGHT_GAP or data.stepped else CLOSED_GAP

        self.prices = np.clip(self.presolve.forward(run.best.prices) - self.problem.lower, 0, data.ceilings)
        self.prices = np.rint(self.prices) if data.stepped else self.prices
        alone = (np.diff(self.product_ends) == 1) & ~self.constrained_parts
        best_single_prices(data, self.prices, self.product_ends[:-1][alone])
        self.first_prices, self.values = self.prices.copy(), np.maximum(self._values_of(self.prices), 0)
        self.finders = np.full(len(alone), _START)
        self.bounds = _sums_within(most_paid, self.customer_ends)
        self.dust = SLACK * self._smallest_sales(most_paid) * self.constrained_parts
        """Where constraints let nothing be earned, the margins for rounding still leave a bound. Up to this it is 0."""
        self.bounds[alone] = self.values[alone]
        sizes = np.diff(self.customer_ends)
        by_size = np.argsort(sizes, kind="stable")
        self.parts = [Part(self, index) for index in by_size[(~alone & (sizes > 0))[by_size]].tolist()]
        """Those that take work, smallest first. One sort has solved each free part of one product."""
        self.has_news = True
        self._next_publication = 0.0
        self.publish()

    def _smallest_sales(self, most_paid: Floats) -> Floats:
        """By part, the least that one sale brings at its best price. A total may be mostly what cannot be earned."""
        instance = self.problem.instance
        sales = most_paid * np.where(self.problem.rationed, instance.portions / instance.weights, 1.0)
        sizes = np.diff(self.customer_ends)
        part_of = np.repeat(np.arange(len(sizes)), sizes)
        smallest = self.bounds.copy()
        np.minimum.at(smallest, part_of[sales > 0], sales[sales > 0])
        return smallest

    def _values_of(self, prices: Floats) -> Floats:
        """By part. If the prices break anything, no part can use them."""
        values = np.zeros(len(self.customer_ends) - 1)
        if not self.constrained:
            part_objectives(self.data, prices, self.customer_ends, values)
            return values
        scored = evaluate(self.problem.instance, self.problem.lower + prices)
        if self.problem.violations(scored):
            return values - np.inf
        return _sums_within(scored.served * scored.margins, self.customer_ends)

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Prices for the whole problem, of which each part keeps its own if they are better."""
        values = self._values_of(prices)
        with self.lock:
            better = (values > self.values) | ((values == self.values) & (finder < self.finders))
            np.copyto(self.prices, prices, where=np.repeat(better, np.diff(self.product_ends)))
            self.values[better] = values[better]
            self.finders[better] = finder
            self.has_news |= bool(better.any())

    def publish(self, last: bool = False) -> None:
        """Pass the prices and the bound on to the run, unless that was done too recently."""
        run = self.run
        presolve = self.presolve
        if (run.elapsed < self._next_publication and not last) or not self._publishing.acquire(last):
            return
        try:
            began = run.elapsed
            with self.lock:
                prices = self.prices.copy()
                news = self.has_news
                self.has_news = False
                value = float(self.values.sum())
                bound = float(np.maximum(self.bounds, self.values).sum())
            if news or last:
                prices = presolve.invert(self.problem.lower + prices, run.start)
                run.offer(prices, wins_ties=last)
                if run.problem.constrained and run.best.objective < value * presolve.objective_scale * (1 - REFUTED):
                    run.offer(repaired(run.problem, prices))
            if self._tightens:
                run.tighten(bound * presolve.objective_scale)
            self._next_publication = began + (run.elapsed - began) / _PUBLISHING_SHARE
        finally:
            self._publishing.release()


def allowed_value(problem: Problem, above_lowest: Floats) -> float:
    """What prices earn under the constraints, or minus infinity if they break one."""
    scored = evaluate(problem.instance, problem.lower + above_lowest)
    return -math.inf if problem.violations(scored) else scored.objective


def _sums_within(values: Floats | Mask, ends: Ints) -> Floats:
    count = len(ends) - 1
    return sums_by(np.repeat(np.arange(count), np.diff(ends)), values.astype(float), count)
