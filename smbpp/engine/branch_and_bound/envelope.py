"""The relaxation at a node, in which each form's revenue is replaced by its concave envelope, and its Lagrangian bound.

Take any multipliers l whose weighted sum over the forms that hold a product is 0, for every product. Then the sum of
l_f * activity_f is 0 at all prices, so the sum over the forms of max(revenue_f(y) - l_f * y) is a bound. The simplex
method only looks for good multipliers. The bound is computed from them afresh, so its errors cannot make that invalid.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import NARROWEST_DROP, OUTWARD_ROUNDING
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, first_breakpoint
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount

ACTIVITY = 0
"""The column of `Envelopes.corners` with a corner's activity."""
REVENUE = 1
"""The column with the envelope's height there."""
SLOPE = 2
"""The column with the slope to the next corner."""
SOLD = 3
"""The column with the portions that a rationed form sells there."""


class Envelopes(NamedTuple):
    """The envelopes of one node, and the solution of its relaxation."""

    corners: Floats
    """A row for each corner. Those of form f run from `first_corner(forms, f)` to `last[f]`."""
    last: Ints
    first_breakpoints: Ints
    """For each form, its first breakpoint that is not under its interval."""
    multipliers: Floats
    """For each form, its Lagrange multiplier."""
    maxima: Floats
    """For each form, its term in the bound: the maximum of its revenue less the multiplier times the activity."""
    activities: Floats
    """For each form, its activity at the relaxation's optimum."""

    @classmethod
    def allocate(cls, forms: LinearForms) -> "Envelopes":
        """Arrays in the sizes for these `forms`."""
        count = len(forms.integral)
        corners = np.full((2 * len(forms.breakpoints), 4), np.inf)
        last, first_breakpoints = np.zeros((2, count), np.int64)
        multipliers, maxima, activities = np.zeros((3, count))
        return cls(corners, last, first_breakpoints, multipliers, maxima, activities)


@specialised
def first_corner(forms: LinearForms, form: int) -> int:
    """The first row of a `form`. Each budget has two rows, since under a stock its customers may be served or not."""
    return 2 * forms.breakpoint_starts[form]


@inner
def build_envelopes(forms: LinearForms, envelopes: Envelopes, lower: Floats, upper: Floats) -> None:
    """The upper convex hull of each unrationed form's revenue over its interval, by the monotone chain algorithm.

    The corners are among the interval's ends and the breakpoints. An envelope whose interval is unchanged is kept.
    """
    corners = envelopes.corners
    for f in range(len(envelopes.last)):
        first = first_corner(forms, f)
        if forms.rationed[f]:
            continue
        if corners[first, ACTIVITY] == lower[f] and corners[envelopes.last[f], ACTIVITY] == upper[f]:
            continue
        k = first_breakpoint(forms.breakpoints, forms.breakpoint_starts, f, lower[f])
        envelopes.first_breakpoints[f] = k
        last = first
        corners[last, ACTIVITY] = lower[f]
        corners[last, REVENUE] = forms.buyers[k] * lower[f] + forms.margins[k]
        while corners[last, ACTIVITY] < upper[f]:
            activity = min(forms.breakpoints[k], upper[f])
            revenue = forms.buyers[k] * activity + forms.margins[k]
            k += 1
            if activity == corners[last, ACTIVITY]:
                continue
            # A drop over almost no distance would give a slope too steep to compute with. Leaving it out is safe.
            if activity * (1 - NARROWEST_DROP) < corners[last, ACTIVITY] and not forms.integral[f]:
                revenue = max(revenue, corners[last, REVENUE])
            slope = (revenue - corners[last, REVENUE]) / (activity - corners[last, ACTIVITY])
            while last > first and slope >= corners[last - 1, SLOPE]:
                last -= 1
                slope = (revenue - corners[last, REVENUE]) / (activity - corners[last, ACTIVITY])
            corners[last, SLOPE] = slope
            last += 1
            corners[last, ACTIVITY] = activity
            corners[last, REVENUE] = revenue
        envelopes.last[f] = last


@inner
def lagrangian_bound(forms: LinearForms, envelopes: Envelopes) -> float:
    """The Lagrangian bound, rounded outwards, with its terms left in `envelopes.maxima`.

    It is valid whatever the multipliers of the rows are, since those of the prices are set to balance them.
    """
    n = forms.products
    corners = envelopes.corners
    multipliers = envelopes.multipliers
    for i in range(n):
        multipliers[i] = 0.0
    for row in range(len(forms.starts) - 1):
        if multipliers[n + row] != 0:
            for entry in range(forms.starts[row], forms.starts[row + 1]):
                multipliers[forms.items[entry]] -= multipliers[n + row] * amount(forms.amounts, entry)
    bound = 0.0
    magnitude = 0.0
    for f in range(len(envelopes.last)):
        maximum = -np.inf
        for c in range(first_corner(forms, f), envelopes.last[f] + 1):
            maximum = max(maximum, corners[c, REVENUE] - multipliers[f] * corners[c, ACTIVITY])
        envelopes.maxima[f] = maximum
        bound += maximum
        largest_activity = max(corners[envelopes.last[f], ACTIVITY], -corners[first_corner(forms, f), ACTIVITY])
        magnitude += abs(maximum) + abs(multipliers[f]) * largest_activity
    return bound + OUTWARD_ROUNDING * magnitude if magnitude < np.inf else np.inf
