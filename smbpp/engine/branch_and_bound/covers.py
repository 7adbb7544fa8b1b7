"""Lowering the most that a bundle can cost, by covering it with the bundles of those who buy.

A customer in doubt is bounded by a line from their budget down to 0 at that most. The sum of the prices' own limits
overstates it many times, since a buyer's budget limits a sum of prices and not each of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import ACCUMULATED_ERROR, NARROWEST_INTERVAL
from smbpp.engine.branch_and_bound.envelope import Forms, first_edge
from smbpp.engine.jit import NONE, inner, specialised
from smbpp.engine.scoring import amount
from smbpp.engine.search.tableau import BLOCK

_WORTH_USING = 0.7
"""A bundle is a cover if its room is under this share of what its products' intervals add up to."""


class Covers(NamedTuple):
    bundles: Ints
    rooms: Floats
    """How far each cover's price can rise above the sum of its products' lowest prices."""
    reaches: NDArray[np.float32]
    """By product and cover: how much of the product's interval the cover limits, for each unit of its room."""
    merits: NDArray[np.float32]
    uncovered: Floats
    """For the bundle in hand: the sum of each cover's reaches, and the units of each product that no cover holds."""

    @classmethod
    def over(cls, forms: Forms) -> "Covers":
        n = forms.products
        count = len(forms.starts) - 1 + BLOCK
        rows = np.zeros((n + 1, count), np.float32)
        return cls(np.zeros(count, np.int64), np.zeros(count), rows[:n], rows[n], np.zeros(n))


@inner
def tighten_by_covers(forms: Forms, covers: Covers, low: Floats, high: Floats, levels: Floats) -> None:
    """For the bundles in doubt whose `levels` were over the budget when the last box was bounded."""
    n = forms.products
    count = _list_covers(forms, covers, low, high)
    for f in range(n, n + forms.bundles if count else n):
        budget = forms.edges[first_edge(forms.edges, forms.edge_starts, f, low[f])]
        if budget < high[f] and budget <= levels[f]:
            most = _covered(forms, covers, count, low, high, f - n) * (1 + ACCUMULATED_ERROR)
            high[f] = max(min(high[f], np.floor(most) if forms.whole[f] else most), low[f])


@inner
def _list_covers(forms: Forms, covers: Covers, low: Floats, high: Floats) -> int:
    """The bundles that someone surely buys, and that have little room left. Gives their number."""
    n = forms.products
    starts = forms.starts
    items = forms.items
    count = 0
    for g in range(forms.bundles):
        if high[n + g] > forms.edges[forms.edge_starts[n + g + 1] - 2]:
            continue
        least = most = 0.0
        for entry in range(starts[g], starts[g + 1]):
            least += amount(forms.amounts, entry) * low[items[entry]]
            most += amount(forms.amounts, entry) * high[items[entry]]
        room = max(high[n + g] - least, 0.0) + ACCUMULATED_ERROR * high[n + g]
        if room < _WORTH_USING * (most - least):
            covers.bundles[count] = g
            covers.rooms[count] = room
            for i in range(n):
                covers.reaches[i, count] = 0.0
            for entry in range(starts[g], starts[g + 1]):
                i = items[entry]
                covers.reaches[i, count] = (
                    amount(forms.amounts, entry) * (high[i] - low[i]) / (room + NARROWEST_INTERVAL)
                )
            count += 1
    return count


@specialised
def _whole_blocks(count: int) -> int:
    """A loop over whole blocks needs no slow tail."""
    return -(-count // BLOCK) * BLOCK


@specialised
def _leave_uncovered(covers: Covers, count: int, product: int, units: float) -> None:
    """Set how many units of a product no cover holds, and keep each cover's merit in step."""
    change = np.float32(units - covers.uncovered[product])
    covers.uncovered[product] = units
    for k in range(_whole_blocks(count)):
        covers.merits[k] += change * covers.reaches[product, k]


@inner
def _covered(forms: Forms, covers: Covers, count: int, low: Floats, high: Floats, g: int) -> float:
    """The most that a bundle can cost: its lowest price, the rooms of a greedy cover, and the rest at their highest."""
    starts = forms.starts
    items = forms.items
    uncovered = covers.uncovered
    most = 0.0
    for i in range(forms.products):
        uncovered[i] = 0.0
    for k in range(_whole_blocks(count)):
        covers.merits[k] = 0.0
    for entry in range(starts[g], starts[g + 1]):
        _leave_uncovered(covers, count, items[entry], amount(forms.amounts, entry))
    for _ in range(starts[g], starts[g + 1]):
        best = NONE
        top = 0.0
        for k in range(count):
            if covers.merits[k] > top:
                best = k
                top = covers.merits[k]
        cover = covers.bundles[max(best, 0)]
        saved = 0.0
        for entry in range(starts[cover], starts[cover + 1]):
            i = items[entry]
            saved += min(uncovered[i], amount(forms.amounts, entry)) * (high[i] - low[i])
        if best < 0 or saved <= covers.rooms[best]:
            break
        most += covers.rooms[best]
        for entry in range(starts[cover], starts[cover + 1]):
            if uncovered[items[entry]] > 0:
                left = max(uncovered[items[entry]] - amount(forms.amounts, entry), 0.0)
                _leave_uncovered(covers, count, items[entry], left)
    for entry in range(starts[g], starts[g + 1]):
        i = items[entry]
        most += amount(forms.amounts, entry) * low[i] + uncovered[i] * (high[i] - low[i])
    return most
