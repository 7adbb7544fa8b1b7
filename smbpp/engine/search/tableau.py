"""A dense simplex tableau: a vertex in the space of prices, with the edges that leave it.

A linear form is a price (the first n) or a row, such as a bundle's price. At a vertex, n nonbasic forms are fixed at
given activities. Along each edge one of them moves, and the others stay.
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
    """The tableau of one vertex."""

    rates: Floats
    """`rates[e, f]` is how fast form f changes along edge e."""
    activities: Floats
    """The value of each form at the vertex."""
    nonbasic: Ints
    """For each edge, the nonbasic form that moves along it."""
    pivot_row: Floats

    @classmethod
    def allocate(cls, rows: int, products: int) -> "Tableau":
        """Arrays for a matrix with this many `rows` and `products`."""
        width = padded(products + rows)
        block = aligned_zeros((products + 2) * width).reshape(-1, width)
        return cls(block[:products], block[-2], np.arange(products), block[-1])


def padded(count: int) -> int:
    """The `count` rounded up to whole blocks."""
    return (count + BLOCK - 1) // BLOCK * BLOCK


def aligned_zeros(count: int) -> Floats:
    """An array of `count` zeros that begins on a cache line, so that no vector load straddles two."""
    buffer = np.zeros(count + 8)
    offset = -buffer.ctypes.data % 64 // 8
    return buffer[offset : offset + count]


@inner
def reset(tableau: Tableau, starts: Ints, items: Ints, amounts: Floats) -> None:
    """Go to the vertex where every price is nonbasic at 0, for a matrix in compressed sparse row form."""
    rates = tableau.rates
    n = len(tableau.nonbasic)
    for e in range(n):
        tableau.nonbasic[e] = e
        for f in range(rates.shape[1]):
            rates[e, f] = e == f
    for f in range(rates.shape[1]):
        tableau.activities[f] = 0.0
    for j in range(len(starts) - 1):
        for entry in range(starts[j], starts[j + 1]):
            rates[items[entry], n + j] = amount(amounts, entry)


@inner
def move(tableau: Tableau, edge: int, distance: float) -> None:
    """Go this `distance` along an `edge`."""
    activities = tableau.activities
    rates = tableau.rates[edge]
    for f in range(len(activities)):
        activities[f] += distance * rates[f]


@inner
def pivot(tableau: Tableau, edge: int, form: int) -> None:
    """A Gauss-Jordan pivot, which makes `form` nonbasic in place of the form of `edge`."""
    # Through a separate row, or the compiler fears an overlap and runs the inner loop without vector instructions.
    rates = tableau.rates
    row = tableau.pivot_row
    scale = 1 / rates[edge, form]
    for f in range(len(row)):
        row[f] = rates[edge, f] * scale if abs(rates[edge, f]) > ZERO_ENTRY else 0.0
    row[form] = 1.0
    for e in range(len(tableau.nonbasic)):
        factor = rates[e, form]
        if abs(factor) > ZERO_ENTRY:
            for f in range(len(row)):
                rates[e, f] -= factor * row[f]
        rates[e, form] = 0.0
    for f in range(len(row)):
        rates[edge, f] = row[f]
    tableau.nonbasic[edge] = form
