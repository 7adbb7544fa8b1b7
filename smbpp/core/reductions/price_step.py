"""What a price step allows us to simplify."""

from __future__ import annotations

from functools import cached_property
from typing import cast

import numpy as np

from smbpp.core.arrays import Floats, Mask
from smbpp.core.problem import Problem
from smbpp.core.reductions.chain import Reduction
from smbpp.core.reductions.scaling import most_payable
from smbpp.core.tolerances import FINEST_STEP


class RoundToStep(Reduction):
    """Move limits and budgets onto the step. A bundle's price is a multiple of it, so the rest is never spent.

    That fails for a bundle with a fractional quantity, whose budget stays. Under a stock, a budget between two steps
    must stay between them, because only a customer who is on budget may be turned away.
    """

    def accepts(self) -> bool:
        return self.original.step is not None

    def apply(self) -> Problem:
        original = self.original
        instance = self.instance
        budgets = original.budgets_on_step()
        if instance.scarce.any():
            budgets = np.where(original.rationed, (budgets + original.budgets_on_step(up=True)) / 2, budgets)
        rounded = instance.replace(
            budgets=np.maximum(budgets, 0),
            costs=np.minimum(instance.costs, original.lower),
            min_prices=original.lower,
            max_prices=original.upper,
        )
        return original.for_instance(rounded)


class AllowForFractions(Reduction):
    """On a step, a fractional quantity's price may miss a budget by less than the slack, and cannot come down to it.

    So that budget gets its slack added. A MIP solver must not get it, as it would lie just at the solver's tolerance.
    """

    @cached_property
    def _concerned(self) -> Mask:
        return ~self.instance.whole_bundles & ~self.original.rationed

    def accepts(self) -> bool:
        return self.original.step is not None and bool(self._concerned.any())

    def apply(self) -> Problem:
        budgets = self.instance.budgets + self.instance.slack * self._concerned
        return self.original.for_instance(self.instance.replace(budgets=budgets))


class CountInSteps(Reduction):
    """After `RoundToStep`, make the step the unit of money. Prices are then whole numbers plus their ending."""

    def accepts(self) -> bool:
        return self.original.step is not None

    def apply(self) -> Problem:
        original = self.original
        instance = self.instance
        step = cast(float, original.step)
        self.objective_scale = step
        self._ending = original.common_ending / step
        offsets = instance.requests @ original.ending / step
        lower = self.forward(original.lower)
        costs = instance.costs / step
        budgets = instance.budgets / step
        on_half_steps = np.maximum(np.rint(2 * (budgets - offsets)) / 2 + offsets, 0)
        counted = instance.replace(
            budgets=np.where(instance.whole_bundles & (budgets > 0), on_half_steps, budgets),
            costs=np.maximum(self.forward(instance.costs), 0) if original.objective_step else np.minimum(costs, lower),
            min_prices=lower,
            max_prices=self.forward(original.upper),
            current_prices=original.today / step if original.caps_changes else None,
            rules=[rule.in_units_of(step) for rule in instance.rules],
        )
        return Problem(counted, 1.0, self._ending, original.max_changes)

    def forward(self, prices: Floats) -> Floats:
        return np.rint(prices / self.objective_scale - self._ending) + self._ending

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return self.original.projected(prices * self.objective_scale)


class RelaxFineStep(Reduction):
    """Drop a step that is too fine for a solver to enforce. That only relaxes the problem, so a bound stays valid."""

    def accepts(self) -> bool:
        step = self.original.step
        return step is not None and step < FINEST_STEP * most_payable(self.instance).max(initial=0)

    def apply(self) -> Problem:
        return Problem(self.instance, max_changes=self.original.max_changes)

    def invert(self, prices: Floats, near: Floats) -> Floats:
        return self.original.from_approximate(prices)
