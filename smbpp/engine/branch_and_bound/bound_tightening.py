"""Narrowing a box without splitting it."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import OUTWARD_ROUNDING, SLACK
from smbpp.engine.branch_and_bound.envelope import REVENUE, Envelopes, Forms, first_corner
from smbpp.engine.jit import inner
from smbpp.engine.scoring import amount


@inner
def propagate(forms: Forms, low: Floats, high: Floats) -> bool:
    """Narrow the bundles' intervals by their prices', and the reverse. False if the box is empty."""
    n = forms.products
    starts = forms.starts
    items = forms.items
    for _ in range(2):  # to carry what one bundle has shown on to those before it
        narrowed = len(forms.sides) > 0 and _narrow_by_rules(forms, low, high)
        for g in range(forms.bundles):
            least = most = widest = 0.0
            for entry in range(starts[g], starts[g + 1]):
                i = items[entry]
                units = amount(forms.amounts, entry)
                least = least + units * low[i]
                most = most + units * high[i]
                widest = max(widest, units * (high[i] - low[i]))
            # Sums are widened by their rounding error, so that no price is cut off wrongly.
            hair = 0.0 if forms.whole[n + g] else OUTWARD_ROUNDING * (starts[g + 1] - starts[g]) * most
            bottom = max(low[n + g], least - hair)
            top = min(high[n + g], most + hair)
            low[n + g] = bottom
            high[n + g] = top
            if bottom > top:
                return False
            rise = top - least + hair
            fall = most - bottom + hair
            if min(rise, fall) < widest:
                narrowed = True
                for entry in range(starts[g], starts[g + 1]):
                    i = items[entry]
                    up = rise
                    down = fall
                    if len(forms.amounts):
                        up = up / forms.amounts[entry]
                        down = down / forms.amounts[entry]
                        up, down = (np.floor(up), np.floor(down)) if forms.stepped else (up, down)
                    low[i], high[i] = max(low[i], high[i] - down), min(high[i], low[i] + up)
        for i in range(n):
            if low[i] > high[i]:
                return False
        for f in range(n + forms.bundles, len(forms.whole)):
            if low[f] > high[f]:
                return False
        if not narrowed:
            break
    return True


@inner
def _narrow_by_rules(forms: Forms, low: Floats, high: Floats) -> bool:
    """As for the bundles, but with amounts of either sign. True if a price was narrowed."""
    starts = forms.starts
    items = forms.items
    amounts = forms.amounts
    narrowed = False
    for g in range(forms.bundles, len(starts) - 1):
        f = forms.products + g
        least = 0.0
        most = 0.0
        size = 0.0
        for entry in range(starts[g], starts[g + 1]):
            at_low = amounts[entry] * low[items[entry]]
            at_high = amounts[entry] * high[items[entry]]
            least = least + min(at_low, at_high)
            most = most + max(at_low, at_high)
            size = size + abs(at_high)
        hair = OUTWARD_ROUNDING * (starts[g + 1] - starts[g]) * size
        low[f] = max(low[f], least - hair)
        high[f] = min(high[f], most + hair)
        rise = high[f] - least + hair
        fall = most - low[f] + hair
        for entry in range(starts[g], starts[g + 1]):
            i = items[entry]
            size = abs(amounts[entry])
            up, down = (rise / size, fall / size) if amounts[entry] > 0 else (fall / size, rise / size)
            up, down = (np.floor(up), np.floor(down)) if forms.stepped else (up, down)
            if min(up, down) < high[i] - low[i]:
                low[i], high[i], narrowed = max(low[i], high[i] - down), min(high[i], low[i] + up), True
    return narrowed


@inner
def shrink(forms: Forms, envelopes: Envelopes, low: Floats, high: Floats, allowance: float) -> bool:
    """Cut from each interval the ends where that form alone would cost the bound more than the allowance."""
    shrunk = False
    corners = envelopes.corners
    for f in range(len(forms.whole)):
        multiplier = envelopes.multipliers[f]
        needed = envelopes.peaks[f] - allowance
        at_low = corners[first_corner(forms, f), REVENUE] - multiplier * low[f]
        at_high = corners[envelopes.last[f], REVENUE] - multiplier * high[f]
        if min(at_low, at_high) >= needed or forms.rationed[f]:
            continue
        bottom = np.inf
        top = -np.inf
        k = envelopes.first_edges[f]
        left = low[f]
        while True:
            right = min(forms.edges[k], high[f])
            slope = forms.buyers[k] - multiplier
            at_left = forms.margins[k] + slope * left
            at_right = forms.margins[k] + slope * right
            if max(at_left, at_right) >= needed:
                crossing = (needed - forms.margins[k]) / slope
                hair = SLACK * (right - left) + OUTWARD_ROUNDING * max(right, -left)
                bottom = min(bottom, left if at_left >= needed else crossing - hair)
                top = right if at_right >= needed else crossing + hair
            if right == high[f]:
                break
            k = k + 1
            left = right
        if bottom <= top:
            if forms.whole[f]:
                bottom = np.ceil(bottom)
                top = np.floor(top)
            shrunk |= bottom > low[f] or top < high[f]
            low[f] = max(low[f], bottom)
            high[f] = min(high[f], top)
    return shrunk
