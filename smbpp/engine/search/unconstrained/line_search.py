"""The exact line search that the walk and the annealer share.

Along a line, customer k of those listed pays `paid[k] + t * rate[k]`. If the rate is positive they buy up to
t = `where[k]`, and otherwise from there on. Revenue is linear in between, so only those points and the two ends count.
"""

from typing import Any, NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.engine.jit import inner

LOW_END = 0
HIGH_END = 1
FIRST: Any = np.int64(2)
"""Customers are listed from here on, after the two ends."""

_FEW = 56
"""Up to this many points are scored all against all."""
_PER_BUCKET = 4
_LEAVING_PAID, _LEAVING_RATE, _JOINING_PAID, _JOINING_RATE, _MOST_REVENUE = range(5)
"""The fields of a bucket. Once it is summed, the joiners' two take the totals at its left end."""
_NEGLIGIBLE = 7.0
"""A point this many temperatures under the best is not drawn."""


class Line(NamedTuple):
    where: Floats
    paid: Floats
    rate: Floats
    revenue: Floats
    chosen: Ints
    following: Ints
    heads: Ints
    """The first customer of each bucket. `following` links the others."""
    buckets: Floats

    @classmethod
    def for_customers(cls, count: int) -> "Line":
        size = count + FIRST + 8
        floats = np.zeros((4, size))
        ints = np.zeros((3, size), np.int64)
        return cls(*floats, *ints, np.zeros((size // _PER_BUCKET + 2, 5)))  # type: ignore[call-arg]


@inner
def draw_point(line: Line, count: int, steady_rate: float, temperature: float) -> tuple[int, float]:
    """A point, drawn with probability proportional to exp(revenue / temperature), and its revenue.

    `steady_rate` is the total rate of those who buy all along the line, and are not listed.
    """
    revenue = line.revenue
    if count <= _FEW:
        candidates = _score_all(line, count, steady_rate)
    else:
        candidates = _score_promising(line, count, steady_rate, _NEGLIGIBLE * temperature)
    top = 0
    best = revenue[0]
    for c in range(1, candidates):
        if revenue[c] > best:
            top = c
            best = revenue[c]
    # Drawn in one pass: each point replaces the choice with its share of the weight so far.
    choice = top
    total = 1.0
    least = best - _NEGLIGIBLE * temperature
    for c in range(candidates):
        if revenue[c] > least and c != top:
            weight = np.exp((revenue[c] - best) / temperature)
            total += weight
            if np.random.random() * total < weight:
                choice = c
    return (choice if count <= _FEW else line.chosen[choice]), revenue[choice]


@inner
def _score_all(line: Line, count: int, steady_rate: float) -> int:
    """Every point against every customer: for few, vector instructions make that faster than sorting."""
    where = line.where
    paid = line.paid
    rate = line.rate
    padded = (count + 7) & ~7  # to whole vectors of eight
    revenue = line.revenue
    for c in range(count, padded):
        where[c] = 0.0
    for c in range(padded):
        revenue[c] = steady_rate * where[c]
    for k in range(FIRST, count):
        edge = where[k]
        base = paid[k]
        slope = rate[k]
        for c in range(padded):
            revenue[c] += (base + where[c] * slope) if (edge - where[c]) * slope >= 0 else 0.0
    return count


@inner
def _score_promising(line: Line, count: int, steady_rate: float, reach: float) -> int:
    """Sum the customers into buckets along the line, and sort only those that may come within reach of the best."""
    where = line.where
    paid = line.paid
    rate = line.rate
    revenue = line.revenue
    chosen = line.chosen
    heads = line.heads
    following = line.following
    buckets = line.buckets
    low = where[LOW_END]
    high = where[HIGH_END]
    size = count // _PER_BUCKET
    width = (high - low) / size
    density = 1 / width if width > 0 else 0.0
    for b in range(size):
        heads[b] = -1
        for field in range(_MOST_REVENUE):
            buckets[b, field] = 0.0
    for k in range(FIRST, count):
        own = np.uint64(max(min(int((where[k] - low) * density), size - 1), 0))
        following[k] = heads[own]
        heads[own] = k
        side = np.uint64(_JOINING_PAID if rate[k] < 0 else _LEAVING_PAID)
        buckets[own, side] += paid[k]
        buckets[own, side + np.uint64(1)] += rate[k]

    # The revenue at each bucket's end is `surely` reached, and within it at most everyone there buys.
    base = 0.0
    slope = steady_rate
    for b in range(size):
        base = base + buckets[b, _LEAVING_PAID]
        slope = slope + buckets[b, _LEAVING_RATE]
    chosen[0] = LOW_END
    revenue[0] = base + low * slope
    surely = revenue[0]
    for b in range(size):
        left = low + b * width
        right = low + (b + 1) * width
        everyone = base + buckets[b, _JOINING_PAID]
        their_slope = slope + buckets[b, _JOINING_RATE]
        buckets[b, _MOST_REVENUE] = everyone + max(left * their_slope, right * their_slope)
        buckets[b, _JOINING_PAID] = base
        buckets[b, _JOINING_RATE] = slope
        base = everyone - buckets[b, _LEAVING_PAID]
        slope = their_slope - buckets[b, _LEAVING_RATE]
        surely = max(surely, base + right * slope)
    chosen[1] = HIGH_END
    revenue[1] = base + high * slope

    found = FIRST
    for b in range(size):
        if buckets[b, _MOST_REVENUE] < surely - reach:
            continue
        begin = found
        k = heads[b]
        while k >= 0:
            chosen[found] = k
            found = found + 1
            k = following[k]
        _sort(chosen, begin, found, where)
        base = buckets[b, _JOINING_PAID]
        slope = buckets[b, _JOINING_RATE]
        kept = begin
        c = begin
        while c < found:
            first = chosen[c]
            leaving_base = 0.0
            leaving_slope = 0.0
            while c < found and where[chosen[c]] == where[first]:  # at a tie everyone tied buys
                k = chosen[c]
                c = c + 1
                if rate[k] < 0:
                    base = base + paid[k]
                    slope = slope + rate[k]
                else:
                    leaving_base = leaving_base + paid[k]
                    leaving_slope = leaving_slope + rate[k]
            chosen[kept] = first
            revenue[kept] = base + where[first] * slope
            kept = kept + 1
            base = base - leaving_base
            slope = slope - leaving_slope
        found = kept
    return found


@inner
def _sort(order: Ints, begin: int, end: int, keys: Floats) -> None:
    """Shell's sort: in place, an insertion sort for the usual handful, and not quadratic for a crowded bucket."""
    gap = 1
    while 9 * gap < end - begin:
        gap = 3 * gap + 1
    while gap > 0:
        for place in range(begin + gap, end):
            moving = order[place]
            hole = place
            while hole - gap >= begin and keys[order[hole - gap]] > keys[moving]:
                order[hole] = order[hole - gap]
                hole = hole - gap
            order[hole] = moving
        gap //= 3
