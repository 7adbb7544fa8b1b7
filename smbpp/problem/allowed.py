"""An instance together with its price step: which prices are allowed, and how to reach them."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property

import numpy as np

from smbpp.errors import InputError
from smbpp.problem.arrays import Floats, Mask, row_of_entries
from smbpp.problem.checks import require_positive
from smbpp.problem.evaluation import SLACK, affordable
from smbpp.problem.instance import Instance

_ROUNDING = 1e-13


class Problem:
    def __init__(self, instance: Instance, step: float | None = None) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {instance!r:.60}; smbpp.read() makes one from a file")
        self.instance = instance
        self.step = None if step is None else require_positive("price_step", step)
        self.lower = self._to_grid(instance.floors, up=True)
        self.upper = self._to_grid(instance.max_prices)
        for i in np.flatnonzero(self.lower > self.upper)[:1]:
            raise InputError(
                f"product {instance.products[i]!r}: no multiple of the price step {step:g} lies between "
                f"{instance.floors[i]:.12g} and {instance.max_prices[i]:.12g}"
            )

    def _to_grid(self, amounts: Floats, up: bool = False, tolerance: float = _ROUNDING) -> Floats:
        """The multiple of the step below each amount (or above), unless it is on one already but for rounding."""
        if self.step is None:
            return amounts
        steps = amounts / self.step
        nearest = np.rint(steps)
        whole = np.where(
            np.isclose(steps, nearest, rtol=tolerance, atol=0), nearest, (np.ceil if up else np.floor)(steps)
        )
        decimals = -int(Decimal(repr(self.step)).as_tuple().exponent)
        return np.round(whole * self.step, decimals) if 0 < decimals < 15 else whole * self.step

    @cached_property
    def tightened(self) -> Instance:
        """The equivalent instance whose limits and budgets lie on the step, and that has no borderline sale.

        A customer who can afford the lowest prices only thanks to the slack gets exactly that much budget.
        """
        instance = self.instance
        budgets = self._to_grid(instance.budgets, tolerance=SLACK * 0.999)
        cheapest = instance.requests @ self.lower
        budgets = np.where(affordable(cheapest, instance.budgets), np.maximum(budgets, cheapest), budgets)
        costs = np.minimum(instance.costs, self.lower)
        return instance.replace(budgets=budgets, costs=costs, min_prices=self.lower, max_prices=self.upper)

    @cached_property
    def simple_bound(self) -> float:
        """The profit if everyone who can buy at all paid as much as they can."""
        instance = self.tightened
        dearest = np.minimum(instance.budgets, instance.requests @ instance.ceilings)
        can_buy = affordable(instance.requests @ self.lower, instance.budgets)
        return float((instance.weights * can_buy * (dearest - instance.bundle_costs)).sum())

    @cached_property
    def objective_unit(self) -> float | None:
        """An amount of which every objective is a multiple, if the step, the weights and the costs give one."""
        instance = self.instance
        whole_weights = np.array_equal(instance.weights, np.rint(instance.weights))
        stepped_costs = np.allclose(self._to_grid(instance.costs), instance.costs, rtol=_ROUNDING, atol=0)
        return self.step if whole_weights and stepped_costs else None

    def allowed(self, prices: Floats) -> Floats:
        """The nearest allowed prices, rounding down, since rounding up loses buyers."""
        return np.clip(self._to_grid(prices), self.lower, self.upper) + 0.0

    def require_allowed(self, prices: Floats) -> Floats:
        allowed = self.allowed(prices)
        for i in np.flatnonzero(~np.isclose(prices, allowed, rtol=_ROUNDING, atol=0))[:1]:
            raise InputError(
                f"product {self.instance.products[i]!r}: the start price {prices[i]:.12g} breaks the price step, "
                f"the cost or the limits; {allowed[i]:.12g} would do"
            )
        return allowed

    def pulled_inside(self, prices: Floats, buyers: Mask) -> Floats:
        """Allowed prices, lowered just enough that each of `buyers` can pay."""
        requests, budgets = self.instance.requests, self.tightened.budgets
        prices = np.clip(prices, self.lower, self.upper)
        paid, cheapest = requests @ prices, requests @ self.lower
        over = np.flatnonzero(buyers & (paid > budgets * (1 + 1e-15)) & (cheapest <= budgets))
        share = (budgets - cheapest)[over] / (paid - cheapest)[over]
        kept, concerned = np.ones(len(prices)), requests[over]
        np.minimum.at(kept, concerned.indices, share[row_of_entries(concerned)])
        return self.allowed(np.where(kept < 1, self.lower + kept * (prices - self.lower), prices))

    def from_approximate(self, prices: Floats, buyers: Mask | None = None) -> Floats:
        """Allowed prices from ones that are right only to within a tolerance, keeping the buyers that they mean."""
        if self.step is not None:
            prices = np.floor(prices / self.step + 1e-3) * self.step
        if buyers is None:
            buyers = self.instance.requests @ prices <= self.instance.budgets * (1 + 1e-6)
        return self.pulled_inside(prices, buyers)
