"""An exact line search with a heat-bath (Gibbs) draw, which vertex annealing and lattice annealing share.

At the position t on a line, the k-th listed customer pays `paid[k] + t * rates[k]`. With a positive rate they buy up to
their breakpoint t = `positions[k]`, and otherwise from there on. Revenue is linear in between, so only the breakpoints
and the line's two ends are candidates.
"""

from typing import Any, NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.engine.jit import inner

LOW_END = 0
"""The index of the line's lower end among its points."""
HIGH_END = 1
"""The index of its upper end."""
FIRST: Any = np.int64(2)
"""The index of the first breakpoint."""
NEGLIGIBLE = 7.0
"""A point whose revenue is this many temperatures under the best is not drawn."""

_FEW_POINTS = 56
"""Up to this many points are each scored against every customer."""
_POINTS_PER_BUCKET = 4
"""The mean number of points in a bucket, where there are more."""

_LEAVING_PAID = 0
"""The column of `Line.buckets` with the sum of `paid` over the customers who stop buying in a bucket."""
_LEAVING_RATE = 1
"""The column with the sum of their rates."""
_JOINING_PAID = 2
"""The sum of `paid` over those who start buying. It is later replaced by that over the buyers at the bucket's start."""
_JOINING_RATE = 3
"""The same for the rates."""
_MAX_REVENUE = 4
"""The column with an upper bound on the revenue within a bucket."""


class Line(NamedTuple):
    """The points of one line search, and its scratch arrays."""

    positions: Floats
    paid: Floats
    rates: Floats
    revenues: Floats
    """The revenue at each candidate."""
    candidates: Ints
    """The points that were scored, if not all were."""
    next_in_bucket: Ints
    first_in_bucket: Ints
    """With `next_in_bucket`, a linked list of the points in each bucket."""
    buckets: Floats

    @classmethod
    def allocate(cls, customers: int) -> "Line":
        """Arrays for a line with up to this many `customers`."""
        size = customers + FIRST + 8
        floats = np.zeros((4, size))
        ints = np.zeros((3, size), np.int64)
        return cls(*floats, *ints, np.zeros((size // _POINTS_PER_BUCKET + 2, 5)))  # type: ignore[call-arg]


@inner
def draw_point(line: Line, count: int, steady_rate: float, temperature: float) -> tuple[int, float]:
    """One of the `count` points, drawn with probability proportional to exp(revenue / temperature), and its revenue.

    `steady_rate` is the total rate of the customers who buy all along the line, and are not listed.
    """
    revenues = line.revenues
    if count <= _FEW_POINTS:
        scored = _score_all(line, count, steady_rate)
    else:
        scored = _score_by_buckets(line, count, steady_rate, NEGLIGIBLE * temperature)
    best = 0
    best_revenue = revenues[0]
    for c in range(1, scored):
        if revenues[c] > best_revenue:
            best = c
            best_revenue = revenues[c]
    # Reservoir sampling: each point replaces the choice with its share of the weight so far.
    choice = best
    total_weight = 1.0
    threshold = best_revenue - NEGLIGIBLE * temperature
    for c in range(scored):
        if revenues[c] > threshold and c != best:
            weight = np.exp((revenues[c] - best_revenue) / temperature)
            total_weight += weight
            if np.random.random() * total_weight < weight:
                choice = c
    point = choice if count <= _FEW_POINTS else line.candidates[choice]
    return point, revenues[choice]


@inner
def _score_all(line: Line, count: int, steady_rate: float) -> int:
    """Score every point against every customer. For few points, vector instructions make that faster than sorting."""
    positions = line.positions
    paid = line.paid
    rates = line.rates
    padded = (count + 7) & ~7  # to whole vectors of eight
    revenues = line.revenues
    for c in range(count, padded):
        positions[c] = 0.0
    for c in range(padded):
        revenues[c] = steady_rate * positions[c]
    for k in range(FIRST, count):
        limit = positions[k]
        intercept = paid[k]
        slope = rates[k]
        for c in range(padded):
            buys = (limit - positions[c]) * slope >= 0
            revenues[c] += (intercept + positions[c] * slope) if buys else 0.0
    return count


@inner
def _score_by_buckets(line: Line, count: int, steady_rate: float, max_loss: float) -> int:
    """A bucket sort that scores only the buckets that may come within `max_loss` of the best. Returns the count."""
    positions = line.positions
    paid = line.paid
    rates = line.rates
    revenues = line.revenues
    candidates = line.candidates
    first_in_bucket = line.first_in_bucket
    next_in_bucket = line.next_in_bucket
    buckets = line.buckets
    low = positions[LOW_END]
    high = positions[HIGH_END]
    num_buckets = count // _POINTS_PER_BUCKET
    width = (high - low) / num_buckets
    density = 1 / width if width > 0 else 0.0
    for b in range(num_buckets):
        first_in_bucket[b] = -1
        for column in range(_MAX_REVENUE):
            buckets[b, column] = 0.0
    for k in range(FIRST, count):
        bucket = np.uint64(max(min(int((positions[k] - low) * density), num_buckets - 1), 0))
        next_in_bucket[k] = first_in_bucket[bucket]
        first_in_bucket[bucket] = k
        paid_column = np.uint64(_JOINING_PAID if rates[k] < 0 else _LEAVING_PAID)
        buckets[bucket, paid_column] += paid[k]
        buckets[bucket, paid_column + np.uint64(1)] += rates[k]

    # The revenue at each bucket's end is attained. Within a bucket, at most all of its customers buy.
    intercept = 0.0
    slope = steady_rate
    for b in range(num_buckets):
        intercept += buckets[b, _LEAVING_PAID]
        slope += buckets[b, _LEAVING_RATE]
    candidates[0] = LOW_END
    revenues[0] = intercept + low * slope
    attained = revenues[0]
    for b in range(num_buckets):
        left = low + b * width
        right = low + (b + 1) * width
        intercept_of_all = intercept + buckets[b, _JOINING_PAID]
        slope_of_all = slope + buckets[b, _JOINING_RATE]
        buckets[b, _MAX_REVENUE] = intercept_of_all + max(left * slope_of_all, right * slope_of_all)
        buckets[b, _JOINING_PAID] = intercept
        buckets[b, _JOINING_RATE] = slope
        intercept = intercept_of_all - buckets[b, _LEAVING_PAID]
        slope = slope_of_all - buckets[b, _LEAVING_RATE]
        attained = max(attained, intercept + right * slope)
    candidates[1] = HIGH_END
    revenues[1] = intercept + high * slope

    # Sort the buckets that remain, and score each distinct position in them.
    end = FIRST
    for b in range(num_buckets):
        if buckets[b, _MAX_REVENUE] < attained - max_loss:
            continue
        begin = end
        k = first_in_bucket[b]
        while k >= 0:
            candidates[end] = k
            end += 1
            k = next_in_bucket[k]
        _sort(candidates, begin, end, positions)
        intercept = buckets[b, _JOINING_PAID]
        slope = buckets[b, _JOINING_RATE]
        kept = begin
        c = begin
        while c < end:
            first = candidates[c]
            leaving_intercept = 0.0
            leaving_slope = 0.0
            while c < end and positions[candidates[c]] == positions[first]:  # at a tie everyone tied buys
                k = candidates[c]
                c += 1
                if rates[k] < 0:
                    intercept += paid[k]
                    slope += rates[k]
                else:
                    leaving_intercept += paid[k]
                    leaving_slope += rates[k]
            candidates[kept] = first
            revenues[kept] = intercept + positions[first] * slope
            kept += 1
            intercept -= leaving_intercept
            slope -= leaving_slope
        end = kept
    return end


@inner
def _sort(order: Ints, begin: int, end: int, keys: Floats) -> None:
    """Shellsort: in place, an insertion sort for the usual handful, and not quadratic for a crowded bucket."""
    gap = 1
    while 9 * gap < end - begin:
        gap = 3 * gap + 1
    while gap > 0:
        for index in range(begin + gap, end):
            moving = order[index]
            hole = index
            while hole - gap >= begin and keys[order[hole - gap]] > keys[moving]:
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = moving
        gap //= 3
