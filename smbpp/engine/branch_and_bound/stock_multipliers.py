"""The stock in branch and bound: its propagation, its Lagrangian relaxation, and the subgradient method.

For each rationed form, a node also has an interval of the portions that it sells. Whoever is under budget is served and
whoever is over it is not, so the sales are a decreasing step function of the activity. Any nonnegative multipliers on
the units sold, with the value of the stock added back, give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import NARROWEST_DROP, OUTWARD_ROUNDING, SLACK
from smbpp.engine.branch_and_bound.envelope import ACTIVITY, REVENUE, SLOPE, SOLD, Envelopes, first_corner
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, Stock, first_breakpoint
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount


class StockDual(NamedTuple):
    """The state of the stock's Lagrangian dual at one node."""

    min_units: Floats
    """For each product, the units that the node is sure to sell."""
    max_units: Floats
    """For each product, the units that the node sells if each form sells the most that it can."""
    multipliers: Floats
    """For each product, the Lagrange multiplier that is being tried."""
    direction: Floats
    """For each product, the moving average of the subgradient, which is the units sold beyond the stock."""
    margins: Floats
    """For each form, a buyer's margin less the multipliers of their bundle."""
    constants: Floats
    """For each form, the value of the stock that is added back there."""
    sold: Floats
    """For each form, the portions that the last relaxation sold."""
    mean_sold: Floats
    """For each form, the moving average of those portions."""

    @classmethod
    def allocate(cls, forms: LinearForms) -> "StockDual":
        """Arrays in the sizes for these `forms`."""
        by_product = np.zeros((4, forms.products))
        by_form = np.zeros((4, len(forms.integral)))
        return cls(*by_product, *by_form)


@specialised
def sales_index(forms: LinearForms, form: int) -> int:
    """The index in a node of the interval of a `form`'s sales."""
    return len(forms.integral) + form


@specialised
def add_units(forms: LinearForms, form: int, weight: float, units: Floats) -> None:
    """Add to `units` the products that this `weight` of a `form`'s customers takes."""
    if form < forms.products:
        units[form] += weight
    else:
        row = form - forms.products
        for entry in range(forms.starts[row], forms.starts[row + 1]):
            units[forms.items[entry]] += weight * amount(forms.amounts, entry)


@specialised
def sales_between(forms: LinearForms, stock: Stock, form: int, lower: float, upper: float) -> tuple[float, float]:
    """The fewest and the most portions that a `form` can sell at an activity from `lower` to `upper`."""
    k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, form, lower)
    max_sold = stock.demand[k]
    while forms.breakpoints[k] - stock.tolerances[form] <= upper:
        k += 1
    return stock.demand[k], max_sold


@specialised
def lagrangian_revenue(stock: Stock, dual: StockDual, form: int, activity: float, sold: float) -> float:
    """A `form`'s term in the stock's Lagrangian, at this `activity` and with these portions `sold`."""
    return sold * stock.portions[form] * (activity + dual.margins[form]) + dual.constants[form]


# Propagation


@inner
def propagate_stock(forms: LinearForms, stock: Stock, dual: StockDual, lower: Floats, upper: Floats) -> bool:
    """Tighten the sales by the activities and the stock, and the activities by the sales. False if infeasible."""
    for i in range(forms.products):
        dual.min_units[i] = 0.0
        dual.max_units[i] = 0.0
    for f in stock.rationed:
        sales = sales_index(forms, f)
        min_sold, max_sold = sales_between(forms, stock, f, lower[f], upper[f])
        lower[sales] = max(lower[sales], min_sold)
        upper[sales] = min(upper[sales], max_sold)
        if lower[sales] > 0:
            add_units(forms, f, lower[sales] * stock.portions[f], dual.min_units)
    for i in range(forms.products):
        if dual.min_units[i] > stock.units[i]:
            return False
    for f in stock.rationed:
        sales = sales_index(forms, f)
        if lower[sales] < upper[sales]:
            spare_portions = np.floor(_spare_weight(forms, stock, dual, f) / stock.portions[f])
            upper[sales] = min(upper[sales], lower[sales] + spare_portions)
        add_units(forms, f, upper[sales] * stock.portions[f], dual.max_units)
        _tighten_activity(forms, stock, f, lower, upper)
        if lower[sales] > upper[sales] or lower[f] > upper[f]:
            return False
    return True


@specialised
def _spare_weight(forms: LinearForms, stock: Stock, dual: StockDual, form: int) -> float:
    """How much more weight of a form's customers the stock could serve."""
    if form < forms.products:
        return stock.units[form] - dual.min_units[form]
    spare = np.inf
    row = form - forms.products
    for entry in range(forms.starts[row], forms.starts[row + 1]):
        i = forms.items[entry]
        spare = min(spare, (stock.units[i] - dual.min_units[i]) / amount(forms.amounts, entry))
    return spare


@specialised
def _tighten_activity(forms: LinearForms, stock: Stock, f: int, lower: Floats, upper: Floats) -> None:
    """To sell few, the activity must reach some budgets. To sell many, it must not pass others."""
    sales = sales_index(forms, f)
    k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, f, lower[f])
    while stock.demand[k] > upper[sales] >= 0:
        lower[f] = max(lower[f], forms.breakpoints[k] - stock.tolerances[f])
        k += 1
    if lower[sales] > 0:
        k = max(k - 1, forms.breakpoint_starts[f])
        while stock.demand[k + 1] >= lower[sales]:
            k += 1
        upper[f] = min(upper[f], forms.breakpoints[k])
    if forms.integral[f]:
        lower[f] = np.ceil(lower[f])
        upper[f] = np.floor(upper[f])


# Envelopes


@inner
def build_rationed_envelopes(
    forms: LinearForms, stock: Stock, dual: StockDual, envelopes: Envelopes, lower: Floats, upper: Floats
) -> None:
    """The concave envelope of each rationed form's Lagrangian revenue, at the multipliers in `dual`."""
    n = forms.products
    for f in stock.rationed:
        if f < n:
            bundle_multiplier = dual.multipliers[f]
            dual.constants[f] = bundle_multiplier * min(stock.units[f], dual.max_units[f])
        else:
            bundle_multiplier = 0.0
            for entry in range(forms.starts[f - n], forms.starts[f - n + 1]):
                bundle_multiplier += dual.multipliers[forms.items[entry]] * amount(forms.amounts, entry)
        dual.margins[f] = stock.margins[f] - bundle_multiplier
        first = first_corner(forms, f)
        last = _list_points(forms, stock, dual, envelopes, f, lower, upper)
        envelopes.last[f] = _upper_hull(envelopes.corners, first, last)


@specialised
def _list_points(
    forms: LinearForms, stock: Stock, dual: StockDual, envelopes: Envelopes, f: int, lower: Floats, upper: Floats
) -> int:
    """Write the ends of each stretch of constant sales into the form's corners. Returns the last row."""
    corners = envelopes.corners
    min_sold = lower[sales_index(forms, f)]
    max_sold = upper[sales_index(forms, f)]
    k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, f, lower[f])
    envelopes.first_breakpoints[f] = k
    first = first_corner(forms, f)
    last = first - 1
    activity = lower[f]
    sold = min(max(stock.demand[k], min_sold), max_sold)
    last = _add_point(corners, first, last, activity, lagrangian_revenue(stock, dual, f, activity, sold), sold)
    while forms.breakpoints[k] - stock.tolerances[f] <= upper[f] and sold > min_sold:
        left = forms.breakpoints[k] - stock.tolerances[f]
        right = forms.breakpoints[k]
        sold_after = min(max(stock.demand[k + 1], min_sold), max_sold)
        if forms.integral[f]:
            left = np.floor(left)
            right = np.ceil(right)
        sold_left = sold
        sold_right = sold_after
        if not forms.integral[f] or left == right:  # on budget, they are served if that pays
            sold_left = sold if right + dual.margins[f] > 0 else sold_after
            sold_right = sold_left
        if sold_after < sold:
            activity = min(max(left, activity), upper[f])
            revenue = lagrangian_revenue(stock, dual, f, activity, sold_left)
            last = _add_point(corners, first, last, activity, revenue, sold_left)
            activity = min(max(right, activity), upper[f])
            revenue = lagrangian_revenue(stock, dual, f, activity, sold_right)
            last = _add_point(corners, first, last, activity, revenue, sold_right)
        sold = sold_after
        k += 1
    last = _add_point(corners, first, last, upper[f], lagrangian_revenue(stock, dual, f, upper[f], sold), sold)
    if not forms.integral[f] and min_sold < max_sold:
        _flatten_narrow_steps(corners, first, last, 2 * stock.tolerances[f])
    return last


@specialised
def _add_point(corners: Floats, first: int, last: int, activity: float, revenue: float, sold: float) -> int:
    """Append a point, and return the last row. Of two points at one activity, the higher stays."""
    if last < first or activity > corners[last, ACTIVITY]:
        last += 1
    elif revenue <= corners[last, REVENUE]:
        return last
    corners[last, ACTIVITY] = activity
    corners[last, REVENUE] = revenue
    corners[last, SOLD] = sold
    return last


@specialised
def _flatten_narrow_steps(corners: Floats, first: int, last: int, min_width: float) -> None:
    """A step over almost no distance would give a slope too steep to compute with. Raising its lower end is safe."""
    for k in range(2 * (last - first)):  # from left to right, and back
        rightwards = k < last - first
        c = first + k if rightwards else 2 * last - first - 1 - k
        source = c if rightwards else c + 1
        target = c + 1 if rightwards else c
        width = corners[c + 1, ACTIVITY] - corners[c, ACTIVITY]
        is_narrow = width <= min_width + NARROWEST_DROP * corners[c + 1, ACTIVITY]
        if is_narrow and corners[source, REVENUE] > corners[target, REVENUE]:
            corners[target, REVENUE] = corners[source, REVENUE]
            corners[target, SOLD] = corners[source, SOLD]


@specialised
def _upper_hull(corners: Floats, first: int, last_point: int) -> int:
    """Keep the points on the upper convex hull, by the monotone chain algorithm. Returns the last row."""
    last = first
    for point in range(first + 1, last_point + 1):
        activity = corners[point, ACTIVITY]
        revenue = corners[point, REVENUE]
        sold = corners[point, SOLD]
        slope = (revenue - corners[last, REVENUE]) / (activity - corners[last, ACTIVITY])
        while last > first and slope >= corners[last - 1, SLOPE]:
            last -= 1
            slope = (revenue - corners[last, REVENUE]) / (activity - corners[last, ACTIVITY])
        corners[last, SLOPE] = slope
        last += 1
        corners[last, ACTIVITY] = activity
        corners[last, REVENUE] = revenue
        corners[last, SOLD] = sold
    return last


# The subgradient method


@inner
def update_subgradient(
    forms: LinearForms, stock: Stock, dual: StockDual, envelopes: Envelopes, corner: Ints, momentum: float
) -> None:
    """Add what the relaxation sells to the moving averages in `dual`, whose old values keep the weight `momentum`.

    In the relaxation's solution, each form is at its `corner` or on the segment after it.
    """
    corners = envelopes.corners
    for i in range(forms.products):
        capacity = min(stock.units[i], dual.max_units[i])
        dual.direction[i] = momentum * dual.direction[i] - (1 - momentum) * capacity
    for f in stock.rationed:
        c = corner[f]
        sold = corners[c, SOLD]
        if c < envelopes.last[f]:
            share = (envelopes.activities[f] - corners[c, ACTIVITY]) / (corners[c + 1, ACTIVITY] - corners[c, ACTIVITY])
            sold += min(max(share, 0.0), 1.0) * (corners[c + 1, SOLD] - sold)
        dual.sold[f] = sold
        dual.mean_sold[f] = momentum * dual.mean_sold[f] + (1 - momentum) * sold
        if sold > 0:
            add_units(forms, f, (1 - momentum) * sold * stock.portions[f], dual.direction)


@inner
def subgradient_step(stock: Stock, dual: StockDual, start: Floats, decrease: float) -> bool:
    """A projected step from the multipliers `start`, as long as would lower a linear bound by `decrease`.

    Returns False if the projected direction is 0.
    """
    squared_norm = 0.0
    for i in range(len(stock.units)):
        can_move = dual.max_units[i] > stock.units[i] and (start[i] > 0 or dual.direction[i] > 0)
        squared_norm += dual.direction[i] ** 2 if can_move else 0.0
    if squared_norm <= SLACK:
        return False
    for i in range(len(stock.units)):
        highest = stock.max_multipliers[i] if dual.max_units[i] > stock.units[i] else 0.0
        dual.multipliers[i] = min(max(start[i] + decrease / squared_norm * dual.direction[i], 0.0), highest)
    return True


# Reduced-cost tightening


@inner
def tighten_rationed_by_reduced_costs(
    forms: LinearForms, stock: Stock, dual: StockDual, envelopes: Envelopes, lower: Floats, upper: Floats, gap: float
) -> bool:
    """Cut off the activities and sales at which a rationed form alone would lower the bound by more than `gap`.

    Returns True if anything was tightened.
    """
    tightened = False
    for f in stock.rationed:
        sales = sales_index(forms, f)
        multiplier = envelopes.multipliers[f]
        needed = envelopes.maxima[f] - gap
        new_lower = np.inf
        new_upper = -np.inf
        min_sold = lower[sales]
        max_sold = upper[sales]
        k = envelopes.first_breakpoints[f]
        left = lower[f]
        # Segments can be clipped to the same sales. One that fails must not cut off the sales of one that passes.
        min_kept = np.inf
        while True:
            right = min(forms.breakpoints[k], upper[f])
            sold = min(max(stock.demand[k], lower[sales]), upper[sales])
            at_zero = lagrangian_revenue(stock, dual, f, 0.0, sold)
            slope = sold * stock.portions[f] - multiplier
            at_left = at_zero + slope * left
            at_right = at_zero + slope * right
            if max(at_left, at_right) >= needed:
                crossing = (needed - at_zero) / slope
                tolerance = SLACK * (right - left) + OUTWARD_ROUNDING * right
                new_lower = min(new_lower, left if at_left >= needed else crossing - tolerance)
                new_upper = right if at_right >= needed else crossing + tolerance
                max_sold = max(max_sold, sold)
                min_sold = lower[sales]
                min_kept = sold
            elif min_kept == np.inf:
                max_sold = min(max_sold, sold - 1)
            elif sold < min_kept:
                min_sold = max(min_sold, sold + 1)
            if forms.breakpoints[k] - stock.tolerances[f] > upper[f]:
                break
            left = max(forms.breakpoints[k] - stock.tolerances[f], lower[f])
            k += 1
        if new_lower <= new_upper:
            if forms.integral[f]:
                new_lower = np.ceil(new_lower)
                new_upper = np.floor(new_upper)
            tightened |= new_lower > lower[f] or new_upper < upper[f]
            lower[f] = max(lower[f], new_lower)
            upper[f] = min(upper[f], new_upper)
            tightened |= min_sold > lower[sales] or max_sold < upper[sales]
            lower[sales] = min_sold
            upper[sales] = max_sold
    return tightened
