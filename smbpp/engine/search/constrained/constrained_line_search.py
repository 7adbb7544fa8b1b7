"""The line search under constraints. It goes outwards from the present point, taking customers as they come or go.

Between two such events the same customers are served and the value is linear, so only the ends count. It stops once the
value has fallen far under the best, which under a stock is soon.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import SLACK, ZERO_ENTRY
from smbpp.engine.jit import inner, specialised
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, Point

_NEGLIGIBLE = 7.0
"""A point this many temperatures under the best is not drawn."""


class Direction(NamedTuple):
    """A form is a price (the first n) or a row. Those that move are listed, and have a rate."""

    forms: Ints
    rates: Floats
    distances: Floats
    events: Ints
    """For each of the two ways a heap of forms by distance, whose end holds those that were taken, last to first."""
    sizes: Ints
    choice: Floats

    @classmethod
    def over(cls, rows: ConstrainedData) -> "Direction":
        count = len(rows.ceilings) + len(rows.limits)
        heaps = np.zeros((2, count), np.int64)
        return cls(
            np.zeros(count, np.int64), np.zeros(count), np.zeros(count), heaps, np.zeros(2, np.int64), np.zeros(7)
        )


SCORE, BEST, SIDE, DISTANCE, TAKEN, FORM, PART = range(7)
"""The choice: which way and how far, after how many events, the form that stops it there, and how much of that one
is served, or -1 if it stays as it is."""


@specialised
def serve(rows: ConstrainedData, point: Point, customer: int, more: float) -> float:
    """Add to what is sold for this customer, and give the rise in the penalties."""
    rise = 0.0
    for entry in range(rows.starts[customer], rows.starts[customer + 1]):
        i = rows.items[entry]
        before = max(point.sold[i] - rows.stock[i], 0.0)
        point.sold[i] += more * rows.amounts[entry]
        rise += point.penalties[i] * (max(point.sold[i] - rows.stock[i], 0.0) - before)
    return rise


@specialised
def is_changed(rows: ConstrainedData, point: Point, product: int) -> bool:
    return abs(point.prices[product] - rows.today[product]) > SLACK * rows.today[product] / 2


@specialised
def _sift(events: Ints, distances: Floats, place: int, size: int) -> None:
    """Let an event sink in the heap. A heap beats a sort, because most searches end after a few events."""
    moving = events[place]
    while 2 * place + 1 < size:
        left = 2 * place + 1
        right = min(2 * place + 2, size - 1)
        child = right if distances[events[right]] < distances[events[left]] else left
        if distances[events[child]] >= distances[moving]:
            break
        events[place] = events[child]
        place = child
    events[place] = moving


@specialised
def _consider(
    choice: Floats, temperature: float, gain: float, side: int, at: float, taken: int, form: int, part: float
) -> None:
    """Adding Gumbel noise and keeping the best draws a point with its Boltzmann weight."""
    if gain > choice[BEST] - _NEGLIGIBLE * temperature:
        choice[BEST] = max(choice[BEST], gain)
        score = gain - temperature * np.log(-np.log(np.random.random()))
        if score > choice[SCORE]:
            choice[SCORE] = score
            choice[SIDE] = side
            choice[DISTANCE] = at
            choice[TAKEN] = taken
            choice[FORM] = form
            choice[PART] = part


@specialised
def _list_events(
    rows: ConstrainedData, point: Point, line: Direction, count: int, side: int
) -> tuple[float, int, float, int]:
    """Gives how far the limits and the rules let us go, which of them stops us, the slope, and the new changes."""
    n = len(rows.ceilings)
    m = len(rows.weights)
    way = 1.0 - 2 * side
    end = np.inf
    blocker = -1
    slope = 0.0
    changes = 0
    size = 0
    for k in range(count):
        form = line.forms[k]
        rate = way * line.rates[form]
        row = form - n
        distance = -1.0
        limit = np.inf
        if abs(rate) <= ZERO_ENTRY:
            continue
        if form < n:
            limit = max(((rows.ceilings[form] if rate > 0 else 0.0) - point.prices[form]) / rate, 0.0)
            if rows.today[form] >= 0:
                changed = is_changed(rows, point, form)
                changes += not changed
                distance = (rows.today[form] - point.prices[form]) / rate if changed else -1.0
        elif row >= m:
            limit = max(point.left[row], 0.0) / rate if rate > 0 else np.inf
        else:
            slope += point.served[row] * rate
            may_leave = point.served[row] > 0
            may_join = point.served[row] < rows.weights[row]
            if (rate > 0 and may_leave) or (rate < 0 and may_join):
                distance = max(point.left[row] / rate, 0.0)
        if limit < end:
            end = limit
            blocker = form
        if distance >= 0:
            line.events[side, size] = form
            line.distances[form] = distance
            size = size + 1
    line.sizes[side] = size
    return end, blocker, slope, changes


@inner
def search_one_way(
    rows: ConstrainedData,
    point: Point,
    line: Direction,
    count: int,
    side: int,
    spare: int,
    whole: bool,
    temperature: float,
    patience: float,
) -> None:
    """Put the points of one way up for the choice. `spare` is how many more prices may change without a penalty."""
    n = len(rows.ceilings)
    way = 1.0 - 2 * side
    events = line.events[side]
    choice = line.choice
    end, blocker, slope, changes = _list_events(rows, point, line, count, side)
    if blocker < 0:
        return
    size = total = line.sizes[side]
    for place in range(size // 2 - 1, -1, -1):
        _sift(events, line.distances, place, size)
    penalty_now = point.penalties[n] * max(-spare, 0)
    for_moving = point.penalties[n] * max(changes - spare, 0)
    for_restoring = point.penalties[n] * max(changes - spare - 1, 0)
    base = 0.0
    first = 0.0
    opener = -1
    while True:
        ends = size == 0 or line.distances[events[0]] > end + SLACK
        last, closer = (end, blocker) if ends else (min(line.distances[events[0]], end), events[0])
        low, high = (np.ceil(first - SLACK), np.floor(last + SLACK)) if whole else (first, last)
        if low <= high:
            for at, form in ((low, opener), (high, closer)):
                restores = (
                    0 <= form < n and abs(point.prices[form] + way * at * line.rates[form] - rows.today[form]) <= SLACK
                )
                penalty = for_restoring if restores else for_moving
                if at == 0:
                    penalty = penalty_now
                _consider(
                    choice, temperature, base + slope * at + penalty_now - penalty, side, at, total - size, form, -1.0
                )
        if ends or base + slope * last < choice[BEST] - _NEGLIGIBLE * temperature - patience:
            break
        size -= 1
        events[0] = events[size]
        events[size] = closer
        _sift(events, line.distances, 0, size)
        first = last
        opener = closer
        if closer >= n:
            j = closer - n
            rate = way * line.rates[closer]
            margin = rows.worth[j] - point.left[j]
            # A row that stands for several customers may be served in part, on its very budget.
            if rows.weights[j] > rows.portions[j] and (not whole or abs(last - np.rint(last)) <= SLACK):
                more = _fitting(rows, point, j) - point.served[j]
                gain = base + slope * last + more * rows.worth[j] - serve(rows, point, j, more)
                serve(rows, point, j, -more)
                gain += penalty_now - for_moving if last > 0 else 0.0
                at = np.rint(last) if whole else last
                _consider(choice, temperature, gain, side, at, total - size - 1, closer, point.served[j] + more)
            more = (0.0 if rate > 0 else rows.weights[j]) - point.served[j]
            base = base + more * margin - serve(rows, point, j, more)
            slope = slope + more * rate
    # The events were only tried, so what they sold is taken back.
    for place in range(size, total):
        j = events[place] - n
        if j >= 0:
            serve(rows, point, j, point.served[j] - (0.0 if way * line.rates[n + j] > 0 else rows.weights[j]))


@inner
def _fitting(rows: ConstrainedData, point: Point, customer: int) -> float:
    """The most of a count that the stock could serve."""
    most = rows.weights[customer]
    for entry in range(rows.starts[customer], rows.starts[customer + 1]):
        i = rows.items[entry]
        most = min(most, point.served[customer] + np.floor((rows.stock[i] - point.sold[i]) / rows.amounts[entry]))
    return max(most, 0.0)
