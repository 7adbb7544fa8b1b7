"""Bound propagation through the rules, which can push a price above what anyone would pay."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smbpp.core.arrays import Floats, row_of_entries
from smbpp.core.linear import maximise
from smbpp.core.rules import RuleRows
from smbpp.core.tolerances import ACCUMULATED_ERROR, SLACK

UNBOUNDED_CEILING = 20
"""Where rules push each other up without end, prices stop at this many times the largest amount in them."""
_SPARE_ROUNDS = 300
"""Rounds of propagation beyond the one for each product, which are enough where the rules form no cycle."""
_DIVERGED = 1e12
"""Propagation has diverged once a ceiling is this many times the largest amount in the rules."""


def propagated_ceilings(
    worth_trying: Floats, lower: Floats, upper: Floats, rules: RuleRows, round_up: Callable[[Floats], Floats]
) -> tuple[Floats, bool]:
    """Ceilings such that feasible prices stay feasible when they are cut down to them, and whether that is proven.

    Cutting a price down can violate only a row in which its coefficient is negative. So its ceiling must be enough to
    satisfy that row alone, with the row's other such prices at their lowest and the remaining ones at their ceilings.
    """
    matrix = rules.matrix
    is_negative = matrix.data < 0
    rows = row_of_entries(matrix)[is_negative]
    products = matrix.indices[is_negative]
    coefficients = -matrix.data[is_negative]
    positive_part = matrix.maximum(0)
    fixed_activity = matrix.minimum(0) @ lower - rules.sides
    largest_side = np.abs(rules.sides[rows] / coefficients).max(initial=0)
    largest = max(worth_trying[matrix.indices].max(), largest_side)

    ceilings = worth_trying
    for _ in range(len(set(products.tolist())) + _SPARE_ROUNDS):
        violations = (positive_part @ ceilings + fixed_activity)[rows]
        needed = ceilings.copy()
        np.maximum.at(needed, products, lower[products] + violations / coefficients)
        needed = np.minimum(round_up(needed), upper)
        if (needed <= ceilings * (1 + ACCUMULATED_ERROR)).all():
            # A cycle of rules only nears its fixed point from below, and that may be the lowest feasible price.
            is_converging = (needed > ceilings).any()
            return np.minimum(needed + is_converging * SLACK * (needed - worth_trying), upper), True
        ceilings = needed
        if ceilings[products].max(initial=0) > _DIVERGED * largest:
            break

    # The cut-off must leave some feasible prices, so it also lies far above the lowest ones.
    sides = (-np.inf, rules.sides / largest)
    lowest = maximise(-np.ones(len(lower)), matrix, sides, (lower / largest, upper / largest)).values
    if lowest is not None:
        largest *= max(lowest[matrix.indices].max(), 1)
    cut_offs = np.where(np.isfinite(upper), upper, round_up(np.full(len(lower), UNBOUNDED_CEILING * largest)))
    can_be_pushed = np.bincount(products, minlength=len(lower)) > 0
    is_proven = bool(np.isfinite(upper[can_be_pushed]).all())
    return np.where(can_be_pushed, np.maximum(cut_offs, worth_trying), worth_trying), is_proven


def tightened_bounds(lower: Floats, upper: Floats, rules: RuleRows) -> tuple[Floats, Floats]:
    """One round of bound tightening: the finite bounds that each row implies, given those of its other prices."""
    matrix = rules.matrix
    products = matrix.indices
    coefficients = matrix.data
    largest_slacks = rules.slacks(upper) + matrix.maximum(0) @ (upper - lower)
    reach = np.maximum(largest_slacks, 0)[row_of_entries(matrix)] / coefficients
    highest = lower[products] + reach
    lowest = upper[products] + reach
    lower = lower.copy()
    upper = upper.copy()
    np.minimum.at(upper, products[coefficients > 0], highest[coefficients > 0])
    np.maximum.at(lower, products[coefficients < 0], lowest[coefficients < 0])
    return lower, upper
