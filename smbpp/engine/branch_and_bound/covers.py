"""Tightening the upper bound on a bundle's price, by a greedy set cover with bundles that are fixed to be bought.

A customer is undecided if the interval of their bundle's price holds their budget. Their envelope then falls to 0 at
the interval's upper end, so a smaller one gives a tighter relaxation. The sum of the prices' own upper bounds is far
too high, since a buyer's budget limits a sum of prices and not each of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import ACCUMULATED_ERROR, NARROWEST_INTERVAL
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, first_breakpoint
from smbpp.engine.jit import NONE, inner, specialised
from smbpp.engine.scoring import amount
from smbpp.engine.search.tableau import BLOCK

_MAX_SLACK_SHARE = 0.7
"""A bundle is used as a cover if its slack is under this share of the total width of its products' intervals."""


class Covers(NamedTuple):
    """The bundles that can be used as covers at a node, and the state of the greedy algorithm for one bundle."""

    bundles: Ints
    """For each cover, its row in the linear forms."""
    slacks: Floats
    """For each cover, how far its price can rise above the sum of its products' lower bounds."""
    ratios: NDArray[np.float32]
    """By product and cover, the width of the product's interval that the cover limits, over the cover's slack."""
    scores: NDArray[np.float32]
    """For each cover, the sum of its ratios over the uncovered units."""
    uncovered: Floats
    """For each product, its units in the bundle that no chosen cover holds."""

    @classmethod
    def allocate(cls, forms: LinearForms) -> "Covers":
        """Arrays in the sizes for these `forms`."""
        n = forms.products
        count = len(forms.starts) - 1 + BLOCK
        rows = np.zeros((n + 1, count), np.float32)
        return cls(np.zeros(count, np.int64), np.zeros(count), rows[:n], rows[n], np.zeros(n))


@inner
def tighten_by_covers(forms: LinearForms, covers: Covers, lower: Floats, upper: Floats, activities: Floats) -> None:
    """Lower `upper` for the undecided bundles whose `activities` in the parent's relaxation reach their budget."""
    n = forms.products
    count = _list_covers(forms, covers, lower, upper)
    if count == 0:
        return
    for f in range(n, n + forms.bundles):
        budget = forms.breakpoints[first_breakpoint(forms.breakpoints, forms.breakpoint_starts, f, lower[f])]
        if budget < upper[f] and budget <= activities[f]:
            max_price = _greedy_cover(forms, covers, count, lower, upper, f - n) * (1 + ACCUMULATED_ERROR)
            if forms.integral[f]:
                max_price = np.floor(max_price)
            upper[f] = max(min(upper[f], max_price), lower[f])


@inner
def _list_covers(forms: LinearForms, covers: Covers, lower: Floats, upper: Floats) -> int:
    """List the bundles that someone is fixed to buy, and that have little slack. Returns their number."""
    n = forms.products
    starts = forms.starts
    items = forms.items
    count = 0
    for row in range(forms.bundles):
        highest_budget = forms.breakpoints[forms.breakpoint_starts[n + row + 1] - 2]  # just before the sentinel
        if upper[n + row] > highest_budget:
            continue
        min_activity = 0.0
        max_activity = 0.0
        for entry in range(starts[row], starts[row + 1]):
            min_activity += amount(forms.amounts, entry) * lower[items[entry]]
            max_activity += amount(forms.amounts, entry) * upper[items[entry]]
        slack = max(upper[n + row] - min_activity, 0.0) + ACCUMULATED_ERROR * upper[n + row]
        if slack < _MAX_SLACK_SHARE * (max_activity - min_activity):
            covers.bundles[count] = row
            covers.slacks[count] = slack
            for i in range(n):
                covers.ratios[i, count] = 0.0
            for entry in range(starts[row], starts[row + 1]):
                i = items[entry]
                width = amount(forms.amounts, entry) * (upper[i] - lower[i])
                covers.ratios[i, count] = width / (slack + NARROWEST_INTERVAL)
            count += 1
    return count


@specialised
def _padded(count: int) -> int:
    """Rounded up to whole blocks, so that a vectorised loop needs no slow tail."""
    return -(-count // BLOCK) * BLOCK


@specialised
def _set_uncovered(covers: Covers, count: int, product: int, units: float) -> None:
    """Set how many units of a product no cover holds, and update the scores."""
    change = np.float32(units - covers.uncovered[product])
    covers.uncovered[product] = units
    for k in range(_padded(count)):
        covers.scores[k] += change * covers.ratios[product, k]


@inner
def _greedy_cover(forms: LinearForms, covers: Covers, count: int, lower: Floats, upper: Floats, row: int) -> float:
    """An upper bound on a bundle's price: its least price, the chosen covers' slacks, and the uncovered widths."""
    starts = forms.starts
    items = forms.items
    uncovered = covers.uncovered
    max_price = 0.0
    for i in range(forms.products):
        uncovered[i] = 0.0
    for k in range(_padded(count)):
        covers.scores[k] = 0.0
    for entry in range(starts[row], starts[row + 1]):
        _set_uncovered(covers, count, items[entry], amount(forms.amounts, entry))
    for _ in range(starts[row], starts[row + 1]):
        best = NONE
        best_score = 0.0
        for k in range(count):
            if covers.scores[k] > best_score:
                best = k
                best_score = covers.scores[k]
        cover = covers.bundles[max(best, 0)]
        covered_width = 0.0
        for entry in range(starts[cover], starts[cover + 1]):
            i = items[entry]
            covered_width += min(uncovered[i], amount(forms.amounts, entry)) * (upper[i] - lower[i])
        if best < 0 or covered_width <= covers.slacks[best]:
            break
        max_price += covers.slacks[best]
        for entry in range(starts[cover], starts[cover + 1]):
            if uncovered[items[entry]] > 0:
                remaining = max(uncovered[items[entry]] - amount(forms.amounts, entry), 0.0)
                _set_uncovered(covers, count, items[entry], remaining)
    for entry in range(starts[row], starts[row + 1]):
        i = items[entry]
        max_price += amount(forms.amounts, entry) * lower[i] + uncovered[i] * (upper[i] - lower[i])
    return max_price
