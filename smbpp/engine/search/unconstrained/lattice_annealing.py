"""Annealing along single prices and along pairs, on the sparse matrix. From whole prices it visits only whole ones."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ROUNDING, ZERO_ENTRY
from smbpp.engine.jit import inner, kernel, specialised
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import amount, bundle_price
from smbpp.engine.search.unconstrained.line_search import FIRST, HIGH_END, LOW_END, Line, draw_point


class Lattice(NamedTuple):
    line: Line
    prices: Floats
    customers: Floats
    """A row each, so that one cache line serves: money left, budget plus margin, weight, tolerance, mark."""

    @classmethod
    def over(cls, data: ProblemData) -> "Lattice":
        m, n = data.shape
        customers = np.zeros((m, 5))
        customers[:, _WORTH] = data.budgets + data.margins
        customers[:, _WEIGHT] = data.weights
        customers[:, _TOLERANCE] = 0 if data.stepped else 2 * ROUNDING * data.budgets
        return cls(Line.for_customers(2 * int(np.diff(data.product_starts).max())), np.zeros(n), customers)


_LEFT, _WORTH, _WEIGHT, _TOLERANCE, _MARK = range(5)


@kernel
def anneal(
    data: ProblemData, lattice: Lattice, best: Floats, steps: int, hot: float, cold: float, pairs: float, seed: int
) -> float:
    """Go on from `lattice.prices`, moving two prices in the share `pairs` of the steps. Gives the value of `best`."""
    np.random.seed(seed)
    prices = lattice.prices
    customers = lattice.customers
    n = len(best)
    value = 0.0
    for j in range(len(data.budgets)):
        left = customers[j, _LEFT] = data.budgets[j] - bundle_price(data, prices, j)
        if left + customers[j, _TOLERANCE] >= 0:
            value += customers[j, _WEIGHT] * (customers[j, _WORTH] - left)
    top = value
    unsaved = True
    temperature = hot
    cooling = (cold / hot) ** (1 / steps)
    up = seed % n
    for _ in range(steps):
        temperature *= cooling
        up = up + 1 if up + 1 < n else 0
        down, ratio = _partner(data, up) if np.random.random() < pairs else (up, 1.0)
        distance, gain = _choose(data, lattice, up, down, ratio, temperature)
        if distance == 0:
            continue
        if unsaved and gain < 0:  # a best point is copied only as it is left
            unsaved = False
            for i in range(n):
                best[i] = prices[i]
        _shift(data, lattice, up, distance)
        if down != up:
            _shift(data, lattice, down, -ratio * distance)
        value += gain
        if value > top:
            top = value
            unsaved = True
    for i in range(n if unsaved else 0):
        best[i] = prices[i]
    return top


@inner
def _partner(data: ProblemData, product: int) -> tuple[int, float]:
    """A product that some customer wants with this one, and the ratio of moves that leaves their price as it is."""
    own = np.random.randint(data.product_starts[product], data.product_starts[product + 1])
    j = data.wanters[own]
    other = np.random.randint(data.starts[j], data.starts[j + 1])
    ratio = 1.0 if data.stepped else amount(data.wanted, own) / amount(data.amounts, other)
    return np.int64(data.items[other]), ratio  # type: ignore[return-value]


@inner
def _shift(data: ProblemData, lattice: Lattice, product: int, distance: float) -> None:
    lattice.prices[product] += distance
    for entry in range(data.product_starts[product], data.product_starts[product + 1]):
        lattice.customers[data.wanters[entry], _LEFT] -= distance * amount(data.wanted, entry)


@inner
def _choose(
    data: ProblemData, lattice: Lattice, up: int, down: int, ratio: float, temperature: float
) -> tuple[float, float]:
    """How far to raise one price and lower the other (if it is another) by `ratio` times that, and the gain."""
    line = lattice.line
    prices = lattice.prices
    customers = lattice.customers
    starts = data.product_starts
    low = -prices[up]
    high = data.ceilings[up] - prices[up]
    if down != up:
        low = max(low, (prices[down] - data.ceilings[down]) / ratio)
        high = min(high, prices[down] / ratio)
        for entry in range(starts[down], starts[down + 1]):
            customers[data.wanters[entry], _MARK] = -ratio * amount(data.wanted, entry)
    line.where[LOW_END] = low
    line.where[HIGH_END] = high
    if len(data.wanted):  # a constant argument gives each case a loop of its own
        count, steady_rate, now = _list_customers(data, lattice, up, down, True)
    else:
        count, steady_rate, now = _list_customers(data, lattice, up, down, False)
    point, revenue = draw_point(line, count, steady_rate, temperature)
    return line.where[point], revenue - now


@specialised
def _list_customers(
    data: ProblemData, lattice: Lattice, up: int, down: int, quantities: bool
) -> tuple[int, float, float]:
    """List those who come or go along the line. Gives their count, the others' rate, and what the listed pay now."""
    line = lattice.line
    customers = lattice.customers
    starts = data.product_starts
    low = line.where[LOW_END]
    high = line.where[HIGH_END]
    count = FIRST
    steady_rate = 0.0
    now = 0.0
    for side in range(1 + (down != up)):
        product, own = (down, 0.0) if side else (up, 1.0)
        for entry in range(starts[product], starts[product + 1]):
            j = data.wanters[entry]
            direction = (own * data.wanted[entry] if quantities else own) + customers[j, _MARK]  # 0 if they cancel
            customers[j, _MARK] = 0.0
            left = customers[j, _LEFT]
            weight = customers[j, _WEIGHT]
            crossing = left * direction
            buys = left + customers[j, _TOLERANCE] >= 0
            if quantities:
                direction = direction if abs(direction) > ZERO_ENTRY else 0.0
                reach = left / abs(direction)
                crossing = (np.floor(reach) if data.stepped else reach) * np.sign(direction)
            if buys & (left < 0):
                crossing = 0.0
            crosses = (crossing >= low) & (crossing <= high) & (direction != 0)
            # Without branches, which would often be mispredicted: one who does not cross is overwritten.
            k = np.uint64(count)
            line.where[k] = crossing
            line.paid[k] = weight * (customers[j, _WORTH] - left)
            line.rate[k] = weight * direction
            count += crosses
            now += line.paid[k] * (buys & crosses)
            steady_rate += weight * direction * (buys & (not crosses))
    return count, steady_rate, now
