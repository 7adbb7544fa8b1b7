"""Rules, stock and a cap on changes: simplifying them, and stating them for a solver."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats, ragged_ranges
from smbpp.core.ceilings import tightened_bounds
from smbpp.core.instance import with_customers
from smbpp.core.problem import Problem
from smbpp.core.reductions.chain import Reduction

_TIGHTENING_ROUNDS = 20


class DropRedundantConstraints(Reduction):
    """A rule on one price becomes a bound. A stock that does for everyone, or a cap that cannot bind, is dropped."""

    def accepts(self) -> bool:
        original = self.original
        instance = self.instance
        return bool(instance.rules or np.isfinite(instance.stock).any() or original.max_changes is not None)

    def apply(self) -> Problem:
        original = self.original
        instance = self.instance
        folded = instance.replace(
            rules=[instance.rules[k] for k in np.unique(original.rules.owners)],
            costs=np.minimum(instance.costs, original.lower),
            min_prices=original.lower,
            max_prices=original.upper if original.ceilings_are_proven else original.ceilings,
            stock=np.where(instance.scarce, instance.stock, np.inf),
        )
        return Problem(
            folded, original.step, original.common_ending, original.max_changes if original.caps_changes else None
        )


class TightenBounds(Reduction):
    """Make each price's bounds finite, and as tight as the rules imply."""

    def accepts(self) -> bool:
        return self.original.constrained

    def apply(self) -> Problem:
        original = self.original
        lower = original.lower
        upper = original.ceilings
        for _ in range(_TIGHTENING_ROUNDS if len(original.rules.sides) else 0):
            lower, upper = tightened_bounds(lower, upper, original.rules)
            lower = original.on_step(lower, up=True)
            upper = original.on_step(upper)
        return original.for_instance(self.instance.replace(min_prices=lower, max_prices=np.maximum(upper, lower)))


class SplitCounts(Reduction):
    """A stock may serve a part of a count. In a binary expansion, as rows of 1, 2, 4 and so on, a part is some rows."""

    def accepts(self) -> bool:
        instance = self.instance
        self._divisible = (instance.weights > instance.portions) & self.original.rationed
        return bool(self._divisible.any())

    def apply(self) -> Problem:
        instance = self.instance
        pieces = np.where(self._divisible, np.frexp(instance.weights)[1], 1)
        self.owners = np.repeat(np.arange(instance.num_customers), pieces)
        rank = ragged_ranges(np.zeros(len(pieces), int), pieces)
        self._is_last = rank == pieces[self.owners] - 1
        self._rank = rank
        self._weights = np.where(self._is_last, instance.weights[self.owners] - (2.0**rank - 1), 2.0**rank)
        self._weights[~self._divisible[self.owners]] = instance.weights[~self._divisible]
        split = with_customers(instance, instance.requests[self.owners], instance.budgets[self.owners], self._weights)
        return self.original.for_instance(split)

    def decisions(self, served: Floats) -> Floats:
        """Which of the new rows make up the weight that is served of each old one."""
        last = self._weights[self._is_last]
        takes_last = served >= last
        rest = np.rint(served - takes_last * last).astype(np.int64)
        return np.where(self._is_last, takes_last[self.owners], (rest[self.owners] >> self._rank) & 1).astype(float)

    def served(self, decisions: Floats) -> Floats:
        return np.bincount(self.owners, self._weights * decisions).astype(float)
