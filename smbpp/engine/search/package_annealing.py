"""Item prices with packages: what each customer pays, and an annealer for the prices of given packages."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import ACCUMULATED_ERROR, INTEGRALITY
from smbpp.engine.jit import inner, kernel, specialised


class Market(NamedTuple):
    """Customer j wants `amounts` of `items[starts[j]:starts[j + 1]]`, and product i has its `wanters` likewise."""

    starts: Ints
    items: Ints
    amounts: Floats
    product_starts: Ints
    wanters: Ints
    budgets: Floats
    weights: Floats
    costs: Floats


class Menu(NamedTuple):
    """The prices of the n products and then of the packages, which each hold one unit of their products."""

    prices: Floats
    package_of: Ints
    """For each product, the position of its package's price, or -1."""
    lower: Floats
    upper: Floats
    step: float


@specialised
def _singly(market: Market, menu: Menu, j: int, package: int, packs: float) -> float:
    """What the package's products cost beyond that many packs of it."""
    total = 0.0
    for entry in range(market.starts[j], market.starts[j + 1]):
        if menu.package_of[market.items[entry]] == package:
            total += max(market.amounts[entry] - packs, 0.0) * menu.prices[market.items[entry]]
    return total


@specialised
def _best_packs(market: Market, menu: Menu, j: int, package: int) -> tuple[float, float]:
    """How many of the package to take, and the saving. The cost is convex, with its kinks at the quantities."""
    without = _singly(market, menu, j, package, 0.0)
    if menu.prices[package] >= without:
        return 0.0, 0.0
    packs = 0.0
    saving = 0.0
    tried = 0.0
    for entry in range(market.starts[j], market.starts[j + 1]):
        if menu.package_of[market.items[entry]] == package and market.amounts[entry] != tried:
            tried = market.amounts[entry]
            for count in (np.floor(tried), np.ceil(tried)):
                saved = without - count * menu.prices[package] - _singly(market, menu, j, package, count)
                packs, saving = (count, saved) if saved > saving else (packs, saving)
    return packs, saving


@inner
def _pay(market: Market, menu: Menu, j: int) -> float:
    """The bundle at item prices, less what each package saves. `done` has a bit for each package that is counted."""
    total = 0.0
    done = 0
    for entry in range(market.starts[j], market.starts[j + 1]):
        i = market.items[entry]
        total += market.amounts[entry] * menu.prices[i]
        bit = 1 << max(menu.package_of[i] - len(menu.package_of), 0)
        if menu.package_of[i] >= 0 and not done & bit:
            done |= bit
            total -= _best_packs(market, menu, j, menu.package_of[i])[1]
    return total


@kernel
def payments(market: Market, menu: Menu, paid: Floats, packs: Floats) -> None:
    """`packs` gets a column for each package, unless it has no rows."""
    for j in range(len(paid)):
        paid[j] = _pay(market, menu, j)
    for j in range(len(packs)):
        for k in range(packs.shape[1]):
            packs[j, k] = _best_packs(market, menu, j, len(menu.package_of) + k)[0]


@specialised
def _brings(market: Market, j: int, paid: float, width: float) -> float:
    """With a `width`, "buys" is a ramp that reaches this share of the budget each way."""
    left = market.budgets[j] * (1 + ACCUMULATED_ERROR) - paid
    share = 1.0 if left >= 0 else 0.0
    if width > 0:
        share = min(max(0.5 + 0.5 * left / (width * market.budgets[j]), 0.0), 1.0)
    return market.weights[j] * (paid - market.costs[j]) * share


@inner
def _list_wanters(market: Market, menu: Menu, price: int, listed: Ints, marks: Floats, count: int) -> int:
    """Add those who are touched by a price, and are not marked yet. Gives the new count."""
    n = len(menu.package_of)
    first, end = (price, price + 1) if price < n else (0, n)
    for i in range(first, end):
        if i != price and menu.package_of[i] != price:
            continue
        for entry in range(market.product_starts[i], market.product_starts[i + 1]):
            j = market.wanters[entry]
            if marks[j] == 0:
                listed[count] = j
                marks[j] = 1.0
                count = count + 1
    return count


@inner
def _shift(menu: Menu, price: int, distance: float) -> float:
    """As far as the step and the limits allow."""
    distance = np.floor(distance / menu.step + INTEGRALITY) * menu.step if menu.step > 0 else distance
    before = menu.prices[price]
    menu.prices[price] = min(max(before + distance, menu.lower[price]), menu.upper[price])
    return menu.prices[price] - before


@kernel
def anneal(
    market: Market,
    menu: Menu,
    movable: Ints,
    best: Floats,
    work: Floats,
    listed: Ints,
    steps: int,
    heat: float,
    width: float,
    seed: int,
) -> float:
    """Move one of the `movable` prices, or two against each other. Leaves the `best` and gives their value."""
    np.random.seed(seed)
    paid = work[0]
    trial = work[1]
    marks = work[2]
    value = 0.0
    for j in range(len(paid)):
        paid[j] = _pay(market, menu, j)
        marks[j] = 0.0
        value += _brings(market, j, paid[j], width)
    top = -np.inf
    for step in range(steps + 1):
        if value > top:
            top = value
            for k in range(len(best)):
                best[k] = menu.prices[k]
        if step == steps:
            break
        first = movable[np.random.randint(len(movable))]
        second = movable[np.random.randint(len(movable))]
        old_first = menu.prices[first]
        old_second = menu.prices[second]
        count = _list_wanters(market, menu, first, listed, marks, 0)
        if count == 0:
            continue
        someone = listed[np.random.randint(count)]
        if width == 0 and np.random.random() < 0.7:  # onto a budget
            distance = market.budgets[someone] - paid[someone]
        else:
            scale = max(old_first, 0.1 * market.budgets[someone]) * np.exp(-3 * np.random.random())
            distance = 0.5 * scale * np.random.standard_normal()
            distance += 0.5 * menu.step * (1 + np.sign(distance))
        moved = _shift(menu, first, distance)
        if second != first and np.random.random() < 0.5:
            _shift(menu, second, -moved if np.random.random() < 0.8 else moved)
            count = _list_wanters(market, menu, second, listed, marks, count)
        gain = 0.0
        for k in range(count):
            j = listed[k]
            trial[j] = _pay(market, menu, j)
            marks[j] = 0.0
            gain += _brings(market, j, trial[j], width) - _brings(market, j, paid[j], width)
        if gain >= heat * (1 - step / steps) * np.log(np.random.random()):
            value += gain
            for k in range(count):
                paid[listed[k]] = trial[listed[k]]
        else:
            menu.prices[second] = old_second
            menu.prices[first] = old_first
    return top
