"""The bound of one box: each form's revenue is replaced by its concave envelope, and that LP is solved by its dual.

Take any multipliers l whose sum over the forms that hold a product is 0, for every product. Then the sum of
l_f * level_f is 0 at all prices, and so the sum over the forms of max(revenue_f(level) - l_f * level) is a bound.
The simplex method only looks for good multipliers; the bound is computed from them afresh, and needs no trust in it.
"""

from typing import NamedTuple

import numpy as np

from smbpp.engine.jit import NONE, inner
from smbpp.engine.pricing import amount
from smbpp.engine.tableau import Tableau, move, pivot, reset
from smbpp.problem.arrays import Floats, Ints, Mask
from smbpp.problem.tolerances import BRANCH_PIVOT, DRIFT, NARROWEST_DROP, OUTWARD, PAST_CUTOFF, SHAKY_PIVOT, SLACK

_PIVOTS_PER_RESET = 3000


class Forms(NamedTuple):
    """The prices, then the distinct bundles of several products, each with all the customers who want just that.

    Form f has the budgets `edges[edge_starts[f]:edge_starts[f + 1]]`, ascending, the last one infinite. At a level
    above `edges[k - 1]` and up to `edges[k]`, its revenue is `buyers[k] * level + margins[k]`.
    """

    products: int
    starts: Ints
    items: Ints
    amounts: Floats
    edge_starts: Ints
    edges: Floats
    buyers: Floats
    margins: Floats
    stepped: bool
    whole: Mask
    """The forms whose levels are whole numbers."""


class Envelopes(NamedTuple):
    tableau: Tableau
    corners: Floats
    """Level, revenue, and the slope to the next corner. Form f has the rows from `edge_starts[f] + f` to `last[f]`."""
    last: Ints
    first_edges: Ints
    multipliers: Floats
    peaks: Floats
    left: Ints
    right: Ints
    """The corners between which a form's level must lie for its multiplier to be optimal."""
    age: Ints

    @classmethod
    def over(cls, forms: Forms) -> "Envelopes":
        count = len(forms.edge_starts) - 1
        tableau = Tableau.for_shape(count - forms.products, forms.products)
        last, first_edges, left, right = np.zeros((4, count), np.int64)
        multipliers, peaks = np.zeros((2, len(tableau.levels)))
        corners = np.full((len(forms.edges) + count, 3), -1.0)
        return cls(tableau, corners, last, first_edges, multipliers, peaks, left, right, np.array([_PIVOTS_PER_RESET]))


LEVEL, REVENUE, SLOPE = range(3)


@inner
def first_edge(edges: Floats, edge_starts: Ints, form: int, level: float) -> int:
    """The position of the form's lowest budget that is at least `level`."""
    low, high = edge_starts[form], edge_starts[form + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if edges[middle] < level else (low, middle)
    return low


@inner
def refit(forms: Forms, envelopes: Envelopes, low: Floats, high: Floats) -> None:
    """The upper hull of each form's revenue over its interval. Its corners are among the ends and the budgets."""
    corners = envelopes.corners
    for f in range(len(low)):
        first = forms.edge_starts[f] + f
        if corners[first, LEVEL] == low[f] and corners[envelopes.last[f], LEVEL] == high[f]:
            continue
        k = envelopes.first_edges[f] = first_edge(forms.edges, forms.edge_starts, f, low[f])
        last = first
        corners[last, LEVEL], corners[last, REVENUE] = low[f], forms.buyers[k] * low[f] + forms.margins[k]
        while corners[last, LEVEL] < high[f]:
            level = min(forms.edges[k], high[f])
            revenue, k = forms.buyers[k] * level + forms.margins[k], k + 1
            if level == corners[last, LEVEL]:
                continue
            if level * (1 - NARROWEST_DROP) < corners[last, LEVEL] and not forms.whole[f]:
                revenue = max(revenue, corners[last, REVENUE])
            slope = (revenue - corners[last, REVENUE]) / (level - corners[last, LEVEL])
            while last > first and slope >= corners[last - 1, SLOPE]:
                last -= 1
                slope = (revenue - corners[last, REVENUE]) / (level - corners[last, LEVEL])
            corners[last, SLOPE], last = slope, last + 1
            corners[last, LEVEL], corners[last, REVENUE] = level, revenue
        envelopes.last[f] = last


@inner
def bound_box(forms: Forms, envelopes: Envelopes, cutoff: float) -> float:
    """A valid bound. If it is not what the simplex method believed, the tableau has drifted, and is made anew."""
    for _ in range(2):
        believed = _minimise(forms, envelopes, cutoff)
        bound = _bound_by_multipliers(forms, envelopes)
        if bound <= cutoff or cutoff < believed >= bound * (1 - DRIFT):
            break
        envelopes.age[0] = _PIVOTS_PER_RESET
    return bound


@inner
def _minimise(forms: Forms, envelopes: Envelopes, cutoff: float) -> float:
    """The dual simplex method with long steps, from the last box's basis, until the optimum or the cutoff."""
    tableau, corners, left, right = envelopes.tableau, envelopes.corners, envelopes.left, envelopes.right
    levels = tableau.levels
    bound = _resume(forms, envelopes)
    for _ in range(20 + 4 * len(left)):
        form, worst = NONE, 0.0
        for f in range(len(left)):
            outside = max(corners[left[f], LEVEL] - levels[f], levels[f] - corners[right[f], LEVEL])
            if outside > worst and outside > NARROWEST_DROP * abs(levels[f]) + OUTWARD:
                form, worst = f, outside
        if form < 0 or bound <= cutoff * (1 - SLACK):
            break
        bound = _long_step(forms, envelopes, form, worst, bound, cutoff)
    return bound


@inner
def _resume(forms: Forms, envelopes: Envelopes) -> float:
    """Multipliers that fit the new envelopes, and their bound. Every interval is finite, so any basis will do."""
    tableau, corners, multipliers = envelopes.tableau, envelopes.corners, envelopes.multipliers
    if envelopes.age[0] >= _PIVOTS_PER_RESET:
        envelopes.age[0] = 0
        reset(tableau, forms.starts, forms.items, forms.amounts)
    for f in range(len(envelopes.last)):
        c, last = forms.edge_starts[f] + f, envelopes.last[f]
        while c + 1 < last and corners[c + 1, LEVEL] < tableau.levels[f]:
            c += 1
        envelopes.left[f], envelopes.right[f] = c, min(c + 1, last)
        multipliers[f] = corners[c, SLOPE] if c < last else 0.0
    for f in range(len(tableau.levels)):
        tableau.levels[f] = 0.0
    for e in range(len(tableau.held)):
        f, total = tableau.held[e], 0.0
        multipliers[f] = 0.0
        for other in range(len(multipliers)):
            total -= multipliers[other] * tableau.rates[e, other]
        c = forms.edge_starts[f] + f
        while c < envelopes.last[f] and corners[c, SLOPE] > total:
            c += 1
        multipliers[f], envelopes.left[f], envelopes.right[f] = total, c, c
        move(tableau, e, corners[c, LEVEL])
    bound = 0.0
    for f in range(len(envelopes.last)):
        bound += corners[envelopes.left[f], REVENUE] - multipliers[f] * corners[envelopes.left[f], LEVEL]
    return bound


@inner
def _long_step(forms: Forms, envelopes: Envelopes, form: int, outside: float, bound: float, cutoff: float) -> float:
    """Turn the multiplier of a form `outside` its corners, and the held ones with it, while the bound falls."""
    tableau, corners, multipliers = envelopes.tableau, envelopes.corners, envelopes.multipliers
    left, right, held, n = envelopes.left, envelopes.right, tableau.held, len(tableau.held)
    way = 1.0 if tableau.levels[form] > corners[right[form], LEVEL] else -1.0
    left[form] = right[form] = right[form] if way > 0 else left[form]
    while True:
        # The multiplier that first meets a slope of its envelope. Edge n stands for the form's own.
        edge, turn, speed = NONE, np.inf, 0.0
        for e in range(n + 1):
            f, rate = (held[e], way * tableau.rates[e, form]) if e < n else (form, -way)
            c = left[f] - (rate > 0)
            if abs(rate) > BRANCH_PIVOT and forms.edge_starts[f] + f <= c < envelopes.last[f]:
                distance = max((corners[c, SLOPE] - multipliers[f]) / rate, 0.0)
                if distance < turn or (distance == turn and abs(rate) > abs(speed)):
                    edge, turn, speed = e, distance, rate
        enough = (1.5 * max(bound - cutoff, 0.0) + PAST_CUTOFF * cutoff) / outside
        if turn > enough:
            edge, turn = NONE, enough
        multipliers[form] -= way * turn
        for e in range(n):
            multipliers[held[e]] += way * turn * tableau.rates[e, form]
        bound -= turn * outside
        if edge < 0 or bound <= cutoff * (1 - SLACK):
            return bound
        f = held[edge] if edge < n else form
        old, new = left[f], left[f] + (-1 if speed > 0 else 1)
        span = corners[new, LEVEL] - corners[old, LEVEL]
        if abs(speed * span) >= outside:
            left[f], right[f] = min(old, new), max(old, new)
            if edge < n:
                move(tableau, edge, -way * outside / tableau.rates[edge, form])
                tableau.levels[form] = corners[left[form], LEVEL]
                pivot(tableau, edge, form)
                envelopes.age[0] += 1 if abs(speed) > SHAKY_PIVOT else _PIVOTS_PER_RESET // 4
            return bound
        outside -= abs(speed * span)
        left[f] = right[f] = new
        if edge < n:
            move(tableau, edge, span)
            tableau.levels[f] = corners[new, LEVEL]


@inner
def _bound_by_multipliers(forms: Forms, envelopes: Envelopes) -> float:
    """A valid bound whatever the bundles' multipliers are: the prices' are made to balance them. Sets `peaks` too."""
    n, corners, multipliers = forms.products, envelopes.corners, envelopes.multipliers
    for i in range(n):
        multipliers[i] = 0.0
    for g in range(len(forms.starts) - 1):
        if multipliers[n + g] != 0:
            for entry in range(forms.starts[g], forms.starts[g + 1]):
                multipliers[forms.items[entry]] -= multipliers[n + g] * amount(forms.amounts, entry)
    bound = magnitude = 0.0
    for f in range(len(envelopes.last)):
        peak = -np.inf
        for c in range(forms.edge_starts[f] + f, envelopes.last[f] + 1):
            peak = max(peak, corners[c, REVENUE] - multipliers[f] * corners[c, LEVEL])
        envelopes.peaks[f] = peak
        bound += peak
        magnitude += abs(peak) + abs(multipliers[f]) * corners[envelopes.last[f], LEVEL]
    return bound + OUTWARD * magnitude if magnitude < np.inf else np.inf
