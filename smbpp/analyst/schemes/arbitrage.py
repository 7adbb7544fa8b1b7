"""Arbitrage: a customer who is quoted for each request may ask again, for a larger bundle or for theirs in parts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.tariff import Tariff
from smbpp.core.arrays import Floats, Ints, row_of_entries, sums_by
from smbpp.core.instance import Instance
from smbpp.core.tolerances import SLACK

_MAX_CUSTOMERS = 3000
"""A larger file is thinned to a systematic sample of at most this many rows."""
_MAX_BARGAINS = 300
"""Only this many bundles, those that save most over their parts, are tried as the core of another."""
_NOTABLE_SAVING = 0.005
"""Nobody asks again to save a smaller share of their quote."""


def arbitrage_loss(instance: Instance, tariff: Tariff, profit: Callable[[Ints, Floats], float]) -> float | None:
    """The share of the profit that arbitrage would cost, or None if nobody would gain by it.

    `profit(rows, payments)` is the total profit if the customers of those rows are asked to pay those amounts.
    """
    rows = np.arange(0, instance.num_customers, instance.num_customers // _MAX_CUSTOMERS + 1)
    quotes = tariff.quotes(instance.requests[rows], instance.bundle_costs[rows])
    cheapest = _cheapest_ways(instance, tariff, instance.requests[rows], quotes)
    if not (cheapest < quotes * (1 - _NOTABLE_SAVING)).any():
        return None
    before = profit(rows, quotes)
    return 1 - profit(rows, cheapest) / before if before > 0 else 0.0


def _cheapest_ways(instance: Instance, tariff: Tariff, requests: sparse.csr_array, quotes: Floats) -> Floats:
    """What each customer could pay by asking for other bundles. It is a heuristic for a set cover.

    A customer takes each product by its cheapest way, or one other customer's bundle and the rest in that way.
    """
    owners = row_of_entries(requests)
    products = requests.indices
    unit_prices = tariff.quotes(sparse.eye_array(instance.num_products, format="csr"), instance.costs)
    has_a_unit = requests.data >= 1
    np.minimum.at(unit_prices, products[has_a_unit], quotes[owners[has_a_unit]])

    def in_parts(units: Floats) -> Floats:
        return sums_by(owners, np.ceil(units - SLACK).clip(0) * unit_prices[products], len(quotes))

    all_in_parts = in_parts(requests.data)
    cheapest = np.minimum(quotes, all_in_parts)
    savings = all_in_parts - quotes
    count = min(_MAX_BARGAINS, np.count_nonzero(savings > 0))
    for bargain in np.argsort(-savings)[:count].tolist():
        included = np.zeros(instance.num_products)
        included[products[owners == bargain]] = requests.data[owners == bargain]
        cheapest = np.minimum(cheapest, quotes[bargain] + in_parts(requests.data - included[products]))
    return cheapest
