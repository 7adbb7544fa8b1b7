"""What one thread needs to work on boxes."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.branch_and_bound.covers import Covers
from smbpp.engine.branch_and_bound.envelope import Envelopes, Forms
from smbpp.engine.branch_and_bound.simplex import Simplex
from smbpp.engine.branch_and_bound.stock_multipliers import Charging

_DEEPEST = 200

NODES, FOUND_VALUE, UNRESOLVED = range(3)
"""In `figures`: boxes visited, the value of `found`, and the highest bound of a box that could not be split."""
BOUND, STRIDE = -1, -2
"""The last places in a box: its bound, and how boldly it moves the charges on a stock."""


class Dive(NamedTuple):
    envelopes: Envelopes
    simplex: Simplex
    covers: Covers
    charging: Charging
    stack: Floats
    """A box a row: the low ends of its intervals, their high ends, any charges on the stock, `STRIDE` and `BOUND`."""
    intervals: int
    """One for each form's level; under a stock, one for what each form sells; under a cap, one for each change."""
    widths: Floats
    """Of the prices' intervals, before they were shrunk."""
    scores: Floats
    """How much a split of each price promises."""
    trial: Floats
    units: Floats
    """Prices being scored, and what they sell of each product."""
    found: Floats
    figures: Floats

    @classmethod
    def over(cls, forms: Forms, intervals: int, box: Floats) -> "Dive":
        parts = (Envelopes.over(forms), Simplex.over(forms), Covers.over(forms), Charging.over(forms))
        widths, scores, trial, units, found = np.zeros((5, forms.products))
        return cls(*parts, np.zeros((_DEEPEST, len(box))), intervals, widths, scores, trial, units, found, np.zeros(3))
