"""A vertex in the space of prices, with the edges that leave it.

A form is a price (the first n) or a bundle's price. At a vertex n forms are held at given levels, and
`rates[e, f]` is how fast form f changes when the held form `held[e]` alone is moved.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import ZERO_ENTRY
from smbpp.engine.jit import inner
from smbpp.engine.scoring import amount

BLOCK = 16
"""Rows are padded to what one turn of a vectorised loop takes."""


class Tableau(NamedTuple):
    rates: Floats
    levels: Floats
    held: Ints
    spare_row: Floats

    @classmethod
    def for_shape(cls, bundles: int, products: int) -> "Tableau":
        width = padded(products + bundles)
        rows = aligned_zeros((products + 2) * width).reshape(-1, width)
        return cls(rows[:products], rows[-2], np.arange(products), rows[-1])


def padded(count: int) -> int:
    """Rounded up to whole blocks."""
    return (count + BLOCK - 1) // BLOCK * BLOCK


def aligned_zeros(count: int) -> Floats:
    """They begin on a cache line, so that no vector load straddles two."""
    spare = np.zeros(count + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


@inner
def reset(tableau: Tableau, starts: Ints, items: Ints, amounts: Floats) -> None:
    """To the vertex where every price is held at 0."""
    rates = tableau.rates
    n = len(tableau.held)
    for e in range(n):
        tableau.held[e] = e
        for f in range(rates.shape[1]):
            rates[e, f] = e == f
    for f in range(rates.shape[1]):
        tableau.levels[f] = 0.0
    for j in range(len(starts) - 1):
        for entry in range(starts[j], starts[j + 1]):
            rates[items[entry], n + j] = amount(amounts, entry)


@inner
def move(tableau: Tableau, edge: int, distance: float) -> None:
    """Go this far along an edge."""
    levels = tableau.levels
    rates = tableau.rates[edge]
    for f in range(len(levels)):
        levels[f] += distance * rates[f]


@inner
def pivot(tableau: Tableau, edge: int, form: int) -> None:
    """Hold `form` in place of the one that `edge` frees."""
    # Through a separate row, or the compiler fears an overlap and runs the inner loop without vector instructions.
    rates = tableau.rates
    row = tableau.spare_row
    scale = 1 / rates[edge, form]
    for f in range(len(row)):
        row[f] = rates[edge, f] * scale if abs(rates[edge, f]) > ZERO_ENTRY else 0.0
    row[form] = 1.0
    for e in range(len(tableau.held)):
        factor = rates[e, form]
        if abs(factor) > ZERO_ENTRY:
            for f in range(len(row)):
                rates[e, f] -= factor * row[f]
        rates[e, form] = 0.0
    for f in range(len(row)):
        rates[edge, f] = row[f]
    tableau.held[edge] = form
