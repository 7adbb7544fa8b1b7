"""The simplex method's tableau in its short form, which leaves out the held forms, with copies to go back to."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import UNSTABLE_PIVOT, ZERO_ENTRY
from smbpp.engine.branch_and_bound.envelope import Forms
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount
from smbpp.engine.search.tableau import aligned_zeros, padded

PIVOTS_PER_RESET = 3000
_MOST_COPIES = 64
_MOST_COPIED = 4_000_000

LEVELS = -2
NORMS = -1
AGE = -1


class Basis(NamedTuple):
    rates: Floats
    """`rates[e, c]` is how fast the form of column c changes when the held form e alone is moved.

    Two more rows have the columns' `LEVELS`, and their squared lengths or `NORMS`.
    """
    order: Ints
    """The n held forms, then the form of each column, and last the `AGE` in pivots."""
    spare_row: Floats
    saved_rates: Floats
    saved_orders: Ints

    @classmethod
    def over(cls, forms: Forms) -> "Basis":
        n = forms.products
        bundles = len(forms.starts) - 1
        width = padded(bundles)
        rows = aligned_zeros((n + 3) * width).reshape(n + 3, width)
        copies = int(np.clip(_MOST_COPIED // max(rows.size, 1), 1, _MOST_COPIES))
        orders = np.tile(np.append(np.arange(n + bundles), PIVOTS_PER_RESET), (copies + 1, 1))
        return cls(rows[1:], orders[0], rows[0], np.zeros((copies, n + 2, width)), orders[1:])


@inner
def reset(basis: Basis, forms: Forms) -> None:
    """To the basis that holds every price."""
    rates = basis.rates
    n = forms.products
    for e in range(n):
        for c in range(rates.shape[1]):
            rates[e, c] = 0.0
    for f in range(len(basis.order) - 1):
        basis.order[f] = f
    for c in range(len(forms.starts) - 1):
        rates[NORMS, c] = 1.0
        for entry in range(forms.starts[c], forms.starts[c + 1]):
            rates[forms.items[entry], c] = amount(forms.amounts, entry)
            rates[NORMS, c] += amount(forms.amounts, entry) ** 2
    basis.order[AGE] = 0


@specialised
def move(basis: Basis, edge: int, distance: float) -> None:
    levels = basis.rates[LEVELS]
    rates = basis.rates[edge]
    for c in range(len(levels)):
        levels[c] += distance * rates[c]


@inner
def exchange(basis: Basis, edge: int, column: int) -> None:
    """Hold the column's form in place of the one that `edge` frees."""
    rates = basis.rates
    row = basis.spare_row
    order = basis.order
    n = len(basis.rates) - 2
    norms = rates[NORMS]
    own = rates[edge]
    scale = 1 / rates[edge, column]
    for c in range(len(row)):
        row[c] = own[c] * scale if abs(own[c]) > ZERO_ENTRY else 0.0
    row[column] = scale
    norm = norms[column]
    for c in range(len(row)):
        norms[c] += row[c] ** 2 - own[c] ** 2
        own[c] = row[c]
    for e in range(n):
        other = rates[e]
        factor = rates[e, column]
        if e != edge:
            other[column] = 0.0
            for c in range(len(row) if abs(factor) > ZERO_ENTRY else 0):
                old = other[c]
                other[c] = new = old - factor * row[c]
                norms[c] += (new - old) * (new + old)
    norms[column] = norm * scale**2
    order[edge], order[n + column] = order[n + column], order[edge]
    # A small pivot magnifies the rounding errors, so it brings the next reset nearer.
    order[AGE] += 1 if abs(scale) * UNSTABLE_PIVOT < 1 else PIVOTS_PER_RESET // 4


@inner
def _copy(rates: Floats, order: Ints, to_rates: Floats, to_order: Ints) -> None:
    for e in range(len(rates)):
        for c in range(rates.shape[1]):
            to_rates[e, c] = rates[e, c]
    for f in range(len(order)):
        to_order[f] = order[f]


@inner
def save(basis: Basis, depth: int) -> None:
    """Keep the basis for the box at this depth, which is taken up only after its sibling's whole subtree."""
    slot = depth % len(basis.saved_rates)
    _copy(basis.rates, basis.order, basis.saved_rates[slot], basis.saved_orders[slot])


@inner
def restore(basis: Basis, depth: int) -> None:
    """Any basis is a valid start, so it does no harm if the copy has been overwritten since."""
    slot = depth % len(basis.saved_rates)
    _copy(basis.saved_rates[slot], basis.saved_orders[slot], basis.rates, basis.order)
