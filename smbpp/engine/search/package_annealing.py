"""Item prices with packages: what each customer pays, and simulated annealing on the prices of given packages."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import ACCUMULATED_ERROR, INTEGRALITY
from smbpp.engine.jit import inner, kernel, specialised

_BUDGET_MOVE_SHARE = 0.7
"""Without smoothing, the share of the moves that put a customer on their budget. The other moves are Gaussian."""
_MAX_DEVIATION = 0.5
"""The greatest standard deviation of a Gaussian move, as a share of the price."""
_LOG_RANGE = 3
"""The logarithm of that deviation is drawn uniformly from a range of this length."""
_MIN_SCALE = 0.1
"""For that deviation, a price counts as at least this share of a customer's budget."""
_PAIR_SHARE = 0.5
"""The share of the moves that change a second price by as much."""
_OPPOSITE_SHARE = 0.8
"""The share of those in which the second price goes the opposite way."""


class Market(NamedTuple):
    """The customers, with their bundles in compressed sparse row form and the pattern of its columns."""

    starts: Ints
    items: Ints
    amounts: Floats
    """Customer j wants `items[starts[j]:starts[j + 1]]`, in these quantities."""
    product_starts: Ints
    product_customers: Ints
    """The customers of product i are `product_customers[product_starts[i]:product_starts[i + 1]]`."""
    budgets: Floats
    weights: Floats
    costs: Floats
    """The cost of each customer's bundle."""


class Menu(NamedTuple):
    """The prices of the n products and then of the packages, which each hold one unit of their products."""

    prices: Floats
    package_of: Ints
    """For each product, the index of its package's price, or -1."""
    lower: Floats
    upper: Floats
    step: float
    """The price step, or 0 for continuous prices."""


@specialised
def _unpackaged_cost(market: Market, menu: Menu, j: int, package: int, packs: float) -> float:
    """What customer j pays at item prices for the package's products beyond that many packs of it."""
    total = 0.0
    for entry in range(market.starts[j], market.starts[j + 1]):
        if menu.package_of[market.items[entry]] == package:
            total += max(market.amounts[entry] - packs, 0.0) * menu.prices[market.items[entry]]
    return total


@specialised
def _best_packs(market: Market, menu: Menu, j: int, package: int) -> tuple[float, float]:
    """How many of the package to take, and the saving. The cost is convex, with its kinks at the quantities."""
    at_item_prices = _unpackaged_cost(market, menu, j, package, 0.0)
    if menu.prices[package] >= at_item_prices:
        return 0.0, 0.0
    packs = 0.0
    saving = 0.0
    quantity = 0.0
    for entry in range(market.starts[j], market.starts[j + 1]):
        if menu.package_of[market.items[entry]] == package and market.amounts[entry] != quantity:
            quantity = market.amounts[entry]
            for count in (np.floor(quantity), np.ceil(quantity)):
                saved = (
                    at_item_prices - count * menu.prices[package] - _unpackaged_cost(market, menu, j, package, count)
                )
                if saved > saving:
                    packs = count
                    saving = saved
    return packs, saving


@inner
def _payment(market: Market, menu: Menu, j: int) -> float:
    """The bundle at item prices, less what each package saves. `counted` has a bit for each package."""
    total = 0.0
    counted = 0
    for entry in range(market.starts[j], market.starts[j + 1]):
        i = market.items[entry]
        total += market.amounts[entry] * menu.prices[i]
        bit = 1 << max(menu.package_of[i] - len(menu.package_of), 0)
        if menu.package_of[i] >= 0 and not counted & bit:
            counted |= bit
            total -= _best_packs(market, menu, j, menu.package_of[i])[1]
    return total


@kernel
def payments(market: Market, menu: Menu, paid: Floats, packs: Floats) -> None:
    """Set what each customer of the `market` has `paid` for the cheapest way to buy their bundle from the `menu`.

    `packs` gets the number that each customer takes of each package, unless it has no rows.
    """
    for j in range(len(paid)):
        paid[j] = _payment(market, menu, j)
    for j in range(len(packs)):
        for k in range(packs.shape[1]):
            packs[j, k] = _best_packs(market, menu, j, len(menu.package_of) + k)[0]


@specialised
def _profit(market: Market, j: int, paid: float, width: float) -> float:
    """The profit on a customer. With a `width`, buying is smoothed to a ramp over that share of the budget each way."""
    slack = market.budgets[j] * (1 + ACCUMULATED_ERROR) - paid
    probability = 1.0 if slack >= 0 else 0.0
    if width > 0:
        probability = min(max(0.5 + 0.5 * slack / (width * market.budgets[j]), 0.0), 1.0)
    return market.weights[j] * (paid - market.costs[j]) * probability


@inner
def _list_customers(market: Market, menu: Menu, index: int, listed: Ints, marks: Floats, count: int) -> int:
    """List and mark the unmarked customers whom the price at this index concerns. Returns the new count."""
    n = len(menu.package_of)
    first = index if index < n else 0
    end = index + 1 if index < n else n
    for i in range(first, end):
        if i != index and menu.package_of[i] != index:
            continue
        for entry in range(market.product_starts[i], market.product_starts[i + 1]):
            j = market.product_customers[entry]
            if marks[j] == 0:
                listed[count] = j
                marks[j] = 1.0
                count += 1
    return count


@inner
def _shift(menu: Menu, index: int, distance: float) -> float:
    """Move a price as far as the step and its bounds allow, and return how far that is."""
    if menu.step > 0:
        distance = np.floor(distance / menu.step + INTEGRALITY) * menu.step
    before = menu.prices[index]
    menu.prices[index] = min(max(before + distance, menu.lower[index]), menu.upper[index])
    return menu.prices[index] - before


@kernel
def anneal(
    market: Market,
    menu: Menu,
    movable: Ints,
    best: Floats,
    scratch: Floats,
    listed: Ints,
    steps: int,
    initial_temperature: float,
    width: float,
    seed: int,
) -> float:
    """Simulated annealing with the Metropolis criterion and linear cooling. A move changes one price or two.

    Args:
        market: The customers.
        menu: The prices to start from, which end as the last ones visited.
        movable: The indices of the prices that may change.
        best: Gets the best prices.
        scratch: Three rows with an entry for each customer.
        listed: Scratch space with an entry for each customer.
        steps: The number of moves to try.
        initial_temperature: In the units of the profit. It falls to 0.
        width: The share of the budget over which buying is smoothed each way, or 0 for the exact profit.
        seed: The seed of the random numbers.

    Returns:
        The value of the best prices.
    """
    np.random.seed(seed)
    paid = scratch[0]
    trial_paid = scratch[1]
    marks = scratch[2]
    value = 0.0
    for j in range(len(paid)):
        paid[j] = _payment(market, menu, j)
        marks[j] = 0.0
        value += _profit(market, j, paid[j], width)
    best_value = -np.inf
    for step in range(steps + 1):
        if value > best_value:
            best_value = value
            for k in range(len(best)):
                best[k] = menu.prices[k]
        if step == steps:
            break
        first = movable[np.random.randint(len(movable))]
        second = movable[np.random.randint(len(movable))]
        old_first = menu.prices[first]
        old_second = menu.prices[second]
        count = _list_customers(market, menu, first, listed, marks, 0)
        if count == 0:
            continue
        customer = listed[np.random.randint(count)]
        if width == 0 and np.random.random() < _BUDGET_MOVE_SHARE:
            distance = market.budgets[customer] - paid[customer]
        else:
            scale = max(old_first, _MIN_SCALE * market.budgets[customer]) * np.exp(-_LOG_RANGE * np.random.random())
            distance = _MAX_DEVIATION * scale * np.random.standard_normal()
            distance += 0.5 * menu.step * (1 + np.sign(distance))  # so that rounding down leaves a rise
        moved = _shift(menu, first, distance)
        if second != first and np.random.random() < _PAIR_SHARE:
            _shift(menu, second, -moved if np.random.random() < _OPPOSITE_SHARE else moved)
            count = _list_customers(market, menu, second, listed, marks, count)
        gain = 0.0
        for k in range(count):
            j = listed[k]
            trial_paid[j] = _payment(market, menu, j)
            marks[j] = 0.0
            gain += _profit(market, j, trial_paid[j], width) - _profit(market, j, paid[j], width)
        temperature = initial_temperature * (1 - step / steps)
        if gain >= temperature * np.log(np.random.random()):
            value += gain
            for k in range(count):
                paid[listed[k]] = trial_paid[listed[k]]
        else:
            menu.prices[second] = old_second
            menu.prices[first] = old_first
    return best_value
