"""Changing units, so that absolute tolerances mean the same on every instance. Powers of two round nothing."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, row_of_entries
from smbpp.core.instance import Instance, with_customers
from smbpp.core.problem import Problem
from smbpp.core.reductions.chain import Reduction

SOLVER_BUDGET = 256
"""A solver sees a largest payable budget between this and twice this."""
_ORDINARY_MONEY = (1, 1e7)
"""A solver can work with a largest payable budget in this range."""


def most_payable(instance: Instance) -> Floats:
    """The highest price that each customer could be charged, within both their budget and the products' limits."""
    return np.minimum(instance.budgets, instance.requests @ instance.ceilings)


def _power_of_two(amount: float) -> float:
    return 2.0 ** math.floor(math.log2(amount)) if 0 < amount < math.inf else 1.0


class ScaleMoney(Reduction):
    """Count money in another unit."""

    @abstractmethod
    def unit(self) -> float:
        """The new unit, before it is rounded down to a power of two."""

    def apply(self) -> Problem:
        unit = _power_of_two(self.unit())
        self.objective_scale = unit
        names = ("budgets", "costs", "min_prices", "max_prices")
        instance = self.instance
        today = None if instance.current_prices is None else instance.current_prices / unit
        money = {name: getattr(instance, name) / unit for name in names}
        rules = [rule.in_units_of(unit) for rule in instance.rules]
        return self.original.for_instance(instance.replace(current_prices=today, rules=rules, **money), unit)

    def forward(self, prices: Floats) -> Floats:
        return prices / self.objective_scale

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return prices * self.objective_scale


class ScaleForSolver(ScaleMoney):
    """The most that anyone can pay becomes about `SOLVER_BUDGET`."""

    def accepts(self) -> bool:
        return True

    def unit(self) -> float:
        return most_payable(self.instance).max(initial=0) / SOLVER_BUDGET


class ScaleIfExtreme(ScaleForSolver):
    """A user's formulation may hold amounts of its own, so it gets the stated money wherever a solver can bear that."""

    def accepts(self) -> bool:
        return not _ORDINARY_MONEY[0] <= most_payable(self.instance).max(initial=0) <= _ORDINARY_MONEY[1]


class ScaleToStep(ScaleForSolver):
    """The step becomes about 1, however fine it is."""

    def unit(self) -> float:
        return self.original.step or super().unit() or self.original.ceilings.max(initial=0) / SOLVER_BUDGET


class ScaleForEngine(ScaleMoney):
    """The largest budget becomes about 1. Stepped prices are counted in steps instead."""

    def accepts(self) -> bool:
        return self.original.step is None

    def unit(self) -> float:
        return self.instance.budgets.max(initial=0)


class ScaleQuantities(Reduction):
    """Someone who wants ten of a product is like ten people who want one each, with a tenth of the budget.

    So every bundle of one product becomes one unit of it, and without a step the others' largest quantity is about 1.
    A customer who wants something scarce stays as they are, since ten people could be served in part.
    """

    def accepts(self) -> bool:
        return self.instance.has_quantities

    def apply(self) -> Problem:
        instance = self.instance
        requests = self.instance.requests
        step = self.original.step
        largest = requests.max(axis=1).toarray().ravel()
        alone = (instance.bundle_sizes == 1) & ~self.original.rationed
        units = np.where(alone, largest, 1.0 if step else np.ldexp(0.5, np.frexp(largest)[1]))
        units[self.original.rationed] = 1.0
        budgets = instance.budgets / units
        offsets = requests @ self.original.ending / units
        budgets = np.where(alone, np.maximum(self.original.on_step(budgets, offsets=offsets), 0), budgets)
        parts = (requests.data / units[row_of_entries(requests)], requests.indices, requests.indptr)
        scaled = sparse.csr_array(parts, shape=requests.shape)
        return self.original.for_instance(with_customers(instance, scaled, budgets, instance.weights * units))


class ScaleWeights(Reduction):
    """The smallest weight becomes about 1."""

    def accepts(self) -> bool:
        return _power_of_two(self.instance.weights.min(initial=np.inf)) != 1 and not self.instance.scarce.any()

    def apply(self) -> Problem:
        self.objective_scale = _power_of_two(self.instance.weights.min())
        return self.original.for_instance(self.instance.replace(weights=self.instance.weights / self.objective_scale))


class CapBudgets(Reduction):
    """After `ScaleForSolver`, lower the budgets that no feasible prices reach, which would be needlessly large."""

    def accepts(self) -> bool:
        return not self.original.constrained and bool((self.instance.budgets > self._caps()).any())

    def apply(self) -> Problem:
        capped = self.instance.replace(budgets=np.minimum(self.instance.budgets, self._caps()))
        return self.original.for_instance(capped)

    def _caps(self) -> Floats:
        return np.maximum(self.instance.requests @ self.instance.ceilings, 4 * SOLVER_BUDGET)
