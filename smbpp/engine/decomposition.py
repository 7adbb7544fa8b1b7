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

_MAX_INTEGRAL_OBJECTIVE = 1e11
"""Above this many steps, a bound's rounding errors are too large for it to be rounded down to a whole number."""
_PUBLISHING_SHARE = 0.1
"""The most of the time that may go to passing prices on to the run, which scores them on the whole instance."""
_START = -1
"""The finder of the prices that a part begins with."""


class Part:
    """A view of the part at this `index` of a `decomposition`. Prices, values and bounds are in the units of `data`."""

    def __init__(self, decomposition: Decomposition, index: int) -> None:
        self.decomposition = decomposition
        self.index = index

    @cached_property
    def products(self) -> slice:
        """The part's products among those of the presolved problem."""
        return slice(*self.decomposition.product_ends[self.index : self.index + 2])

    @cached_property
    def customers(self) -> slice:
        """The part's customers among those of the presolved problem."""
        return slice(*self.decomposition.customer_ends[self.index : self.index + 2])

    @cached_property
    def data(self) -> ProblemData:
        """The part as the kernels take it, without its constraints."""
        return self.decomposition.data.part(self.products, self.customers)

    @cached_property
    def problem(self) -> Problem:
        """The part with its constraints. Its prices are those of `data` plus their lowest values."""
        return selection(self.decomposition.problem, self.customers, self.products)

    @property
    def constrained(self) -> bool:
        """Whether a rule, a stock or the cap on changes concerns the part."""
        return bool(self.decomposition.constrained_parts[self.index])

    @property
    def prices(self) -> Floats:
        """A copy of the incumbent."""
        with self.decomposition.lock:
            return self.decomposition.prices[self.products].copy()

    @property
    def value(self) -> float:
        """The objective of the incumbent."""
        return self.decomposition.values.item(self.index)

    @property
    def bound(self) -> float:
        """The best known upper bound."""
        return self.decomposition.bounds.item(self.index)

    @property
    def cutoff(self) -> float:
        """A bound at or under this leaves nothing worth looking for."""
        decomposition = self.decomposition
        cutoff = max(self.value * (1 + decomposition.closing_gap), decomposition.zero_tolerances.item(self.index))
        if decomposition.integral_objective:
            return max(cutoff, self.value + 1 - 10 * INTEGRALITY)
        return cutoff

    @property
    def closed(self) -> bool:
        """Whether the incumbent is proven optimal."""
        return self.bound <= self.cutoff

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Keep these `prices` if they are feasible and better. Ties go to the lowest `finder`, whoever comes first."""
        decomposition = self.decomposition
        value = _feasible_value(self.problem, prices) if self.constrained else objective(self.data, prices)
        with decomposition.lock:
            if (value, -finder) > (self.value, -decomposition.finders[self.index]):
                decomposition.prices[self.products] = prices
                decomposition.values[self.index] = value
                decomposition.finders[self.index] = finder
                decomposition.has_new_prices = True

    def tighten(self, bound: float) -> None:
        """Keep this upper `bound` if it is better."""
        with self.decomposition.lock:
            reachable = math.floor(bound + INTEGRALITY) if self.decomposition.integral_objective else bound
            is_zero = reachable <= self.decomposition.zero_tolerances[self.index]
            self.decomposition.bounds[self.index] = 0.0 if is_zero else min(self.bound, reachable)


class Decomposition:
    """The parts of a run's problem. Their state is kept in arrays, because there may be a hundred thousand of them.

    Args:
        run: The run, which gets the prices and the bound of the whole problem.
        tuning: The engine's parameters.
        tightens: Whether the run gets the bound. Otherwise that is left to a solver.

    Attributes:
        parts: The parts that need work, smallest first. An unconstrained part of one product is solved at once.
        prices: The incumbents of all parts, side by side.
        values: For each part, the objective of its incumbent.
        finders: For each part, the thread that found its incumbent.
        bounds: For each part, its upper bound.
        zero_tolerances: For each part, the bound that counts as 0. Where constraints let nothing be earned, the
            tolerances still leave a small one.
        integral_objective: Whether every objective is an integer, so that bounds can be rounded down.
        closing_gap: The relative gap at which a part is closed.
    """

    def __init__(self, run: Run, tuning: Tuning, tightens: bool = True) -> None:
        self.run = run
        self.tuning = tuning
        self._tightens = tightens
        self.lock = threading.Lock()
        self._publishing = threading.Lock()
        self.presolve = Chain(run.problem, FOR_ENGINE)
        self.problem = self.presolve.reduced
        split = self.presolve[SortIntoParts]
        self.product_ends = split.product_ends
        self.customer_ends = split.customer_ends
        data = ProblemData.of(self.problem)
        self.data = data
        self.constrained = self.problem.constrained
        self.constrained_parts = _sums_within(self.problem.coupled, self.product_ends) > 0
        max_revenues = data.max_revenues
        self.integral_objective = (
            self.problem.objective_step is not None and max_revenues.sum() < _MAX_INTEGRAL_OBJECTIVE
        )
        self.closing_gap = run.gap / 2 if run.gap > TIGHT_GAP or data.stepped else CLOSED_GAP

        self.prices = np.clip(self.presolve.forward(run.best.prices) - self.problem.lower, 0, data.ceilings)
        if data.stepped:
            self.prices = np.rint(self.prices)
        is_solved = (np.diff(self.product_ends) == 1) & ~self.constrained_parts
        best_single_prices(data, self.prices, self.product_ends[:-1][is_solved])
        self.initial_prices = self.prices.copy()
        self.values = np.maximum(self._values_of(self.prices), 0)
        self.finders = np.full(len(is_solved), _START)
        self.bounds = _sums_within(max_revenues, self.customer_ends)
        self.zero_tolerances = SLACK * self._smallest_sales(max_revenues) * self.constrained_parts
        self.bounds[is_solved] = self.values[is_solved]
        sizes = np.diff(self.customer_ends)
        by_size = np.argsort(sizes, kind="stable")
        needs_work = ~is_solved & (sizes > 0)
        self.parts = [Part(self, index) for index in by_size[needs_work[by_size]].tolist()]
        self.has_new_prices = True
        self._next_publication = 0.0
        self.publish()

    def _smallest_sales(self, max_revenues: Floats) -> Floats:
        """By part, the least that one sale brings at its best price. A total may be mostly what cannot be earned."""
        instance = self.problem.instance
        sales = max_revenues * np.where(self.problem.rationed, instance.portions / instance.weights, 1.0)
        sizes = np.diff(self.customer_ends)
        part_of = np.repeat(np.arange(len(sizes)), sizes)
        smallest = self.bounds.copy()
        np.minimum.at(smallest, part_of[sales > 0], sales[sales > 0])
        return smallest

    def _values_of(self, prices: Floats) -> Floats:
        """The objective of each part. If the prices violate any constraint, no part can use them."""
        values = np.zeros(len(self.customer_ends) - 1)
        if not self.constrained:
            part_objectives(self.data, prices, self.customer_ends, values)
            return values
        scored = evaluate(self.problem.instance, self.problem.lower + prices)
        if self.problem.violations(scored):
            return values - np.inf
        return _sums_within(scored.served * scored.margins, self.customer_ends)

    def offer(self, prices: Floats, finder: int = 0) -> None:
        """Take `prices` for the whole problem from a `finder`. Each part keeps its own if they are better."""
        values = self._values_of(prices)
        with self.lock:
            better = (values > self.values) | ((values == self.values) & (finder < self.finders))
            np.copyto(self.prices, prices, where=np.repeat(better, np.diff(self.product_ends)))
            self.values[better] = values[better]
            self.finders[better] = finder
            self.has_new_prices |= bool(better.any())

    def publish(self, last: bool = False) -> None:
        """Pass the prices and the bound on to the run. But for the `last` time, that is skipped if it is too soon."""
        run = self.run
        presolve = self.presolve
        is_due = last or run.elapsed >= self._next_publication
        if not is_due or not self._publishing.acquire(blocking=last):
            return
        try:
            began = run.elapsed
            with self.lock:
                prices = self.prices.copy()
                has_new_prices = self.has_new_prices
                self.has_new_prices = False
                value = float(self.values.sum())
                bound = float(np.maximum(self.bounds, self.values).sum())
            if has_new_prices or last:
                prices = presolve.invert(self.problem.lower + prices, run.start)
                run.offer(prices, wins_ties=last)
                if run.problem.constrained and run.best.objective < value * presolve.objective_scale * (1 - REFUTED):
                    run.offer(repaired(run.problem, prices))
            if self._tightens:
                run.tighten(bound * presolve.objective_scale)
            self._next_publication = began + (run.elapsed - began) / _PUBLISHING_SHARE
        finally:
            self._publishing.release()


def _feasible_value(problem: Problem, above_lowest: Floats) -> float:
    """What prices earn under the constraints, or minus infinity if they violate one."""
    scored = evaluate(problem.instance, problem.lower + above_lowest)
    return -math.inf if problem.violations(scored) else scored.objective


def _sums_within(values: Floats | Mask, ends: Ints) -> Floats:
    count = len(ends) - 1
    return sums_by(np.repeat(np.arange(count), np.diff(ends)), values.astype(float), count)
