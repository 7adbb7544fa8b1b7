"""Where a price list's revenue comes from, and how firmly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smbpp.problem.arrays import Floats, Ints
from smbpp.problem.evaluation import Evaluation

FEW_BUYERS = 3


def thinly_supported(scored: Evaluation) -> Ints:
    """The products that are wanted and free to move, yet have `FEW_BUYERS` buyers or fewer."""
    instance = scored.instance
    wanted = instance.weights @ instance.requests > 0
    return np.flatnonzero(wanted & (instance.floors < instance.max_prices) & (scored.product_buyers <= FEW_BUYERS))


class Tier(NamedTuple):
    lowest_budget: float
    highest_budget: float
    customers: float
    buyers: float
    revenue: float
    unspent: float
    """What the buyers had left."""


def tiers(scored: Evaluation, edges: Floats | None = None) -> list[Tier]:
    """Customers with a bundle, by budget: in thirds, or split at `edges`."""
    instance = scored.instance
    counted = instance.bundle_sizes > 0
    if not counted.any():
        return []
    if edges is None:
        budgets, weights = instance.budgets[counted], instance.weights[counted]
        edges = np.quantile(budgets, [1 / 3, 2 / 3], weights=weights, method="inverted_cdf")
    tier = np.searchsorted(edges, instance.budgets)
    found = []
    for members in (counted & (tier == place) for place in range(len(edges) + 1)):
        if members.any():
            budgets, paid = instance.budgets[members], scored.bundle_prices[members]
            sold = scored.served[members]
            sums = (instance.weights[members].sum(), sold.sum(), sold @ paid, sold @ np.maximum(budgets - paid, 0))
            found.append(Tier(*map(float, (budgets.min(), budgets.max(), *sums))))
    return found


def revenue_curve(scored: Evaluation, product: int, prices: Floats) -> Floats:
    """The total revenue at each of these prices for one product, all other prices staying, and stock aside."""
    instance = scored.instance
    column = instance.requests[:, [product]].tocsc()
    wanting, units = column.indices, column.data
    others = scored.bundle_prices[wanting] - units * scored.prices[product]
    most = ((instance.budgets + instance.slack)[wanting] - others) / units
    order = np.argsort(-most)
    weights = instance.weights[wanting][order]
    buyers = np.searchsorted(-most[order], -prices, side="right")
    counts, rest = (
        np.concatenate([[0], np.cumsum(each)]) for each in (weights * units[order], weights * others[order])
    )
    elsewhere = scored.revenue - (scored.served * scored.bundle_prices)[wanting].sum()
    return elsewhere + rest[buyers] + counts[buyers] * prices
