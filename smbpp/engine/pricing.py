"""Scoring and mending prices in a market's own units."""

import numpy as np

from smbpp.engine.data import Market
from smbpp.engine.jit import inner, kernel
from smbpp.problem.arrays import Floats, Ints, ragged_ranges

ROUNDING = 1e-12


@inner
def bundle_price(market: Market, prices: Floats, customer: int) -> float:
    total = 0.0
    for entry in range(market.starts[customer], market.starts[customer + 1]):
        total += prices[market.items[entry]]
    return total


@kernel
def objective(market: Market, prices: Floats) -> float:
    total = 0.0
    for j in range(len(market.budgets)):
        price = bundle_price(market, prices, j)
        if price <= market.budgets[j] * (1 + ROUNDING):
            total += market.weights[j] * (price + market.margins[j])
    return total


@kernel
def settle(market: Market, prices: Floats, tolerance: float) -> None:
    """Make prices allowed, and win back each customer who is priced out by less than that share of the budget."""
    for i in range(len(prices)):
        prices[i] = min(max(prices[i], 0.0), market.ceilings[i])
    for j in range(len(market.budgets)):
        price, budget = bundle_price(market, prices, j), market.budgets[j]
        if budget * (1 + 1e-15) < price <= budget * (1 + tolerance) + (0.0 if budget else 1e-9):
            for entry in range(market.starts[j], market.starts[j + 1]):
                prices[market.items[entry]] *= budget / price
    if market.stepped:
        for i in range(len(prices)):
            prices[i] = np.floor(prices[i] + 1e-4)


def best_single_prices(market: Market, prices: Floats, products: Ints) -> None:
    """Set the best price for each of these products, whose customers want nothing else."""
    if not len(products):
        return
    counts = np.diff(market.product_starts)[products].astype(np.int64)
    customers = market.wanters[ragged_ranges(market.product_starts[products].astype(np.int64), counts)]
    product = np.repeat(products, counts)
    tried = np.minimum(market.budgets[customers], market.ceilings[product])
    order = np.lexsort((-tried, product))
    _best_of_sorted(market, prices, product, customers[order], tried[order])


@kernel
def _best_of_sorted(market: Market, prices: Floats, product: Ints, customers: Ints, tried: Floats) -> None:
    best = buyers = margins = 0.0
    for k in range(len(product)):
        if k == 0 or product[k] != product[k - 1]:
            best, buyers, margins = -1.0, 0.0, 0.0
        buyers += market.weights[customers[k]]
        margins += market.weights[customers[k]] * market.margins[customers[k]]
        if buyers * tried[k] + margins > best:
            best, prices[product[k]] = buyers * tried[k] + margins, tried[k]
