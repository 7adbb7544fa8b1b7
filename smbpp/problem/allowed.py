"""An instance together with its price step: which prices are allowed, and how to reach them."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property

import numpy as np

from smbpp.errors import InputError
from smbpp.problem.arrays import Floats, Mask, first_true, is_whole, row_of_entries
from smbpp.problem.checks import require_positive
from smbpp.problem.evaluation import affordable
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.tolerances import EPSILON, MOST_SLACK, NEARLY_BUYS, ROUNDING, SOLVER_WHOLE


class Problem:
    """Each price lies between `lower` and `upper`, and is a multiple of `step` if there is one."""

    def __init__(self, instance: Instance, step: float | None = None) -> None:
        if isinstance(instance, Quotes):
            raise InputError("quotes won and lost have no budgets to solve for; smbpp.recommend() prices from them")
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {instance!r:.60}; smbpp.read() makes one from a file")
        self.instance = instance
        self.step = None if step is None else require_positive("price_step", step)
        self.lower = self.on_step(instance.floors, up=True)
        self.upper = self.on_step(instance.max_prices)
        if (i := first_true(self.lower > self.upper)) is not None:
            raise InputError(
                f"product {instance.products[i]!r}: no multiple of the price step {step:g} lies between "
                f"{instance.floors[i]:.12g} and {instance.max_prices[i]:.12g}"
            )

    def on_step(self, amounts: Floats, up: bool = False, within: Floats | None = None) -> Floats:
        """The multiple of the step below each amount (or above), unless one is `within` a rounding error of it."""
        if self.step is None:
            return amounts
        steps = amounts / self.step
        nearest = self._in_money(np.rint(steps), self.step)
        is_near = np.isclose(nearest, amounts, rtol=0, atol=_rounding(amounts) if within is None else within)
        return np.where(is_near, nearest, self._in_money((np.ceil if up else np.floor)(steps), self.step))

    @staticmethod
    def _in_money(steps: Floats, step: float) -> Floats:
        """Three steps of 0.1 are 0.3, and not 0.30000000000000004."""
        decimals = -int(Decimal(repr(step)).as_tuple().exponent)
        return np.round(steps * step, decimals) if 0 < decimals < 15 else steps * step

    @cached_property
    def ceilings(self) -> Floats:
        """The highest allowed prices that are worth trying."""
        return np.maximum(self.on_step(self.instance.ceilings), self.lower)

    @cached_property
    def objective_step(self) -> float | None:
        """An amount of which every objective is a multiple, if the step and the data give one."""
        costs = self.instance.costs
        stepped_costs = (np.abs(self.on_step(costs) - costs) <= _rounding(costs)).all()
        return (
            self.step
            if stepped_costs and is_whole(self.instance.weights) and self.instance.whole_bundles.all()
            else None
        )

    def allowed(self, prices: Floats) -> Floats:
        """The nearest allowed prices, rounding down, since rounding up loses buyers."""
        return np.clip(self.on_step(prices), self.lower, self.upper) + 0.0

    def require_allowed(self, prices: Floats) -> Floats:
        allowed = self.allowed(prices)
        if (i := first_true(np.abs(prices - allowed) > _rounding(allowed))) is not None:
            raise InputError(
                f"product {self.instance.products[i]!r}: the start price {prices[i]:.12g} breaks the price step, "
                f"the cost or the limits; {allowed[i]:.12g} would do"
            )
        return allowed

    def pulled_inside(self, prices: Floats, buyers: Mask) -> Floats:
        """Allowed prices, lowered just enough that each of `buyers` can pay."""
        instance, requests = self.instance, self.instance.requests
        prices = np.clip(prices, self.lower, self.upper)
        paid, cheapest = requests @ prices, requests @ self.lower
        # Continuous prices need not lean on the slack. Stepped ones would lose a whole step without it.
        tolerated = instance.slack if self.step else np.minimum(instance.slack, instance.sum_error)
        over = np.flatnonzero(buyers & (paid - instance.budgets > tolerated) & affordable(instance, cheapest))
        aim = instance.budgets - np.where(instance.slack < instance.sum_error, instance.sum_error, 0)
        share = np.maximum(aim - cheapest, 0)[over] / np.maximum(paid - cheapest, EPSILON * paid)[over]
        kept, concerned = np.ones(len(prices)), requests[over]
        np.minimum.at(kept, concerned.indices, share[row_of_entries(concerned)])
        return self.allowed(np.where(kept < 1, self.lower + kept * (prices - self.lower), prices))

    def from_approximate(self, prices: Floats, buyers: Mask | None = None) -> Floats:
        """Allowed prices from ones that are right only to within a tolerance, keeping the buyers that they mean."""
        if self.step is not None:
            prices = np.floor(prices / self.step + SOLVER_WHOLE) * self.step
        if buyers is None:
            buyers = self.instance.requests @ prices <= self.instance.budgets * (1 + NEARLY_BUYS)
        return self.pulled_inside(prices, buyers)


def _rounding(amounts: Floats) -> Floats:
    """The error that arithmetic may have left in each amount. Like the slack, it is never worth a cent."""
    sizes = np.abs(np.nan_to_num(amounts, posinf=0, neginf=0))
    return np.minimum(ROUNDING * sizes, MOST_SLACK + 2 * EPSILON * sizes)
