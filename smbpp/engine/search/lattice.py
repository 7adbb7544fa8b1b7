"""Annealing along single prices and along pairs, on the sparse matrix. From whole prices it visits only whole ones."""

from typing import NamedTuple

import numpy as np

from smbpp.engine.data import Market
from smbpp.engine.jit import inner, kernel
from smbpp.engine.pricing import bundle_price
from smbpp.engine.search.line import FIRST, HIGH_END, LOW_END, Line, draw_point
from smbpp.problem.arrays import Floats


class Lattice(NamedTuple):
    line: Line
    prices: Floats
    customers: Floats
    """A row each, so that one cache line serves: money left, budget plus margin, weight, tolerance, mark."""

    @classmethod
    def over(cls, market: Market) -> "Lattice":
        m, n = market.shape
        customers = np.zeros((m, 5))
        customers[:, _WORTH], customers[:, _WEIGHT] = market.budgets + market.margins, market.weights
        customers[:, _TOLERANCE] = 0 if market.stepped else 2e-13 * market.budgets
        return cls(Line.for_customers(2 * int(np.diff(market.product_starts).max())), np.zeros(n), customers)


_LEFT, _WORTH, _WEIGHT, _TOLERANCE, _MARK = range(5)


@kernel
def anneal(
    market: Market, lattice: Lattice, best: Floats, steps: int, hot: float, cold: float, pairs: float, seed: int
) -> float:
    """Go on from `lattice.prices`, moving two prices in the share `pairs` of the steps. Gives the value of `best`."""
    np.random.seed(seed)
    prices, customers, n = lattice.prices, lattice.customers, len(best)
    value = 0.0
    for j in range(len(market.budgets)):
        left = customers[j, _LEFT] = market.budgets[j] - bundle_price(market, prices, j)
        if left + customers[j, _TOLERANCE] >= 0:
            value += customers[j, _WEIGHT] * (customers[j, _WORTH] - left)
    top, unsaved = value, True
    temperature, cooling, up = hot, (cold / hot) ** (1 / steps), seed % n
    for _ in range(steps):
        temperature *= cooling
        up = up + 1 if up + 1 < n else 0
        down = _partner(market, up) if np.random.random() < pairs else up
        distance, gain = _choose(market, lattice, up, down, temperature)
        if distance == 0:
            continue
        if unsaved and gain < 0:
            unsaved = False
            for i in range(n):
                best[i] = prices[i]
        _shift(market, lattice, up, distance)
        if down != up:
            _shift(market, lattice, down, -distance)
        value += gain
        if value > top:
            top, unsaved = value, True
    for i in range(n if unsaved else 0):
        best[i] = prices[i]
    return top


@inner
def _partner(market: Market, product: int) -> int:
    """A product that some customer wants with this one; other pairs are no more than two single moves."""
    j = market.wanters[np.random.randint(market.product_starts[product], market.product_starts[product + 1])]
    return np.int64(market.items[np.random.randint(market.starts[j], market.starts[j + 1])])  # type: ignore[return-value]


@inner
def _shift(market: Market, lattice: Lattice, product: int, distance: float) -> None:
    lattice.prices[product] += distance
    for entry in range(market.product_starts[product], market.product_starts[product + 1]):
        lattice.customers[market.wanters[entry], _LEFT] -= distance


@inner
def _choose(market: Market, lattice: Lattice, up: int, down: int, temperature: float) -> tuple[float, float]:
    """How far to raise one price and lower the other (if it is another), and the gain."""
    line, prices, customers, starts = lattice.line, lattice.prices, lattice.customers, market.product_starts
    low, high = -prices[up], market.ceilings[up] - prices[up]
    if down != up:
        low, high = max(low, prices[down] - market.ceilings[down]), min(high, prices[down])
        for entry in range(starts[down], starts[down + 1]):
            customers[market.wanters[entry], _MARK] = -1.0
    count, steady_rate, now = FIRST, 0.0, 0.0
    for side in range(1 + (down != up)):
        product, own = (down, 0.0) if side else (up, 1.0)
        for entry in range(starts[product], starts[product + 1]):
            j = market.wanters[entry]
            direction = own + customers[j, _MARK]  # 0 for someone who wants both
            customers[j, _MARK] = 0.0
            left, weight = customers[j, _LEFT], customers[j, _WEIGHT]
            crossing, buys = left * direction, left + customers[j, _TOLERANCE] >= 0
            if buys & (left < 0):
                crossing = 0.0
            crosses = (crossing >= low) & (crossing <= high) & (direction != 0)
            k = np.uint64(count)
            line.where[k], line.paid[k], line.rate[k] = (
                crossing,
                weight * (customers[j, _WORTH] - left),
                weight * direction,
            )
            count += crosses
            now += line.paid[k] * (buys & crosses)
            steady_rate += weight * direction * (buys & (not crosses))
    line.where[LOW_END], line.where[HIGH_END] = low, high
    point, revenue = draw_point(line, count, steady_rate, temperature)
    return line.where[point], revenue - now
