"""Stock in the branching. For each rationed form, a box also holds an interval of the portions that it sells.

Whoever is under budget is served and whoever is over it is not, so what is sold falls with the level like a staircase.
A box holds a stretch of it. Any charges on the units sold, with the stock's worth added back, give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import NARROWEST_DROP, OUTWARD_ROUNDING, SLACK
from smbpp.engine.branch_and_bound.envelope import (
    LEVEL,
    REVENUE,
    SLOPE,
    SOLD,
    Envelopes,
    Forms,
    Stock,
    first_corner,
    first_edge,
)
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount


class Charging(NamedTuple):
    """The working arrays for one box."""

    least_units: Floats
    most_units: Floats
    """Of each product: what the box surely sells, and the most that it can sell within the stock."""
    charges: Floats
    direction: Floats
    """For each product: the charge being tried, and by how much the last relaxations exceeded the stock."""
    margins: Floats
    bonuses: Floats
    """For each form: a buyer's margin after the charges, and the worth of the stock that is added back there."""
    sold: Floats
    usually_sold: Floats
    """For each form: the portions that the last relaxation sold, and the mean over the last few."""

    @classmethod
    def over(cls, forms: Forms) -> "Charging":
        return cls(*np.zeros((4, forms.products)), *np.zeros((4, len(forms.whole))))


@specialised
def sold_of(forms: Forms, form: int) -> int:
    """The place in a box of the interval of what a form sells."""
    return len(forms.whole) + form


@specialised
def add_units(forms: Forms, form: int, weight: float, units: Floats) -> None:
    """Add the products that this weight of a form's customers takes."""
    if form < forms.products:
        units[form] += weight
    else:
        for entry in range(forms.starts[form - forms.products], forms.starts[form - forms.products + 1]):
            units[forms.items[entry]] += weight * amount(forms.amounts, entry)


@specialised
def sold_between(forms: Forms, stock: Stock, form: int, low: float, high: float) -> tuple[float, float]:
    """The fewest and the most portions that a form can sell at a level between these."""
    k = first_edge(forms.edges, forms.edge_starts, form, low)
    most = stock.heads[k]
    while forms.edges[k] - stock.ties[form] <= high:
        k += 1
    return stock.heads[k], most


@inner
def narrow_by_stock(forms: Forms, stock: Stock, charging: Charging, low: Floats, high: Floats) -> bool:
    """Narrow what is sold by the levels and the stock, and the levels by what is sold. False if the box is empty."""
    for i in range(forms.products):
        charging.least_units[i] = charging.most_units[i] = 0.0
    for f in stock.rationed:
        sold = sold_of(forms, f)
        fewest, most = sold_between(forms, stock, f, low[f], high[f])
        low[sold] = max(low[sold], fewest)
        high[sold] = min(high[sold], most)
        if low[sold] > 0:
            add_units(forms, f, low[sold] * stock.portions[f], charging.least_units)
    for i in range(forms.products):
        if charging.least_units[i] > stock.units[i]:
            return False
    for f in stock.rationed:
        sold = sold_of(forms, f)
        if low[sold] < high[sold]:
            high[sold] = min(high[sold], low[sold] + np.floor(_room(forms, stock, charging, f) / stock.portions[f]))
        add_units(forms, f, high[sold] * stock.portions[f], charging.most_units)
        _narrow_level(forms, stock, f, low, high)
        if low[sold] > high[sold] or low[f] > high[f]:
            return False
    return True


@specialised
def _room(forms: Forms, stock: Stock, charging: Charging, form: int) -> float:
    """How much more weight of a form's customers the stock could serve."""
    if form < forms.products:
        return stock.units[form] - charging.least_units[form]
    room = np.inf
    for entry in range(forms.starts[form - forms.products], forms.starts[form - forms.products + 1]):
        i = forms.items[entry]
        room = min(room, (stock.units[i] - charging.least_units[i]) / amount(forms.amounts, entry))
    return room


@specialised
def _narrow_level(forms: Forms, stock: Stock, f: int, low: Floats, high: Floats) -> None:
    """To sell few, the level must reach some budgets. To sell many, it must not pass others."""
    sold = sold_of(forms, f)
    k = first_edge(forms.edges, forms.edge_starts, f, low[f])
    while stock.heads[k] > high[sold] >= 0:
        low[f] = max(low[f], forms.edges[k] - stock.ties[f])
        k = k + 1
    if low[sold] > 0:
        k = max(k - 1, forms.edge_starts[f])
        while stock.heads[k + 1] >= low[sold]:
            k += 1
        high[f] = min(high[f], forms.edges[k])
    if forms.whole[f]:
        low[f] = np.ceil(low[f])
        high[f] = np.floor(high[f])


@inner
def refit_rationed(
    forms: Forms, stock: Stock, charging: Charging, envelopes: Envelopes, low: Floats, high: Floats
) -> None:
    """The upper hull of each rationed form's revenue, after the charges."""
    n = forms.products
    for f in stock.rationed:
        if f < n:
            charge = charging.charges[f]
            charging.bonuses[f] = charge * min(stock.units[f], charging.most_units[f])
        else:
            charge = 0.0
            for entry in range(forms.starts[f - n], forms.starts[f - n + 1]):
                charge += charging.charges[forms.items[entry]] * amount(forms.amounts, entry)
        charging.margins[f] = stock.margins[f] - charge
        first = first_corner(forms, f)
        last = _list_points(forms, stock, charging, envelopes, f, low, high)
        envelopes.last[f] = _keep_hull(envelopes.corners, first, last)


@specialised
def charged_revenue(stock: Stock, charging: Charging, form: int, level: float, sold: float) -> float:
    return sold * stock.portions[form] * (level + charging.margins[form]) + charging.bonuses[form]


@specialised
def _list_points(
    forms: Forms, stock: Stock, charging: Charging, envelopes: Envelopes, f: int, low: Floats, high: Floats
) -> int:
    """Write the ends of the staircase's treads into the form's corners. Gives the last row."""
    corners = envelopes.corners
    fewest = low[sold_of(forms, f)]
    most = high[sold_of(forms, f)]
    k = envelopes.first_edges[f] = first_edge(forms.edges, forms.edge_starts, f, low[f])
    first = first_corner(forms, f)
    last = first - 1
    level = low[f]
    sold = min(max(stock.heads[k], fewest), most)
    last = _add_point(corners, first, last, level, charged_revenue(stock, charging, f, level, sold), sold)
    while forms.edges[k] - stock.ties[f] <= high[f] and sold > fewest:
        left = forms.edges[k] - stock.ties[f]
        right = forms.edges[k]
        fewer = min(max(stock.heads[k + 1], fewest), most)
        left, right = (np.floor(left), np.ceil(right)) if forms.whole[f] else (left, right)
        at_left = sold
        at_right = fewer
        if not forms.whole[f] or left == right:  # on budget, they are served if that pays
            at_left = at_right = sold if right + charging.margins[f] > 0 else fewer
        if fewer < sold:
            level = min(max(left, level), high[f])
            last = _add_point(corners, first, last, level, charged_revenue(stock, charging, f, level, at_left), at_left)
            level = min(max(right, level), high[f])
            last = _add_point(
                corners, first, last, level, charged_revenue(stock, charging, f, level, at_right), at_right
            )
        sold = fewer
        k = k + 1
    last = _add_point(corners, first, last, high[f], charged_revenue(stock, charging, f, high[f], sold), sold)
    if not forms.whole[f] and fewest < most:
        _level_narrow_steps(corners, first, last, 2 * stock.ties[f])
    return last


@specialised
def _add_point(corners: Floats, first: int, last: int, level: float, revenue: float, sold: float) -> int:
    """Of two points at one level, the higher stays."""
    if last < first or level > corners[last, LEVEL]:
        last += 1
    elif revenue <= corners[last, REVENUE]:
        return last
    corners[last, LEVEL] = level
    corners[last, REVENUE] = revenue
    corners[last, SOLD] = sold
    return last


@specialised
def _level_narrow_steps(corners: Floats, first: int, last: int, narrowest: float) -> None:
    """A step over almost no distance would give a slope too steep to compute with. Raising its lower end is safe."""
    for turn in range(2 * (last - first)):
        rightwards = turn < last - first
        c = first + turn if rightwards else 2 * last - first - 1 - turn
        source, target = (c, c + 1) if rightwards else (c + 1, c)
        is_narrow = corners[c + 1, LEVEL] - corners[c, LEVEL] <= narrowest + NARROWEST_DROP * corners[c + 1, LEVEL]
        if is_narrow and corners[source, REVENUE] > corners[target, REVENUE]:
            corners[target, REVENUE], corners[target, SOLD] = corners[source, REVENUE], corners[source, SOLD]


@specialised
def _keep_hull(corners: Floats, first: int, last_point: int) -> int:
    last = first
    for point in range(first + 1, last_point + 1):
        level = corners[point, LEVEL]
        revenue = corners[point, REVENUE]
        sold = corners[point, SOLD]
        slope = (revenue - corners[last, REVENUE]) / (level - corners[last, LEVEL])
        while last > first and slope >= corners[last - 1, SLOPE]:
            last -= 1
            slope = (revenue - corners[last, REVENUE]) / (level - corners[last, LEVEL])
        corners[last, SLOPE] = slope
        last = last + 1
        corners[last, LEVEL] = level
        corners[last, REVENUE] = revenue
        corners[last, SOLD] = sold
    return last


@inner
def note_sales(forms: Forms, stock: Stock, charging: Charging, envelopes: Envelopes, at: Ints, memory: float) -> None:
    """What the relaxation sells, with each form `at` a corner or on the segment after it. The means keep a `memory`."""
    corners = envelopes.corners
    for i in range(forms.products):
        allowed = min(stock.units[i], charging.most_units[i])
        charging.direction[i] = memory * charging.direction[i] - (1 - memory) * allowed
    for f in stock.rationed:
        c = at[f]
        sold = corners[c, SOLD]
        if c < envelopes.last[f]:
            share = (envelopes.levels[f] - corners[c, LEVEL]) / (corners[c + 1, LEVEL] - corners[c, LEVEL])
            sold += min(max(share, 0.0), 1.0) * (corners[c + 1, SOLD] - sold)
        charging.sold[f] = sold
        charging.usually_sold[f] = memory * charging.usually_sold[f] + (1 - memory) * sold
        if sold > 0:
            add_units(forms, f, (1 - memory) * sold * stock.portions[f], charging.direction)


@inner
def step_charges(stock: Stock, charging: Charging, base: Floats, fall: float) -> bool:
    """From `base`, as far as would lower the bound by `fall` if it were linear. False if there is no way down."""
    length = 0.0
    for i in range(len(stock.units)):
        can_move = charging.most_units[i] > stock.units[i] and (base[i] > 0 or charging.direction[i] > 0)
        length += charging.direction[i] ** 2 if can_move else 0.0
    if length <= SLACK:
        return False
    for i in range(len(stock.units)):
        highest = stock.highest_charges[i] if charging.most_units[i] > stock.units[i] else 0.0
        charging.charges[i] = min(max(base[i] + fall / length * charging.direction[i], 0.0), highest)
    return True


@inner
def shrink_rationed(
    forms: Forms, stock: Stock, charging: Charging, envelopes: Envelopes, low: Floats, high: Floats, allowance: float
) -> bool:
    """Cut from each staircase the ends where that form alone would cost the bound more than the allowance."""
    shrunk = False
    for f in stock.rationed:
        place = sold_of(forms, f)
        multiplier = envelopes.multipliers[f]
        needed = envelopes.peaks[f] - allowance
        bottom = np.inf
        top = -np.inf
        fewest = low[place]
        most = high[place]
        k = envelopes.first_edges[f]
        left = low[f]
        # Treads can be clipped to the same sales. One that fails must not cut off the sales of one that passes.
        fewest_kept = np.inf
        while True:
            right = min(forms.edges[k], high[f])
            sold = min(max(stock.heads[k], low[place]), high[place])
            at_zero = charged_revenue(stock, charging, f, 0.0, sold)
            slope = sold * stock.portions[f] - multiplier
            at_left = at_zero + slope * left
            at_right = at_zero + slope * right
            if max(at_left, at_right) >= needed:
                crossing = (needed - at_zero) / slope
                hair = SLACK * (right - left) + OUTWARD_ROUNDING * right
                bottom = min(bottom, left if at_left >= needed else crossing - hair)
                top = right if at_right >= needed else crossing + hair
                most = max(most, sold)
                fewest = low[place]
                fewest_kept = sold
            elif fewest_kept == np.inf:
                most = min(most, sold - 1)
            elif sold < fewest_kept:
                fewest = max(fewest, sold + 1)
            if forms.edges[k] - stock.ties[f] > high[f]:
                break
            k, left = k + 1, max(forms.edges[k] - stock.ties[f], low[f])
        if bottom <= top:
            bottom, top = (np.ceil(bottom), np.floor(top)) if forms.whole[f] else (bottom, top)
            shrunk |= bottom > low[f] or top < high[f]
            low[f] = max(low[f], bottom)
            high[f] = min(high[f], top)
            shrunk |= fewest > low[place] or most < high[place]
            low[place] = fewest
            high[place] = most
    return shrunk
