"""Change points in the prices of order lines, and each product's usual price since its last change."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.tolerances import TINY

_CLEAR_CHANGE = 6.0
"""In standard errors. It is high because every day of every product is tried."""
_FEWEST_LINES = 3
"""On each side of a change, so that a discount or two is not taken for a new price."""
_SMALLEST_CHANGE = 0.005
_MOST_CHANGES = 5


def since_last_change(products: Ints, unit_prices: Floats, times: Floats) -> Mask:
    """Which lines came after the last lasting change of their product's price. A line without a time counts as such."""
    current = np.ones(len(products), bool)
    lines = np.flatnonzero(~np.isnan(times) & (unit_prices > 0))
    lines = lines[np.lexsort((times[lines], products[lines]))]
    for _ in range(_MOST_CHANGES):
        if not len(lines):
            break
        outdated = _before_clearest_change(products[lines], np.log(unit_prices[lines]), times[lines])
        current[lines[outdated]] = False
        has_changed = np.isin(products[lines], products[lines[outdated]])
        lines = lines[has_changed & ~outdated]
    return current


def _before_clearest_change(products: Ints, logs: Floats, times: Floats) -> Mask:
    """One step of binary segmentation: each product's lines are cut in two where Student's t is largest.

    The lines come by product, and then by time.
    """
    firsts = np.flatnonzero(np.diff(products, prepend=-1))
    sizes = np.diff(firsts, append=len(products))
    own_first = np.repeat(firsts, sizes)
    own_size = np.repeat(sizes, sizes)
    centred = logs - np.repeat(np.add.reduceat(logs, firsts) / sizes, sizes)
    squares = np.repeat(np.add.reduceat(centred**2, firsts), sizes)

    # A cut is named by the last line before it. Each product's centred prices add up to 0, so one running sum will do.
    before = np.arange(len(logs)) - own_first + 1
    after = own_size - before
    step = np.cumsum(centred) * own_size / np.maximum(before * after, 1)
    explained = step**2 * before * after / own_size
    t_squared = explained * (own_size - 2) / np.maximum(squares - explained, TINY)

    next_time = np.append(times[1:], np.inf)
    last_time = times[own_first + own_size - 1]
    is_lasting = (times < next_time) & (next_time < last_time) & (np.minimum(before, after) >= _FEWEST_LINES)
    is_change = is_lasting & (np.abs(step) >= _SMALLEST_CHANGE) & (t_squared >= _CLEAR_CHANGE**2)
    scores = np.where(is_change, explained, 0.0)
    is_cut = is_change & (scores == np.repeat(np.maximum.reduceat(scores, firsts), sizes))
    cuts = np.maximum.reduceat(np.where(is_cut, before, 0), firsts)
    return before <= np.repeat(cuts, sizes)


def usual_prices(products: Ints, unit_prices: Floats, num_products: int) -> Floats:
    """Each product's median, or the lower of two middle prices, so that it is one that was paid. NaN without a line."""
    sizes = np.bincount(products, minlength=num_products)
    middles = np.cumsum(sizes) - sizes + np.maximum(sizes - 1, 0) // 2
    ordered = np.append(unit_prices[np.lexsort((unit_prices, products))], np.nan)
    return np.where(sizes > 0, ordered[middles], np.nan)
