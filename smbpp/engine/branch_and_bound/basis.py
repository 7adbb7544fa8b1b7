"""The condensed simplex tableau, which has columns only for the basic forms, and saved copies of it for warm starts."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import UNSTABLE_PIVOT, ZERO_ENTRY
from smbpp.engine.branch_and_bound.linear_forms import LinearForms
from smbpp.engine.jit import inner, specialised
from smbpp.engine.scoring import amount
from smbpp.engine.search.tableau import aligned_zeros, padded

PIVOTS_PER_RESET = 3000
"""The pivots after which the tableau is built afresh, to clear its rounding errors."""
_UNSTABLE_PIVOTS_PER_RESET = 4
"""A small pivot magnifies the rounding errors, so this many of them are enough for a reset."""
_MAX_COPIES = 64
"""The most saved bases."""
_MAX_COPIED_ENTRIES = 4_000_000
"""The most entries in all the saved bases together."""

ACTIVITIES = -2
"""The row of `Basis.rates` with the activities of the basic forms."""
NORMS = -1
"""The row of `Basis.rates` with the squared norms of the columns, for steepest-edge pricing."""
AGE = -1
"""The entry of `Basis.order` that counts the pivots since the last reset."""


class Basis(NamedTuple):
    """The n nonbasic forms are fixed at corners of their envelopes, and determine the activities of the basic ones."""

    rates: Floats
    """`rates[e, c]` is how fast the basic form of column c changes along edge e, on which the e-th nonbasic form alone
    moves. The rows `ACTIVITIES` and `NORMS` follow."""
    order: Ints
    """The n nonbasic forms, then the form of each column, and last the `AGE`."""
    pivot_row: Floats
    saved_rates: Floats
    saved_orders: Ints

    @classmethod
    def allocate(cls, forms: LinearForms) -> "Basis":
        """Arrays in the sizes for these `forms`. The basis and its copies are due for a reset."""
        n = forms.products
        columns = len(forms.starts) - 1
        width = padded(columns)
        rows = aligned_zeros((n + 3) * width).reshape(n + 3, width)
        copies = int(np.clip(_MAX_COPIED_ENTRIES // max(rows.size, 1), 1, _MAX_COPIES))
        orders = np.tile(np.append(np.arange(n + columns), PIVOTS_PER_RESET), (copies + 1, 1))
        return cls(rows[1:], orders[0], rows[0], np.zeros((copies, n + 2, width)), orders[1:])


@inner
def reset(basis: Basis, forms: LinearForms) -> None:
    """Go back to the basis in which the prices are the nonbasic forms."""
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
    """Update the basic activities for a move of this `distance` along an `edge`."""
    activities = basis.rates[ACTIVITIES]
    rates = basis.rates[edge]
    for c in range(len(activities)):
        activities[c] += distance * rates[c]


@inner
def pivot(basis: Basis, edge: int, column: int) -> None:
    """A Jordan exchange of the nonbasic form of `edge` with the basic form of `column`. It updates the norms too."""
    rates = basis.rates
    pivot_row = basis.pivot_row
    order = basis.order
    n = len(basis.rates) - 2
    norms = rates[NORMS]
    edge_row = rates[edge]
    scale = 1 / rates[edge, column]
    for c in range(len(pivot_row)):
        pivot_row[c] = edge_row[c] * scale if abs(edge_row[c]) > ZERO_ENTRY else 0.0
    pivot_row[column] = scale
    norm = norms[column]
    for c in range(len(pivot_row)):
        norms[c] += pivot_row[c] ** 2 - edge_row[c] ** 2
        edge_row[c] = pivot_row[c]
    for e in range(n):
        row = rates[e]
        factor = rates[e, column]
        if e != edge:
            row[column] = 0.0
            for c in range(len(pivot_row) if abs(factor) > ZERO_ENTRY else 0):
                old = row[c]
                new = old - factor * pivot_row[c]
                row[c] = new
                norms[c] += (new - old) * (new + old)
    norms[column] = norm * scale**2
    order[edge], order[n + column] = order[n + column], order[edge]
    is_stable = abs(scale) * UNSTABLE_PIVOT < 1
    order[AGE] += 1 if is_stable else PIVOTS_PER_RESET // _UNSTABLE_PIVOTS_PER_RESET


@inner
def _copy(rates: Floats, order: Ints, to_rates: Floats, to_order: Ints) -> None:
    for e in range(len(rates)):
        for c in range(rates.shape[1]):
            to_rates[e, c] = rates[e, c]
    for f in range(len(order)):
        to_order[f] = order[f]


@inner
def save(basis: Basis, depth: int) -> None:
    """Keep the basis for the node at this `depth` of the stack, which waits for its sibling's whole subtree."""
    slot = depth % len(basis.saved_rates)
    _copy(basis.rates, basis.order, basis.saved_rates[slot], basis.saved_orders[slot])


@inner
def restore(basis: Basis, depth: int) -> None:
    """Go back to the basis saved for this `depth`. Any basis is a valid start, so an overwritten one does no harm."""
    slot = depth % len(basis.saved_rates)
    _copy(basis.saved_rates[slot], basis.saved_orders[slot], basis.rates, basis.order)
