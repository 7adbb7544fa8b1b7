"""An exact line search under constraints, with a heat-bath draw. It sweeps outwards from the current point.

An event is a point at which a customer starts or stops buying, or a price returns to its current value. Between two
events the penalised objective is linear, so only the events are candidates. The sweep stops once the objective has
fallen far under the best, which under a stock is soon.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import SLACK, ZERO_ENTRY
from smbpp.engine.jit import inner, specialised
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, SearchPoint
from smbpp.engine.search.unconstrained.line_search import NEGLIGIBLE

SCORE = 0
"""The entry of `Direction.choice` with the chosen point's gain plus its Gumbel noise."""
BEST_GAIN = 1
"""The entry with the highest gain of any point so far."""
SIDE = 2
"""The entry with the chosen point's side: 0 is forwards, and 1 is backwards."""
DISTANCE = 3
"""The entry with its distance."""
EVENTS_PASSED = 4
"""The entry with the number of events before it."""
FORM = 5
"""The entry with the form that is tight there, or -1."""
SERVED = 6
"""The entry with the weight that is served of that form's customer, or -1 if that stays as it is."""


class Direction(NamedTuple):
    """A direction in the space of prices, and the state of the line search along it.

    A form is a price (the first n) or a row.
    """

    forms: Ints
    """The forms that move."""
    rates: Floats
    """For each form, how fast it moves."""
    distances: Floats
    """For each form with an event, the distance to it."""
    events: Ints
    """For each side, a binary heap of forms by distance. The events that were passed follow it, in reverse order."""
    num_events: Ints
    """For each side, the number of events, passed or not."""
    choice: Floats
    """The point that is drawn so far."""

    @classmethod
    def allocate(cls, data: ConstrainedData) -> "Direction":
        """Arrays in the sizes for `data`."""
        count = sum(data.shape)
        return cls(
            forms=np.zeros(count, np.int64),
            rates=np.zeros(count),
            distances=np.zeros(count),
            events=np.zeros((2, count), np.int64),
            num_events=np.zeros(2, np.int64),
            choice=np.zeros(SERVED + 1),
        )


@specialised
def serve(data: ConstrainedData, point: SearchPoint, customer: int, weight: float) -> float:
    """Add the bundle of this `weight` of a `customer` to what is sold, and return the rise in the penalty."""
    rise = 0.0
    for entry in range(data.starts[customer], data.starts[customer + 1]):
        i = data.items[entry]
        excess_before = max(point.sold[i] - data.stock[i], 0.0)
        point.sold[i] += weight * data.amounts[entry]
        rise += point.penalties[i] * (max(point.sold[i] - data.stock[i], 0.0) - excess_before)
    return rise


@specialised
def is_changed(data: ConstrainedData, point: SearchPoint, product: int) -> bool:
    """Whether the price of a `product` counts against the cap on changes."""
    return abs(point.prices[product] - data.current_prices[product]) > SLACK * data.current_prices[product] / 2


@specialised
def _sift_down(events: Ints, distances: Floats, index: int, size: int) -> None:
    """Let an event sink in the heap. A heap beats a sort, because most searches end after a few events."""
    moving = events[index]
    while 2 * index + 1 < size:
        left = 2 * index + 1
        right = min(2 * index + 2, size - 1)
        child = right if distances[events[right]] < distances[events[left]] else left
        if distances[events[child]] >= distances[moving]:
            break
        events[index] = events[child]
        index = child
    events[index] = moving


@specialised
def _consider(
    choice: Floats, temperature: float, gain: float, side: int, distance: float, passed: int, form: int, served: float
) -> None:
    """The Gumbel-max trick: adding Gumbel noise and keeping the best draws a point with its Boltzmann weight."""
    if gain > choice[BEST_GAIN] - NEGLIGIBLE * temperature:
        choice[BEST_GAIN] = max(choice[BEST_GAIN], gain)
        score = gain - temperature * np.log(-np.log(np.random.random()))
        if score > choice[SCORE]:
            choice[SCORE] = score
            choice[SIDE] = side
            choice[DISTANCE] = distance
            choice[EVENTS_PASSED] = passed
            choice[FORM] = form
            choice[SERVED] = served


@specialised
def _list_events(
    data: ConstrainedData, point: SearchPoint, direction: Direction, count: int, side: int
) -> tuple[float, int, float, int]:
    """List the events on one side, and do the ratio test on the bounds and the rules.

    Returns the longest step, the form that blocks it, the objective's slope, and how many more prices a step changes.
    """
    n = len(data.ceilings)
    m = len(data.weights)
    sign = 1.0 - 2 * side
    max_step = np.inf
    blocking = -1
    slope = 0.0
    new_changes = 0
    size = 0
    for k in range(count):
        form = direction.forms[k]
        rate = sign * direction.rates[form]
        row = form - n
        distance = -1.0
        ratio = np.inf
        if abs(rate) <= ZERO_ENTRY:
            continue
        if form < n:
            bound = data.ceilings[form] if rate > 0 else 0.0
            ratio = max((bound - point.prices[form]) / rate, 0.0)
            if data.current_prices[form] >= 0:
                changed = is_changed(data, point, form)
                new_changes += not changed
                distance = (data.current_prices[form] - point.prices[form]) / rate if changed else -1.0
        elif row >= m:
            ratio = max(point.slacks[row], 0.0) / rate if rate > 0 else np.inf
        else:
            slope += point.served[row] * rate
            may_leave = point.served[row] > 0
            may_join = point.served[row] < data.weights[row]
            if (rate > 0 and may_leave) or (rate < 0 and may_join):
                distance = max(point.slacks[row] / rate, 0.0)
        if ratio < max_step:
            max_step = ratio
            blocking = form
        if distance >= 0:
            direction.events[side, size] = form
            direction.distances[form] = distance
            size += 1
    direction.num_events[side] = size
    return max_step, blocking, slope, new_changes


@inner
def search_side(
    data: ConstrainedData,
    point: SearchPoint,
    direction: Direction,
    count: int,
    side: int,
    spare_changes: int,
    integral: bool,
    temperature: float,
    patience: float,
) -> None:
    """Enter the points on one side of the current one in the draw for `direction.choice`.

    Args:
        data: The problem.
        point: The current point, which ends as it was.
        direction: The line.
        count: The number of forms that move along it.
        side: 0 for forwards, and 1 for backwards.
        spare_changes: How many more prices may change without a penalty.
        integral: Whether the distance must be an integer.
        temperature: The temperature of the draw.
        patience: How far under the points that can be drawn the objective may fall before the sweep stops.
    """
    n = len(data.ceilings)
    sign = 1.0 - 2 * side
    events = direction.events[side]
    distances = direction.distances
    choice = direction.choice
    max_step, blocking, slope, new_changes = _list_events(data, point, direction, count, side)
    if blocking < 0:
        return
    total = direction.num_events[side]
    size = total
    for index in range(size // 2 - 1, -1, -1):
        _sift_down(events, distances, index, size)
    # The cap's penalty: at the current point, after a move, and after a move that restores one price.
    current_penalty = point.penalties[n] * max(-spare_changes, 0)
    moved_penalty = point.penalties[n] * max(new_changes - spare_changes, 0)
    restored_penalty = point.penalties[n] * max(new_changes - spare_changes - 1, 0)
    intercept = 0.0
    start = 0.0
    start_form = -1
    while True:  # over the segments between events
        is_last = size == 0 or distances[events[0]] > max_step + SLACK
        end = max_step if is_last else min(distances[events[0]], max_step)
        end_form = blocking if is_last else events[0]
        low = np.ceil(start - SLACK) if integral else start
        high = np.floor(end + SLACK) if integral else end
        if low <= high:
            for distance, form in ((low, start_form), (high, end_form)):
                penalty = moved_penalty
                if 0 <= form < n:
                    price = point.prices[form] + sign * distance * direction.rates[form]
                    if abs(price - data.current_prices[form]) <= SLACK:
                        penalty = restored_penalty
                if distance == 0:
                    penalty = current_penalty
                gain = intercept + slope * distance + current_penalty - penalty
                _consider(choice, temperature, gain, side, distance, total - size, form, -1.0)
        if is_last or intercept + slope * end < choice[BEST_GAIN] - NEGLIGIBLE * temperature - patience:
            break
        size -= 1
        events[0] = events[size]
        events[size] = end_form
        _sift_down(events, distances, 0, size)
        start = end
        start_form = end_form
        if end_form >= n:
            j = end_form - n
            rate = sign * direction.rates[end_form]
            margin = data.max_margins[j] - point.slacks[j]
            # A row that stands for several customers may be served in part, exactly on its budget.
            if data.weights[j] > data.portions[j] and (not integral or abs(end - np.rint(end)) <= SLACK):
                added = _max_served(data, point, j) - point.served[j]
                gain = intercept + slope * end + added * data.max_margins[j] - serve(data, point, j, added)
                serve(data, point, j, -added)
                gain += current_penalty - moved_penalty if end > 0 else 0.0
                distance = np.rint(end) if integral else end
                _consider(
                    choice, temperature, gain, side, distance, total - size - 1, end_form, point.served[j] + added
                )
            added = (0.0 if rate > 0 else data.weights[j]) - point.served[j]
            intercept = intercept + added * margin - serve(data, point, j, added)
            slope += added * rate
    # The events were only tried, so what they sold is taken back.
    for index in range(size, total):
        j = events[index] - n
        if j >= 0:
            served_after = 0.0 if sign * direction.rates[n + j] > 0 else data.weights[j]
            serve(data, point, j, point.served[j] - served_after)


@inner
def _max_served(data: ConstrainedData, point: SearchPoint, customer: int) -> float:
    """The most of a customer's count that the stock could serve."""
    served = data.weights[customer]
    for entry in range(data.starts[customer], data.starts[customer + 1]):
        i = data.items[entry]
        served = min(served, point.served[customer] + np.floor((data.stock[i] - point.sold[i]) / data.amounts[entry]))
    return max(served, 0.0)
