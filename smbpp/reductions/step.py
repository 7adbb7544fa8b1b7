"""What a price step allows us to simplify."""

from __future__ import annotations

from typing import cast

import numpy as np

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import FINEST_STEP
from smbpp.reductions.chain import Reduction
from smbpp.reductions.scaling import most_payable


class RoundToStep(Reduction):
    """Move limits and budgets onto the step. A bundle's price is a multiple of it, so the rest is never spent.

    That fails for a bundle with a fractional quantity, whose budget gets its slack added instead.
    """

    def accepts(self) -> bool:
        return self.original.step is not None

    def apply(self) -> Problem:
        original, instance = self.original, self.instance
        budgets = original.on_step(instance.budgets, within=instance.slack)
        rounded = instance.replace(
            budgets=np.where(instance.whole_bundles, budgets, instance.budgets + instance.slack),
            costs=np.minimum(instance.costs, original.lower),
            min_prices=original.lower,
            max_prices=original.upper,
        )
        return Problem(rounded, original.step)


class CountInSteps(Reduction):
    """After `RoundToStep`, make the step the unit of money. Prices are then whole numbers, whose sums are exact."""

    def accepts(self) -> bool:
        return self.original.step is not None

    def apply(self) -> Problem:
        original, instance = self.original, self.instance
        step = self.objective_scale = cast(float, original.step)
        lower, costs = self.forward(original.lower), instance.costs / step
        counted = instance.replace(
            budgets=np.where(instance.whole_bundles, self.forward(instance.budgets), instance.budgets / step),
            costs=np.rint(costs) if original.objective_step else np.minimum(costs, lower),
            min_prices=lower,
            max_prices=self.forward(original.upper),
            current_prices=None,
        )
        return Problem(counted, 1.0)

    def forward(self, prices: Floats) -> Floats:
        return np.rint(prices / self.objective_scale)

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return self.original.allowed(prices * self.objective_scale)


class RelaxFineStep(Reduction):
    """Drop a step that is too fine for a solver to enforce. That only relaxes the problem, so a bound stays valid."""

    def accepts(self) -> bool:
        step = self.original.step
        return step is not None and step < FINEST_STEP * most_payable(self.instance).max(initial=0)

    def apply(self) -> Problem:
        return Problem(self.instance)

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return self.original.from_approximate(prices)
