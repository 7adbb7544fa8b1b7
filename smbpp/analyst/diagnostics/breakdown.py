"""Diagnostics of a price list: products with few buyers, revenue by budget, and sensitivity to one price."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.evaluation import Evaluation

FEW_BUYERS = 3
"""A price that rests on this many buyers or fewer is likely to be overfitted."""


def thinly_supported(scored: Evaluation) -> Ints:
    """The products that are wanted and free to move, yet have `FEW_BUYERS` buyers or fewer."""
    instance = scored.instance
    wanted = instance.weights @ instance.requests > 0
    may_move = instance.floors < instance.max_prices
    return np.flatnonzero(wanted & may_move & (scored.product_buyers <= FEW_BUYERS))


class Tier(NamedTuple):
    """The customers whose budgets lie in one interval."""

    lowest_budget: float
    highest_budget: float
    customers: float
    buyers: float
    revenue: float
    unspent: float
    """The consumer surplus: the buyers' budgets less what they paid."""


def tiers(scored: Evaluation, edges: Floats | None = None) -> list[Tier]:
    """Customers with a bundle, by budget: in terciles, or split at `edges`."""
    instance = scored.instance
    counted = instance.bundle_sizes > 0
    if not counted.any():
        return []
    if edges is None:
        weights = instance.weights[counted]
        edges = np.quantile(instance.budgets[counted], [1 / 3, 2 / 3], weights=weights, method="inverted_cdf")
    tier_of = np.searchsorted(edges, instance.budgets)
    memberships = [counted & (tier_of == tier) for tier in range(len(edges) + 1)]
    return [_tier(scored, members) for members in memberships if members.any()]


def _tier(scored: Evaluation, members: Mask) -> Tier:
    budgets = scored.instance.budgets[members]
    paid = scored.bundle_prices[members]
    sold = scored.served[members]
    return Tier(
        lowest_budget=float(budgets.min()),
        highest_budget=float(budgets.max()),
        customers=float(scored.instance.weights[members].sum()),
        buyers=float(sold.sum()),
        revenue=float(sold @ paid),
        unspent=float(sold @ np.maximum(budgets - paid, 0)),
    )


def revenue_curve(scored: Evaluation, product: int, prices: Floats) -> Floats:
    """The total revenue at each of these prices for one product. The other prices are fixed, and stock is ignored."""
    instance = scored.instance
    column = instance.requests[:, [product]].tocsc()
    customers = column.indices
    units = column.data
    rest_of_bundle = scored.bundle_prices[customers] - units * scored.prices[product]
    # A customer buys while the product's price is at most their breakpoint.
    breakpoints = ((instance.budgets + instance.slack)[customers] - rest_of_bundle) / units
    order = np.argsort(-breakpoints)
    weights = instance.weights[customers][order]
    buying_rows = np.searchsorted(-breakpoints[order], -prices, side="right")
    units_sold = np.append(0, np.cumsum(weights * units[order]))[buying_rows]
    from_rest_of_bundle = np.append(0, np.cumsum(weights * rest_of_bundle[order]))[buying_rows]
    from_other_customers = scored.revenue - (scored.served * scored.bundle_prices)[customers].sum()
    return from_other_customers + from_rest_of_bundle + units_sold * prices
