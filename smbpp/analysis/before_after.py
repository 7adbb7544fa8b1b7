"""Prices beside today's: how far they may move, and whom they win and lose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.analysis.shorthands import Requests, changed
from smbpp.errors import InputError
from smbpp.problem.arrays import Mask, first_true, plain
from smbpp.problem.checks import require_positive
from smbpp.problem.evaluation import Evaluation, evaluate_today
from smbpp.problem.instance import Instance


def limit_change(instance: Requests, share: float) -> Requests:
    """The instance with limits that keep each price within `share` (0.1 for 10 %) of its current one."""
    return changed(instance, lambda requests: _limited(requests, share))


def _limited(instance: Instance, share: float) -> Instance:
    current = instance.current_prices
    if current is None:
        raise InputError("limiting the change needs current prices: give a products table with current_price")
    share = 0.0 if share == 0 else require_positive("the largest change", share)
    # To 12 digits, so that 10 % above 100 is 110 and not a hair beside it.
    low, high = (np.array([float(f"{price:.12g}") for price in current * (1 + way * share)]) for way in (-1, 1))
    low, high = np.minimum(low, current), np.maximum(high, current)
    if (i := first_true((instance.floors > high) | (instance.max_prices < low))) is not None:
        floor = "cost" if instance.costs[i] > instance.min_prices[i] else "lowest price"
        too_low = instance.floors[i] > high[i]
        limit = f"{floor} {instance.floors[i]:.12g}" if too_low else f"highest price {instance.max_prices[i]:.12g}"
        raise InputError(
            f"product {instance.products[i]!r}: no price within {100 * share:g} % of the current "
            f"{current[i]:.12g} respects its {limit}"
        )
    return instance.replace(
        min_prices=np.maximum(instance.min_prices, low), max_prices=np.minimum(instance.max_prices, high)
    )


@dataclass(frozen=True)
class Change:
    """A price list beside the current prices."""

    before: Evaluation
    after: Evaluation

    @property
    def won(self) -> float:
        return plain(np.maximum(self.after.served - self.before.served, 0).sum())

    @property
    def lost(self) -> float:
        return plain(np.maximum(self.before.served - self.after.served, 0).sum())

    @property
    def lost_customers(self) -> Mask:
        return self.before.served > self.after.served


def change(scored: Evaluation) -> Change | None:
    """None where there are no current prices."""
    today = evaluate_today(scored.instance)
    return None if today is None else Change(today, scored)
