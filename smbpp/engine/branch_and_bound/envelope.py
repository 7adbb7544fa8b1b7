"""The bound of one box: each form's revenue is replaced by its concave envelope.

Take any multipliers l whose sum over the forms that hold a product is 0, for every product. Then the sum of
l_f * level_f is 0 at all prices, and so the sum over the forms of max(revenue_f(level) - l_f * level) is a bound.
The simplex method only looks for good multipliers; the bound is computed from them afresh, and needs no trust in it.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.tolerances import NARROWEST_DROP, OUTWARD_ROUNDING
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount


class Stock(NamedTuple):
    """What a stock adds to the forms. Without one, every array is empty."""

    units: Floats
    """Of each product, or infinity."""
    highest_charges: Floats
    """For each product, a charge on a unit at which nobody is worth serving."""
    rationed: Ints
    """The forms that hold a scarce product."""
    portions: Floats
    margins: Floats
    ties: Floats
    """For each form: the weight that is served at once, a buyer's margin at the level 0, and how far under a budget
    a level still counts as on it."""
    heads: Floats
    """`Forms.buyers`, counted in portions."""


class Forms(NamedTuple):
    """The prices, then the distinct bundles, each with all the customers who want just that, and then the rules.

    Form f has the budgets `edges[edge_starts[f]:edge_starts[f + 1]]`, ascending, the last one infinite. At a level
    above `edges[k - 1]` and up to `edges[k]`, its revenue is `buyers[k] * level + margins[k]`. A rule is a form with
    no customers and with amounts of either sign, whose level must not pass its side.
    """

    products: int
    bundles: int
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
    rationed: Mask
    sides: Floats
    today: Floats
    """Under a cap, each price's level today, or -1 if that is not allowed. Otherwise it is empty."""
    most_changes: int


class Envelopes(NamedTuple):
    corners: Floats
    """Level, revenue, the slope to the next corner, and the portions sold. Form f's rows end at `last[f]`."""
    last: Ints
    first_edges: Ints
    multipliers: Floats
    peaks: Floats
    levels: Floats
    """Of each form, at the relaxation's optimum."""

    @classmethod
    def over(cls, forms: Forms) -> "Envelopes":
        count = len(forms.edge_starts) - 1
        last, first_edges = np.zeros((2, count), np.int64)
        return cls(np.full((2 * len(forms.edges), 4), np.inf), last, first_edges, *np.zeros((3, count)))


LEVEL, REVENUE, SLOPE, SOLD = range(4)


@specialised
def first_corner(forms: Forms, form: int) -> int:
    """There is room for two corners at each budget, since under a stock its customers may be served or not."""
    return 2 * forms.edge_starts[form]


@inner
def first_edge(edges: Floats, edge_starts: Ints, form: int, level: float) -> int:
    """The position of the form's lowest budget that is at least `level`."""
    low = edge_starts[form]
    high = edge_starts[form + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if edges[middle] < level else (low, middle)
    return low


@inner
def refit(forms: Forms, envelopes: Envelopes, low: Floats, high: Floats) -> None:
    """The upper hull of each form's revenue over its interval. Its corners are among the ends and the budgets."""
    corners = envelopes.corners
    for f in range(len(envelopes.last)):
        first = first_corner(forms, f)
        if forms.rationed[f] or (corners[first, LEVEL] == low[f] and corners[envelopes.last[f], LEVEL] == high[f]):
            continue
        k = envelopes.first_edges[f] = first_edge(forms.edges, forms.edge_starts, f, low[f])
        last = first
        corners[last, LEVEL] = low[f]
        corners[last, REVENUE] = forms.buyers[k] * low[f] + forms.margins[k]
        while corners[last, LEVEL] < high[f]:
            level = min(forms.edges[k], high[f])
            revenue = forms.buyers[k] * level + forms.margins[k]
            k = k + 1
            if level == corners[last, LEVEL]:
                continue
            # A drop over almost no distance would give a slope too steep to compute with. Leaving it out is safe.
            if level * (1 - NARROWEST_DROP) < corners[last, LEVEL] and not forms.whole[f]:
                revenue = max(revenue, corners[last, REVENUE])
            slope = (revenue - corners[last, REVENUE]) / (level - corners[last, LEVEL])
            while last > first and slope >= corners[last - 1, SLOPE]:
                last -= 1
                slope = (revenue - corners[last, REVENUE]) / (level - corners[last, LEVEL])
            corners[last, SLOPE] = slope
            last = last + 1
            corners[last, LEVEL] = level
            corners[last, REVENUE] = revenue
        envelopes.last[f] = last


@inner
def bound_by_multipliers(forms: Forms, envelopes: Envelopes) -> float:
    """A valid bound whatever the bundles' multipliers are: the prices' are made to balance them. Sets `peaks` too."""
    n = forms.products
    corners = envelopes.corners
    multipliers = envelopes.multipliers
    for i in range(n):
        multipliers[i] = 0.0
    for g in range(len(forms.starts) - 1):
        if multipliers[n + g] != 0:
            for entry in range(forms.starts[g], forms.starts[g + 1]):
                multipliers[forms.items[entry]] -= multipliers[n + g] * amount(forms.amounts, entry)
    bound = magnitude = 0.0
    for f in range(len(envelopes.last)):
        peak = -np.inf
        for c in range(first_corner(forms, f), envelopes.last[f] + 1):
            peak = max(peak, corners[c, REVENUE] - multipliers[f] * corners[c, LEVEL])
        envelopes.peaks[f] = peak
        bound += peak
        furthest = max(corners[envelopes.last[f], LEVEL], -corners[first_corner(forms, f), LEVEL])
        magnitude += abs(peak) + abs(multipliers[f]) * furthest
    return bound + OUTWARD_ROUNDING * magnitude if magnitude < np.inf else np.inf
