"""Scoring and mending prices in the units of `ProblemData`."""

from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, ragged_ranges
from smbpp.core.tolerances import ACCUMULATED_ERROR, EPSILON, INTEGRALITY, NARROWEST_INTERVAL
from smbpp.engine.jit import inner, kernel, specialised
from smbpp.engine.problem_data import ProblemData


@inner
def amount(amounts: Floats, entry: int) -> float:
    """The compiler moves this test out of the loops, so that quantities cost nothing where there are none."""
    return amounts[entry] if len(amounts) else 1.0


@specialised
def bundle_price(data: ProblemData, prices: Floats, customer: int) -> float:
    total = 0.0
    for entry in range(data.starts[customer], data.starts[customer + 1]):
        total += amount(data.amounts, entry) * prices[data.items[entry]]
    return total


@inner
def _brought_by(data: ProblemData, prices: Floats, first: Any, end: int) -> float:
    total = 0.0
    for j in range(first, end):
        price = bundle_price(data, prices, j)
        if price - data.budgets[j] <= min(ACCUMULATED_ERROR * data.budgets[j], INTEGRALITY):
            total += data.weights[j] * (price + data.margins[j])
    return total


@kernel
def part_objectives(data: ProblemData, prices: Floats, customer_ends: Ints, values: Floats) -> None:
    for k in range(len(values)):
        values[k] = _brought_by(data, prices, customer_ends[k], customer_ends[k + 1])


@kernel
def objective(data: ProblemData, prices: Floats) -> float:
    return _brought_by(data, prices, np.int64(0), len(data.budgets))


@kernel
def settle(data: ProblemData, prices: Floats, tolerance: float) -> None:
    """Make prices allowed, and win back each customer who is priced out by less than that share of the budget."""
    for i in range(len(prices)):
        prices[i] = min(max(prices[i], 0.0), data.ceilings[i])
    for j in range(len(data.budgets)):
        price = bundle_price(data, prices, j)
        budget = data.budgets[j]
        if budget * (1 + 4 * EPSILON) < price <= budget * (1 + tolerance) + (0.0 if budget else NARROWEST_INTERVAL):
            for entry in range(data.starts[j], data.starts[j + 1]):
                prices[data.items[entry]] *= budget / price
    if data.stepped:
        for i in range(len(prices)):
            prices[i] = np.floor(prices[i] + INTEGRALITY)


def best_single_prices(data: ProblemData, prices: Floats, products: Ints) -> None:
    """Set the best price for each of these products, whose customers want nothing else."""
    if not len(products):
        return
    counts = np.diff(data.product_starts)[products].astype(np.int64)
    customers = data.wanters[ragged_ranges(data.product_starts[products].astype(np.int64), counts)]
    product = np.repeat(products, counts)
    tried = np.minimum(data.budgets[customers], data.ceilings[product])
    order = np.lexsort((-tried, product))
    _best_of_sorted(data, prices, product, customers[order], tried[order])


@kernel
def _best_of_sorted(data: ProblemData, prices: Floats, product: Ints, customers: Ints, tried: Floats) -> None:
    """Each product's prices are `tried` from the highest down, so that its buyers only ever grow."""
    best = buyers = margins = 0.0
    for k in range(len(product)):
        if k == 0 or product[k] != product[k - 1]:
            best = -1.0
            buyers = 0.0
            margins = 0.0
        buyers += data.weights[customers[k]]
        margins += data.weights[customers[k]] * data.margins[customers[k]]
        if buyers * tried[k] + margins > best:
            best = buyers * tried[k] + margins
            prices[product[k]] = tried[k]
