"""Scoring the relaxation's prices, which may be the best so far."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ACCUMULATED_ERROR, EPSILON, INTEGRALITY, NARROWEST_DROP, ROUND_OFF
from smbpp.engine.branch_and_bound.envelope import Forms, Stock, first_edge
from smbpp.engine.branch_and_bound.stock_multipliers import add_units, sold_between, sold_of
from smbpp.engine.branch_and_bound.workspace import FOUND_VALUE, Dive
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount


@specialised
def selling_level(level: float) -> float:
    """A little under the level, so that a customer whose drop the envelope left out still counts as a buyer."""
    return level * (1 - 2 * NARROWEST_DROP) - 4 * EPSILON


@inner
def portions_sold(forms: Forms, stock: Stock, dive: Dive, f: int, level: float, low: Floats, high: Floats) -> float:
    """At this level. Of those who are on budget, as many are served as the relaxations served for sure."""
    under = level if forms.whole[f] else selling_level(level)
    fewest, most = sold_between(forms, stock, f, under, 2 * level - under)
    wish = min(
        max(np.floor(dive.charging.usually_sold[f] + INTEGRALITY), low[sold_of(forms, f)]), high[sold_of(forms, f)]
    )
    return min(max(wish, fewest), most)


@inner
def try_prices(forms: Forms, stock: Stock, dive: Dive, low: Floats, high: Floats) -> None:
    """Sum the other levels from the relaxation's prices, and keep those if they are allowed and the best."""
    n = forms.products
    prices = dive.trial
    value = 0.0
    for i in range(n):
        level = min(max(dive.envelopes.levels[i], low[i]), high[i])
        prices[i] = np.rint(level) if forms.stepped else level
        dive.units[i] = 0.0
    if len(forms.today) and _restore_unchanged(forms, prices) > forms.most_changes:
        return
    for f in range(len(forms.whole)):
        level, size = (prices[f], 0.0) if f < n else _level_and_size(forms, prices, f - n)
        if f >= n + forms.bundles:
            if level > forms.sides[f - n - forms.bundles] + 2 * NARROWEST_DROP * size + ACCUMULATED_ERROR:
                return
        elif forms.rationed[f]:
            weight = portions_sold(forms, stock, dive, f, level, low, high) * stock.portions[f]
            add_units(forms, f, weight, dive.units)
            value += weight * (level + stock.margins[f])
        else:
            k = first_edge(forms.edges, forms.edge_starts, f, level if forms.whole[f] else selling_level(level))
            value += forms.margins[k] + forms.buyers[k] * level
    for i in range(len(stock.units)):
        if dive.units[i] > stock.units[i]:
            return
    if value > dive.figures[FOUND_VALUE] * (1 + ROUND_OFF):
        dive.figures[FOUND_VALUE] = value
        for i in range(n):
            dive.found[i] = prices[i]


@specialised
def _restore_unchanged(forms: Forms, prices: Floats) -> int:
    """Make exact the prices that are today's but for rounding. Gives the number of the others."""
    changes = 0
    for i in range(len(prices)):
        if abs(prices[i] - forms.today[i]) <= ACCUMULATED_ERROR:
            prices[i] = forms.today[i]
        else:
            changes += 1
    return changes


@specialised
def _level_and_size(forms: Forms, prices: Floats, g: int) -> tuple[float, float]:
    level = size = 0.0
    for entry in range(forms.starts[g], forms.starts[g + 1]):
        term = amount(forms.amounts, entry) * prices[forms.items[entry]]
        level = level + term
        size = size + abs(term)
    return level, size
