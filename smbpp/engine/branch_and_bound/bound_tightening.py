"""Bound tightening at a node: feasibility-based, by interval propagation, and optimality-based, by reduced costs."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import OUTWARD_ROUNDING, SLACK
from smbpp.engine.branch_and_bound.envelope import REVENUE, Envelopes, first_corner
from smbpp.engine.branch_and_bound.linear_forms import LinearForms
from smbpp.engine.jit import inner
from smbpp.engine.scoring import amount

_PROPAGATION_ROUNDS = 2
"""The second round carries what one row has shown on to the rows before it."""


@inner
def propagate(forms: LinearForms, lower: Floats, upper: Floats) -> bool:
    """Tighten the rows' intervals by their prices' intervals, and the reverse. False if the node is infeasible."""
    n = forms.products
    starts = forms.starts
    items = forms.items
    for _ in range(_PROPAGATION_ROUNDS):
        tightened = len(forms.sides) > 0 and _propagate_rules(forms, lower, upper)
        for row in range(forms.bundles):
            f = n + row
            min_activity = 0.0
            max_activity = 0.0
            widest_term = 0.0
            for entry in range(starts[row], starts[row + 1]):
                i = items[entry]
                units = amount(forms.amounts, entry)
                min_activity += units * lower[i]
                max_activity += units * upper[i]
                widest_term = max(widest_term, units * (upper[i] - lower[i]))
            # Sums are widened by their rounding error, so that no price is cut off wrongly.
            tolerance = 0.0 if forms.integral[f] else OUTWARD_ROUNDING * (starts[row + 1] - starts[row]) * max_activity
            new_lower = max(lower[f], min_activity - tolerance)
            new_upper = min(upper[f], max_activity + tolerance)
            lower[f] = new_lower
            upper[f] = new_upper
            if new_lower > new_upper:
                return False
            slack_above = new_upper - min_activity + tolerance
            slack_below = max_activity - new_lower + tolerance
            if min(slack_above, slack_below) < widest_term:
                tightened = True
                for entry in range(starts[row], starts[row + 1]):
                    i = items[entry]
                    max_rise = slack_above
                    max_fall = slack_below
                    if len(forms.amounts):
                        max_rise /= forms.amounts[entry]
                        max_fall /= forms.amounts[entry]
                        if forms.stepped:
                            max_rise = np.floor(max_rise)
                            max_fall = np.floor(max_fall)
                    old_lower = lower[i]
                    old_upper = upper[i]
                    lower[i] = max(old_lower, old_upper - max_fall)
                    upper[i] = min(old_upper, old_lower + max_rise)
        for i in range(n):
            if lower[i] > upper[i]:
                return False
        for f in range(n + forms.bundles, len(forms.integral)):
            if lower[f] > upper[f]:
                return False
        if not tightened:
            break
    return True


@inner
def _propagate_rules(forms: LinearForms, lower: Floats, upper: Floats) -> bool:
    """As for the bundles, but with coefficients of either sign. True if a price's interval was tightened."""
    starts = forms.starts
    items = forms.items
    amounts = forms.amounts
    tightened = False
    for row in range(forms.bundles, len(starts) - 1):
        f = forms.products + row
        min_activity = 0.0
        max_activity = 0.0
        magnitude = 0.0
        for entry in range(starts[row], starts[row + 1]):
            at_lower = amounts[entry] * lower[items[entry]]
            at_upper = amounts[entry] * upper[items[entry]]
            min_activity += min(at_lower, at_upper)
            max_activity += max(at_lower, at_upper)
            magnitude += abs(at_upper)
        tolerance = OUTWARD_ROUNDING * (starts[row + 1] - starts[row]) * magnitude
        lower[f] = max(lower[f], min_activity - tolerance)
        upper[f] = min(upper[f], max_activity + tolerance)
        slack_above = upper[f] - min_activity + tolerance
        slack_below = max_activity - lower[f] + tolerance
        for entry in range(starts[row], starts[row + 1]):
            i = items[entry]
            size = abs(amounts[entry])
            if amounts[entry] > 0:
                max_rise = slack_above / size
                max_fall = slack_below / size
            else:
                max_rise = slack_below / size
                max_fall = slack_above / size
            if forms.stepped:
                max_rise = np.floor(max_rise)
                max_fall = np.floor(max_fall)
            old_lower = lower[i]
            old_upper = upper[i]
            if min(max_rise, max_fall) < old_upper - old_lower:
                lower[i] = max(old_lower, old_upper - max_fall)
                upper[i] = min(old_upper, old_lower + max_rise)
                tightened = True
    return tightened


@inner
def tighten_by_reduced_costs(
    forms: LinearForms, envelopes: Envelopes, lower: Floats, upper: Floats, gap: float
) -> bool:
    """Cut off the ends of each interval where that form alone would lower the Lagrangian bound by more than `gap`.

    The test uses the form's true revenue, which is stronger than its envelope. True if anything was tightened.
    """
    tightened = False
    corners = envelopes.corners
    for f in range(len(forms.integral)):
        multiplier = envelopes.multipliers[f]
        needed = envelopes.maxima[f] - gap
        at_lower = corners[first_corner(forms, f), REVENUE] - multiplier * lower[f]
        at_upper = corners[envelopes.last[f], REVENUE] - multiplier * upper[f]
        if min(at_lower, at_upper) >= needed or forms.rationed[f]:
            continue
        new_lower = np.inf
        new_upper = -np.inf
        k = envelopes.first_breakpoints[f]
        left = lower[f]
        while True:
            right = min(forms.breakpoints[k], upper[f])
            slope = forms.buyers[k] - multiplier
            at_left = forms.margins[k] + slope * left
            at_right = forms.margins[k] + slope * right
            if max(at_left, at_right) >= needed:
                crossing = (needed - forms.margins[k]) / slope
                tolerance = SLACK * (right - left) + OUTWARD_ROUNDING * max(right, -left)
                new_lower = min(new_lower, left if at_left >= needed else crossing - tolerance)
                new_upper = right if at_right >= needed else crossing + tolerance
            if right == upper[f]:
                break
            k += 1
            left = right
        if new_lower <= new_upper:
            if forms.integral[f]:
                new_lower = np.ceil(new_lower)
                new_upper = np.floor(new_upper)
            tightened |= new_lower > lower[f] or new_upper < upper[f]
            lower[f] = max(lower[f], new_lower)
            upper[f] = min(upper[f], new_upper)
    return tightened
