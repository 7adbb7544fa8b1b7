"""How high a price may have to go, once rules can push it above what anyone would pay."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smbpp.core.arrays import Floats, row_of_entries
from smbpp.core.linear import maximise
from smbpp.core.rules import RuleRows
from smbpp.core.tolerances import ACCUMULATED_ERROR, SLACK

ENDLESS = 20
"""Where rules push each other up without end, prices stop at this many times the largest amount in them."""
_SPARE_ROUNDS = 300
_RUNAWAY = 1e12


def propagated_ceilings(
    worth_trying: Floats, lower: Floats, upper: Floats, rules: RuleRows, round_up: Callable[[Floats], Floats]
) -> tuple[Floats, bool]:
    """Ceilings such that allowed prices stay allowed when they are cut down to them, and whether that is proven.

    Cutting a price down can break only a row in which its factor is negative. So its ceiling must be enough to mend
    that row alone, with the row's other such prices at their lowest and the remaining ones at their ceilings.
    """
    matrix = rules.matrix
    row = row_of_entries(rules.matrix)
    rising = matrix.maximum(0)
    mending = matrix.data < 0
    rows = row[mending]
    products = matrix.indices[mending]
    factors = -matrix.data[mending]
    fixed = matrix.minimum(0) @ lower - rules.sides
    largest = max(worth_trying[matrix.indices].max(), (np.abs(rules.sides[row] / matrix.data)[mending]).max(initial=0))

    def climb(cap: Floats) -> tuple[Floats, bool]:
        ceilings = worth_trying
        for _ in range(len(set(products.tolist())) + _SPARE_ROUNDS):
            needed = ceilings.copy()
            np.maximum.at(needed, products, lower[products] + (rising @ ceilings + fixed)[rows] / factors)
            needed = np.minimum(round_up(needed), cap)
            if (needed <= ceilings * (1 + ACCUMULATED_ERROR)).all():
                # A circle of rules only nears its limit from below, and that limit may be the lowest allowed price.
                creeps = (needed > ceilings).any()
                return np.minimum(needed + creeps * SLACK * (needed - worth_trying), cap), True
            if (ceilings := needed)[products].max(initial=0) > _RUNAWAY * largest:
                break
        return ceilings, False

    ceilings, settled = climb(upper)
    if settled:
        return ceilings, True
    # The cap must not cut off every allowed list, so it also lies far above the lowest one.
    lowest = maximise(
        -np.ones(len(lower)), matrix, (-np.inf, rules.sides / largest), (lower / largest, upper / largest)
    )
    largest *= 1 if lowest.values is None else max(lowest.values[matrix.indices].max(), 1)
    cap = np.where(np.isfinite(upper), upper, round_up(np.full(len(lower), ENDLESS * largest)))
    can_be_pushed = np.bincount(products, minlength=len(lower)) > 0
    is_proven = bool(np.isfinite(upper[can_be_pushed]).all())
    return np.where(can_be_pushed, np.maximum(cap, worth_trying), worth_trying), is_proven


def tightened_bounds(lower: Floats, upper: Floats, rules: RuleRows) -> tuple[Floats, Floats]:
    """The finite limits as tight as each row makes them, given the limits of its other prices."""
    matrix = rules.matrix
    row = row_of_entries(rules.matrix)
    products = matrix.indices
    factors = matrix.data
    lower = lower.copy()
    upper = upper.copy()
    room = np.maximum(rules.room(upper) + matrix.maximum(0) @ (upper - lower), 0)[row]
    highest = lower[products] + room / factors
    lowest = upper[products] + room / factors
    np.minimum.at(upper, products[factors > 0], highest[factors > 0])
    np.maximum.at(lower, products[factors < 0], lowest[factors < 0])
    return lower, upper
