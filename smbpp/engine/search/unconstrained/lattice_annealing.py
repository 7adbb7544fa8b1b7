"""Simulated annealing on the sparse matrix, by line searches along one price or along two in opposite directions.

With a price step it visits only integer prices, the points of a lattice, and its cost does not depend on the step.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ROUNDING, ZERO_ENTRY
from smbpp.engine.jit import inner, kernel, specialised
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import amount, bundle_price
from smbpp.engine.search.unconstrained.line_search import FIRST, HIGH_END, LOW_END, Line, draw_point

_SLACK = 0
"""The column of `LatticeState.customers` with the budget less the bundle's price."""
_MAX_MARGIN = 1
"""The column with the margin when the whole budget is paid."""
_WEIGHT = 2
"""The column with the weight."""
_TOLERANCE = 3
"""The column with the feasibility tolerance on the budget."""
_PARTNER_RATE = 4
"""The column with the rate at which the second price of a pair changes the bundle's price. It is 0 between steps."""


class LatticeState(NamedTuple):
    """The current prices of lattice annealing, and what follows from them."""

    line: Line
    prices: Floats
    customers: Floats
    """A row for each customer, so that one cache line holds all that a step needs of them."""

    @classmethod
    def allocate(cls, data: ProblemData) -> "LatticeState":
        """Arrays in the sizes for `data`."""
        m, n = data.shape
        customers = np.zeros((m, 5))
        customers[:, _MAX_MARGIN] = data.budgets + data.margins
        customers[:, _WEIGHT] = data.weights
        customers[:, _TOLERANCE] = 0 if data.stepped else 2 * ROUNDING * data.budgets
        max_customers_of_a_pair = 2 * int(np.diff(data.product_starts).max())
        return cls(Line.allocate(max_customers_of_a_pair), np.zeros(n), customers)


@kernel
def anneal(
    data: ProblemData,
    state: LatticeState,
    best: Floats,
    pair_share: float,
    steps: int,
    initial_temperature: float,
    final_temperature: float,
    seed: int,
) -> float:
    """Simulated annealing from `state.prices`, in which the `pair_share` of the `steps` move two prices.

    It leaves the best prices in `best`, and returns their value.
    """
    np.random.seed(seed)
    prices = state.prices
    customers = state.customers
    n = len(best)
    value = 0.0
    for j in range(len(data.budgets)):
        slack = data.budgets[j] - bundle_price(data, prices, j)
        customers[j, _SLACK] = slack
        if slack + customers[j, _TOLERANCE] >= 0:
            value += customers[j, _WEIGHT] * (customers[j, _MAX_MARGIN] - slack)
    best_value = value
    best_is_unsaved = True
    temperature = initial_temperature
    cooling = (final_temperature / initial_temperature) ** (1 / steps)
    product = seed % n
    for _ in range(steps):
        temperature *= cooling
        product = product + 1 if product + 1 < n else 0
        partner, ratio = _draw_partner(data, product) if np.random.random() < pair_share else (product, 1.0)
        distance, gain = _draw_move(data, state, product, partner, ratio, temperature)
        if distance == 0:
            continue
        if best_is_unsaved and gain < 0:  # a best point is copied only as it is left
            best_is_unsaved = False
            for i in range(n):
                best[i] = prices[i]
        _shift(data, state, product, distance)
        if partner != product:
            _shift(data, state, partner, -ratio * distance)
        value += gain
        if value > best_value:
            best_value = value
            best_is_unsaved = True
    if best_is_unsaved:
        for i in range(n):
            best[i] = prices[i]
    return best_value


@inner
def _draw_partner(data: ProblemData, product: int) -> tuple[int, float]:
    """A product that some customer wants with this one, and the ratio of moves that leaves their price as it is."""
    own_entry = np.random.randint(data.product_starts[product], data.product_starts[product + 1])
    j = data.product_customers[own_entry]
    other_entry = np.random.randint(data.starts[j], data.starts[j + 1])
    ratio = 1.0 if data.stepped else amount(data.product_amounts, own_entry) / amount(data.amounts, other_entry)
    return np.int64(data.items[other_entry]), ratio  # type: ignore[return-value]


@inner
def _shift(data: ProblemData, state: LatticeState, product: int, distance: float) -> None:
    state.prices[product] += distance
    for entry in range(data.product_starts[product], data.product_starts[product + 1]):
        state.customers[data.product_customers[entry], _SLACK] -= distance * amount(data.product_amounts, entry)


@inner
def _draw_move(
    data: ProblemData, state: LatticeState, product: int, partner: int, ratio: float, temperature: float
) -> tuple[float, float]:
    """How far to raise a price, while a different partner falls by `ratio` times that, and the gain of doing so."""
    line = state.line
    prices = state.prices
    customers = state.customers
    starts = data.product_starts
    low = -prices[product]
    high = data.ceilings[product] - prices[product]
    if partner != product:
        low = max(low, (prices[partner] - data.ceilings[partner]) / ratio)
        high = min(high, prices[partner] / ratio)
        for entry in range(starts[partner], starts[partner + 1]):
            customers[data.product_customers[entry], _PARTNER_RATE] = -ratio * amount(data.product_amounts, entry)
    line.positions[LOW_END] = low
    line.positions[HIGH_END] = high
    if len(data.product_amounts):  # a constant argument gives each case a loop of its own
        count, steady_rate, current_revenue = _list_breakpoints(data, state, product, partner, True)
    else:
        count, steady_rate, current_revenue = _list_breakpoints(data, state, product, partner, False)
    point, revenue = draw_point(line, count, steady_rate, temperature)
    return line.positions[point], revenue - current_revenue


@specialised
def _list_breakpoints(
    data: ProblemData, state: LatticeState, product: int, partner: int, has_quantities: bool
) -> tuple[int, float, float]:
    """List the customers who start or stop buying along the line.

    Returns the number of points, the total rate of the other buyers, and what the listed customers pay now.
    """
    line = state.line
    customers = state.customers
    starts = data.product_starts
    low = line.positions[LOW_END]
    high = line.positions[HIGH_END]
    count = FIRST
    steady_rate = 0.0
    current_revenue = 0.0
    for is_partner in range(1 + (partner != product)):
        i = partner if is_partner else product
        unit_rate = 0.0 if is_partner else 1.0
        for entry in range(starts[i], starts[i + 1]):
            j = data.product_customers[entry]
            own_rate = unit_rate * data.product_amounts[entry] if has_quantities else unit_rate
            rate = own_rate + customers[j, _PARTNER_RATE]  # 0 if they cancel, or if the customer was seen before
            customers[j, _PARTNER_RATE] = 0.0
            slack = customers[j, _SLACK]
            weight = customers[j, _WEIGHT]
            crossing = slack * rate
            buys = slack + customers[j, _TOLERANCE] >= 0
            if has_quantities:
                rate = rate if abs(rate) > ZERO_ENTRY else 0.0
                distance = slack / abs(rate)
                crossing = (np.floor(distance) if data.stepped else distance) * np.sign(rate)
            if buys & (slack < 0):
                crossing = 0.0
            crosses = (crossing >= low) & (crossing <= high) & (rate != 0)
            # Without branches, which would often be mispredicted: one who does not cross is overwritten.
            k = np.uint64(count)
            line.positions[k] = crossing
            line.paid[k] = weight * (customers[j, _MAX_MARGIN] - slack)
            line.rates[k] = weight * rate
            count += crosses
            current_revenue += line.paid[k] * (buys & crosses)
            steady_rate += weight * rate * (buys & (not crosses))
    return count, steady_rate, current_revenue
