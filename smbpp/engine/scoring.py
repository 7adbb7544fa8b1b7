"""Evaluating, repairing and rounding prices in the units of `ProblemData`."""

from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, ragged_ranges
from smbpp.core.tolerances import ACCUMULATED_ERROR, EPSILON, INTEGRALITY, NARROWEST_INTERVAL
from smbpp.engine.jit import inner, kernel, specialised
from smbpp.engine.problem_data import ProblemData


@inner
def amount(amounts: Floats, entry: int) -> float:
    """The quantity of a matrix `entry`, or 1 if there are no `amounts`. The compiler moves the test out of loops."""
    return amounts[entry] if len(amounts) else 1.0


@specialised
def bundle_price(data: ProblemData, prices: Floats, customer: int) -> float:
    """The price of the bundle of a `customer` at these `prices`."""
    total = 0.0
    for entry in range(data.starts[customer], data.starts[customer + 1]):
        total += amount(data.amounts, entry) * prices[data.items[entry]]
    return total


@inner
def _revenue_between(data: ProblemData, prices: Floats, first: Any, end: int) -> float:
    total = 0.0
    for j in range(first, end):
        price = bundle_price(data, prices, j)
        if price - data.budgets[j] <= min(ACCUMULATED_ERROR * data.budgets[j], INTEGRALITY):
            total += data.weights[j] * (price + data.margins[j])
    return total


@kernel
def part_objectives(data: ProblemData, prices: Floats, customer_ends: Ints, values: Floats) -> None:
    """Set `values[k]` to the objective of part k, whose customers lie between two `customer_ends`."""
    for k in range(len(values)):
        values[k] = _revenue_between(data, prices, customer_ends[k], customer_ends[k + 1])


@kernel
def objective(data: ProblemData, prices: Floats) -> float:
    """The objective at these `prices`."""
    return _revenue_between(data, prices, np.int64(0), len(data.budgets))


@kernel
def repair_and_round(data: ProblemData, prices: Floats, tolerance: float) -> None:
    """Make `prices` feasible in place, by clipping them to their bounds and rounding them down to any step.

    A customer who is priced out by less than the share `tolerance` of their budget is won back by scaling their prices.
    """
    for i in range(len(prices)):
        prices[i] = min(max(prices[i], 0.0), data.ceilings[i])
    for j in range(len(data.budgets)):
        price = bundle_price(data, prices, j)
        budget = data.budgets[j]
        highest_repaired = budget * (1 + tolerance) + (0.0 if budget else NARROWEST_INTERVAL)
        if budget * (1 + 4 * EPSILON) < price <= highest_repaired:
            for entry in range(data.starts[j], data.starts[j + 1]):
                prices[data.items[entry]] *= budget / price
    if data.stepped:
        for i in range(len(prices)):
            prices[i] = np.floor(prices[i] + INTEGRALITY)


def best_single_prices(data: ProblemData, prices: Floats, products: Ints) -> None:
    """Set the optimal `prices` of these `products`, whose customers want nothing else, by trying each budget."""
    if not len(products):
        return
    counts = np.diff(data.product_starts)[products].astype(np.int64)
    customers = data.product_customers[ragged_ranges(data.product_starts[products].astype(np.int64), counts)]
    product = np.repeat(products, counts)
    candidates = np.minimum(data.budgets[customers], data.ceilings[product])
    order = np.lexsort((-candidates, product))
    _best_of_sorted(data, prices, product, customers[order], candidates[order])


@kernel
def _best_of_sorted(data: ProblemData, prices: Floats, product: Ints, customers: Ints, candidates: Floats) -> None:
    """A sweep over each product's `candidates` from the highest down, so that its buyers only ever grow."""
    best = 0.0
    buyers = 0.0
    margins = 0.0
    for k in range(len(product)):
        if k == 0 or product[k] != product[k - 1]:
            best = -1.0
            buyers = 0.0
            margins = 0.0
        buyers += data.weights[customers[k]]
        margins += data.weights[customers[k]] * data.margins[customers[k]]
        if buyers * candidates[k] + margins > best:
            best = buyers * candidates[k] + margins
            prices[product[k]] = candidates[k]
