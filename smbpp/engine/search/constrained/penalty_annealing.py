"""Simulated annealing with adaptive penalties, along the edges of a tableau or along a few prices at a time.

The rules are hard constraints, which end each line. The stock and the cap on changes are soft constraints. Their
penalty parameters are adjusted to keep the search near the boundary of the feasible region, where the best prices lie.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.tolerances import ANNEALING_PIVOT, NEARLY_BUYS, SLACK, TINY, ZERO_ENTRY
from smbpp.engine.jit import inner, kernel
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, SearchPoint
from smbpp.engine.search.constrained.constrained_line_search import (
    BEST_GAIN,
    DISTANCE,
    EVENTS_PASSED,
    FORM,
    SCORE,
    SERVED,
    SIDE,
    Direction,
    is_changed,
    search_side,
    serve,
)
from smbpp.engine.search.tableau import Tableau, pivot, reset

_MAX_TIGHT_RULES = 60
"""The most tight rules for which a direction takes in another price."""
_STEPS_PER_PENALTY_UPDATE = 25
"""The steps between two updates of the penalty parameters."""


class MoveParams(NamedTuple):
    """The fields of `ConstrainedParams` that the kernel takes. The patience is in the units of the objective."""

    patience: float
    pair_share: float
    penalty_increase: float
    penalty_decrease: float
    penalty_decay: float


@kernel
def anneal(
    data: ConstrainedData,
    point: SearchPoint,
    best: SearchPoint,
    direction: Direction,
    tableau: Tableau,
    integral: bool,
    params: MoveParams,
    steps: int,
    initial_temperature: float,
    final_temperature: float,
    seed: int,
) -> float:
    """Simulated annealing from `point`. Returns the value of the `best` feasible point, or minus infinity for none.

    It moves along the edges of the `tableau` unless that is empty. If `integral`, it visits only integer prices.
    """
    np.random.seed(seed)
    n = len(data.ceilings)
    on_tableau = len(tableau.nonbasic) > 0
    value, spare_changes = _evaluate(data, point)
    if on_tableau:
        reset(tableau, data.starts, data.items, data.amounts)
    best_value = -np.inf
    product = seed % n
    temperature = initial_temperature
    cooling = (final_temperature / initial_temperature) ** (1 / steps)
    for step in range(steps + 1):
        updates_penalties = step % _STEPS_PER_PENALTY_UPDATE == 0
        # The check takes a pass over the stocks, so it is made only where its answer is used.
        feasible = (value > best_value or updates_penalties) and _is_feasible(data, point, spare_changes)
        if feasible and value > best_value:
            best_value = value
            _copy(point, best)
        if updates_penalties:
            _update_penalties(data, point, spare_changes, feasible, params)
        temperature *= cooling
        product = product + 1 if product + 1 < n else 0
        if on_tableau:
            count = _edge_direction(direction, tableau, product)
        else:
            count = _sparse_direction(data, point, direction, product, integral, params.pair_share)

        direction.choice[SCORE] = -np.inf
        direction.choice[BEST_GAIN] = 0.0
        for side in range(2):
            search_side(data, point, direction, count, side, spare_changes, integral, temperature, params.patience)
        form = int(direction.choice[FORM])
        needs_pivot = on_tableau and form >= 0
        if direction.choice[SCORE] > -np.inf and not (needs_pivot and abs(direction.rates[form]) < ANNEALING_PIVOT):
            gain, new_changes = _move(data, point, direction, count)
            value += gain
            spare_changes -= new_changes
            if needs_pivot and form != tableau.nonbasic[product]:
                pivot(tableau, product, form)
        for k in range(count):
            direction.rates[direction.forms[k]] = 0.0
    return best_value


@inner
def _update_penalties(
    data: ConstrainedData, point: SearchPoint, spare_changes: int, feasible: bool, params: MoveParams
) -> None:
    n = len(point.sold)
    for i in range(n + 1):
        violated = point.sold[i] > data.stock[i] if i < n else spare_changes < 0
        if violated:
            point.penalties[i] *= params.penalty_increase
        elif feasible:
            point.penalties[i] *= params.penalty_decrease
        else:
            point.penalties[i] *= params.penalty_decay


@inner
def _evaluate(data: ConstrainedData, point: SearchPoint) -> tuple[float, int]:
    """Set all that follows from the prices, and return the value and the spare changes. Ties stay as they were."""
    value = 0.0
    spare_changes = data.max_changes
    for i in range(len(point.prices)):
        point.sold[i] = 0.0
        spare_changes -= is_changed(data, point, i)
    for row in range(len(data.limits)):
        slack = data.limits[row]
        for entry in range(data.starts[row], data.starts[row + 1]):
            slack -= data.amounts[entry] * point.prices[data.items[entry]]
        point.slacks[row] = slack if abs(slack) > data.tolerances[row] else 0.0
        if row < len(data.weights):
            if point.slacks[row] != 0:
                point.served[row] = data.weights[row] if slack > 0 else 0.0
            serve(data, point, row, point.served[row])
            value += point.served[row] * (data.max_margins[row] - point.slacks[row])
    return value, spare_changes


@inner
def _is_feasible(data: ConstrainedData, point: SearchPoint, spare_changes: int) -> bool:
    violations = 0
    for i in range(len(point.sold)):
        violations += point.sold[i] > data.stock[i] + SLACK
    return spare_changes >= 0 and violations == 0


@inner
def _copy(point: SearchPoint, into: SearchPoint) -> None:
    for i in range(len(point.prices)):
        into.prices[i] = point.prices[i]
    for j in range(len(point.served)):
        into.served[j] = point.served[j]


@inner
def _edge_direction(direction: Direction, tableau: Tableau, edge: int) -> int:
    """Point the direction along an edge of the tableau. Returns the number of forms that move."""
    count = 0
    for form in range(len(direction.rates)):
        if abs(tableau.rates[edge, form]) > ZERO_ENTRY:
            direction.forms[count] = form
            direction.rates[form] = tableau.rates[edge, form]
            count += 1
    return count


@inner
def _sparse_direction(
    data: ConstrainedData, point: SearchPoint, direction: Direction, product: int, integral: bool, pair_share: float
) -> int:
    """Move one price, perhaps against another of the same row, and one more for each tight rule that would block it.

    Returns the number of forms that move.
    """
    n = len(data.ceilings)
    m = len(data.weights)
    count = _add_price(data, direction, 0, product, 1.0)
    first = data.product_starts[product]
    last = data.product_starts[product + 1]
    if first < last and np.random.random() < pair_share:
        count = _cancel_row(data, direction, count, data.product_rows[np.random.randint(first, last)], integral)
    sign = 1.0 if np.random.random() < 0.5 else -1.0
    min_step = 1.0 if integral else NEARLY_BUYS
    k = 0
    tight_rules = 0
    while k < count and tight_rules < _MAX_TIGHT_RULES and len(data.limits) > m:
        row = direction.forms[k] - n
        k += 1
        if row >= m and sign * direction.rates[n + row] > max(point.slacks[row] / min_step, ZERO_ENTRY):
            count = _cancel_row(data, direction, count, row, integral)
            tight_rules += 1
    return count


@inner
def _cancel_row(data: ConstrainedData, direction: Direction, count: int, row: int, integral: bool) -> int:
    """Move one more of the row's prices, so that its activity stays as it is. Returns the number of forms that move."""
    first = data.starts[row]
    size = data.starts[row + 1] - data.starts[row]
    offset = np.random.randint(size)
    for k in range(size):
        entry = first + (offset + k) % size
        if direction.rates[data.items[entry]] == 0:
            rate = -direction.rates[len(data.ceilings) + row] / data.amounts[entry]
            if integral:
                rate = np.sign(rate) * max(np.rint(abs(rate)), 1.0)
            return _add_price(data, direction, count, data.items[entry], rate) if abs(rate) > ZERO_ENTRY else count
    return count


@inner
def _add_price(data: ConstrainedData, direction: Direction, count: int, product: int, rate: float) -> int:
    """Move one more price at this rate, and with it all of its rows. Returns the number of forms that move."""
    direction.forms[count] = product
    direction.rates[product] = rate
    count += 1
    for entry in range(data.product_starts[product], data.product_starts[product + 1]):
        form = len(data.ceilings) + data.product_rows[entry]
        if direction.rates[form] == 0:
            direction.forms[count] = form
            count += 1
        total = direction.rates[form] + rate * data.product_amounts[entry]
        direction.rates[form] = total if total != 0 else TINY  # a listed form never has the rate 0
    return count


@inner
def _move(data: ConstrainedData, point: SearchPoint, direction: Direction, count: int) -> tuple[float, int]:
    """Go to the chosen point. Returns the gain without the penalties, and how many more prices are changed."""
    n = len(data.ceilings)
    m = len(data.weights)
    choice = direction.choice
    side = int(choice[SIDE])
    gain = 0.0
    new_changes = 0
    sign = 1.0 - 2 * side
    for k in range(count if choice[DISTANCE] > 0 else 0):
        form = direction.forms[k]
        shift = sign * choice[DISTANCE] * direction.rates[form]
        if form < n:
            new_changes -= is_changed(data, point, form)
            point.prices[form] += shift
            new_changes += is_changed(data, point, form)
        else:
            point.slacks[form - n] -= shift
            gain += point.served[form - n] * shift if form < n + m else 0.0
    for k in range(int(choice[EVENTS_PASSED]) + (choice[SERVED] >= 0)):
        form = direction.events[side, direction.num_events[side] - 1 - k]
        j = form - n
        if j >= 0:
            served = 0.0 if sign * direction.rates[form] > 0 else data.weights[j]
            if k == choice[EVENTS_PASSED]:  # the move ends on this customer's budget
                served = choice[SERVED]
            gain += (served - point.served[j]) * (data.max_margins[j] - point.slacks[j])
            serve(data, point, j, served - point.served[j])
            point.served[j] = served
    return gain, new_changes
