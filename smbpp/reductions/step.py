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

    That fails for a bundle with a fractional quantity, whose budget gets its slack added instead. Under a stock, a
    budget between two steps must stay between them, because only a customer who is on budget may be turned away.
    """

    def accepts(self) -> bool:
        return self.original.step is not None

    def apply(self) -> Problem:
        original, instance = self.original, self.instance
        budgets = original.budgets_on_step()
        if instance.scarce.any():
            budgets = (budgets + original.budgets_on_step(up=True)) / 2
        else:
            budgets = budgets + instance.slack * ~instance.whole_bundles
        rounded = instance.replace(
            budgets=np.maximum(budgets, 0),
            costs=np.minimum(instance.costs, original.lower),
            min_prices=original.lower,
            max_prices=original.upper,
        )
        return original.like(rounded)


class CountInSteps(Reduction):
    """After `RoundToStep`, make the step the unit of money. Prices are then whole numbers plus their ending."""

    def accepts(self) -> bool:
        return self.original.step is not None

    def apply(self) -> Problem:
        original, instance = self.original, self.instance
        step = self.objective_scale = cast(float, original.step)
        self._ending = original.common_ending / step
        offsets = instance.requests @ original.ending / step
        lower, costs = self.forward(original.lower), instance.costs / step
        counted = instance.replace(
            budgets=np.where(
                instance.whole_bundles,
                np.maximum(np.rint(instance.budgets / step - offsets) + offsets, 0) * (instance.budgets > 0),
                instance.budgets / step,
            ),
            costs=np.maximum(self.forward(instance.costs), 0) if original.objective_step else np.minimum(costs, lower),
            min_prices=lower,
            max_prices=self.forward(original.upper),
            current_prices=None,
        )
        return Problem(counted, 1.0, self._ending)

    def forward(self, prices: Floats) -> Floats:
        return np.rint(prices / self.objective_scale - self._ending) + self._ending

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return self.original.allowed(prices * self.objective_scale)


class RelaxFineStep(Reduction):
    """Drop a step that is too fine for a solver to enforce. That only relaxes the problem, so a bound stays valid."""

    def accepts(self) -> bool:
        step = self.original.step
        return step is not None and step < FINEST_STEP * most_payable(self.instance).max(initial=0)

    def apply(self) -> Problem:
        return Problem(self.instance, max_changes=self.original.max_changes)

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return self.original.from_approximate(prices)
