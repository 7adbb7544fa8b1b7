"""Annealing under constraints, along the edges of a tableau or along a few prices at a time."""

from typing import NamedTuple

import numpy as np

from smbpp.core.tolerances import ANNEALING_PIVOT, NEARLY_BUYS, SLACK, TINY, ZERO_ENTRY
from smbpp.engine.jit import inner, kernel
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, Point
from smbpp.engine.search.constrained.constrained_line_search import (
    BEST,
    DISTANCE,
    FORM,
    PART,
    SCORE,
    SIDE,
    TAKEN,
    Direction,
    is_changed,
    search_one_way,
    serve,
)
from smbpp.engine.search.tableau import Tableau, pivot, reset

_MOST_DRAGGED = 60
_STEPS_PER_PENALTY = 25
"""The penalties are adjusted this often."""


class Moves(NamedTuple):
    patience: float
    """A line search goes on until the value is this far under its best."""
    pair_share: float
    rise: float
    """The factor on a penalty while its own limit is exceeded."""
    fall: float
    """While no limit is."""
    ease: float
    """While only other limits are."""


@kernel
def anneal(
    rows: ConstrainedData,
    point: Point,
    best: Point,
    line: Direction,
    tableau: Tableau,
    whole: bool,
    steps: int,
    hot: float,
    cold: float,
    moves: Moves,
    seed: int,
) -> float:
    """Go on from `point`, along edges if the tableau has any. Gives the value of the `best` allowed point seen."""
    np.random.seed(seed)
    n = len(rows.ceilings)
    walks = len(tableau.held) > 0
    value, spare = _enter(rows, point)
    if walks:
        reset(tableau, rows.starts, rows.items, rows.amounts)
    top = -np.inf
    product = seed % n
    temperature = hot
    cooling = (cold / hot) ** (1 / steps)
    for step in range(steps + 1):
        # The check takes a pass over the stocks, so it is made only where its answer is used.
        allowed = (value > top or step % _STEPS_PER_PENALTY == 0) and _is_allowed(rows, point, spare)
        if allowed and value > top:
            top = value
            _copy(point, best)
        if step % _STEPS_PER_PENALTY == 0:
            _adjust_penalties(rows, point, spare, allowed, moves)
        temperature *= cooling
        product = product + 1 if product + 1 < n else 0
        count = (
            _edge(line, tableau, product) if walks else _few_prices(rows, point, line, product, whole, moves.pair_share)
        )
        line.choice[SCORE] = -np.inf
        line.choice[BEST] = 0.0
        for side in range(2):
            search_one_way(rows, point, line, count, side, spare, whole, temperature, moves.patience)
        form = int(line.choice[FORM])
        if line.choice[SCORE] > -np.inf and not (walks and form >= 0 and abs(line.rates[form]) < ANNEALING_PIVOT):
            gain, changes = _move(rows, point, line, count)
            value = value + gain
            spare = spare - changes
            if walks and form >= 0 and form != tableau.held[product]:
                pivot(tableau, product, form)
        for k in range(count):
            line.rates[line.forms[k]] = 0.0
    return top


@inner
def _adjust_penalties(rows: ConstrainedData, point: Point, spare: int, allowed: bool, moves: Moves) -> None:
    """So that the search stays near the border of what is allowed, where the best prices lie."""
    n = len(point.sold)
    for i in range(n + 1):
        exceeded = point.sold[i] > rows.stock[i] if i < n else spare < 0
        if exceeded:
            point.penalties[i] *= moves.rise
        elif allowed:
            point.penalties[i] *= moves.fall
        else:
            point.penalties[i] *= moves.ease


@inner
def _enter(rows: ConstrainedData, point: Point) -> tuple[float, int]:
    """Work out all that follows from the prices. Tied customers stay as they were. Gives the value and the spare."""
    value = 0.0
    spare = rows.most_changes
    for i in range(len(point.prices)):
        point.sold[i] = 0.0
        spare -= is_changed(rows, point, i)
    for row in range(len(rows.limits)):
        left = rows.limits[row]
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            left -= rows.amounts[entry] * point.prices[rows.items[entry]]
        point.left[row] = left if abs(left) > rows.ties[row] else 0.0
        if row < len(rows.weights):
            if point.left[row] != 0:
                point.served[row] = rows.weights[row] if left > 0 else 0.0
            serve(rows, point, row, point.served[row])
            value += point.served[row] * (rows.worth[row] - point.left[row])
    return value, spare


@inner
def _is_allowed(rows: ConstrainedData, point: Point, spare: int) -> bool:
    exceeded = 0
    for i in range(len(point.sold)):
        exceeded += point.sold[i] > rows.stock[i] + SLACK
    return spare >= 0 and exceeded == 0


@inner
def _copy(point: Point, into: Point) -> None:
    for i in range(len(point.prices)):
        into.prices[i] = point.prices[i]
    for j in range(len(point.served)):
        into.served[j] = point.served[j]


@inner
def _edge(line: Direction, tableau: Tableau, edge: int) -> int:
    """Point the line along an edge of the tableau. Gives the number of forms that move."""
    count = 0
    for form in range(len(line.rates)):
        if abs(tableau.rates[edge, form]) > ZERO_ENTRY:
            line.forms[count] = form
            line.rates[form] = tableau.rates[edge, form]
            count = count + 1
    return count


@inner
def _few_prices(rows: ConstrainedData, point: Point, line: Direction, product: int, whole: bool, pairs: float) -> int:
    """One price, perhaps against another of the same row, and then whichever prices a tight rule drags along."""
    n = len(rows.ceilings)
    m = len(rows.weights)
    count = _add(rows, line, 0, product, 1.0)
    first = rows.product_starts[product]
    last = rows.product_starts[product + 1]
    if first < last and np.random.random() < pairs:
        count = _cancel(rows, line, count, rows.product_rows[np.random.randint(first, last)], whole)
    way = 1.0 if np.random.random() < 0.5 else -1.0
    k = dragged = 0
    while k < count and dragged < _MOST_DRAGGED and len(rows.limits) > m:
        row = line.forms[k] - n
        k = k + 1
        if row >= m and way * line.rates[n + row] > max(point.left[row] / (1.0 if whole else NEARLY_BUYS), ZERO_ENTRY):
            count = _cancel(rows, line, count, row, whole)
            dragged = dragged + 1
    return count


@inner
def _cancel(rows: ConstrainedData, line: Direction, count: int, row: int, whole: bool) -> int:
    """Move one more of the row's prices, so that the row stays as it is."""
    first = rows.starts[row]
    size = rows.starts[row + 1] - rows.starts[row]
    begin = np.random.randint(size)
    for k in range(size):
        entry = first + (begin + k) % size
        if line.rates[rows.items[entry]] == 0:
            rate = -line.rates[len(rows.ceilings) + row] / rows.amounts[entry]
            rate = np.sign(rate) * max(np.rint(abs(rate)), 1.0) if whole else rate
            return _add(rows, line, count, rows.items[entry], rate) if abs(rate) > ZERO_ENTRY else count
    return count


@inner
def _add(rows: ConstrainedData, line: Direction, count: int, product: int, rate: float) -> int:
    """Move one more price at this rate, and with it all of its rows. Gives the number of forms that move."""
    line.forms[count] = product
    line.rates[product] = rate
    count = count + 1
    for entry in range(rows.product_starts[product], rows.product_starts[product + 1]):
        form = len(rows.ceilings) + rows.product_rows[entry]
        if line.rates[form] == 0:
            line.forms[count] = form
            count = count + 1
        total = line.rates[form] + rate * rows.product_amounts[entry]
        line.rates[form] = total if total != 0 else TINY  # a listed form never has the rate 0
    return count


@inner
def _move(rows: ConstrainedData, point: Point, line: Direction, count: int) -> tuple[float, int]:
    """Go to the chosen point. Gives the gain, penalties aside, and how many more prices are changed."""
    n = len(rows.ceilings)
    m = len(rows.weights)
    choice = line.choice
    side = int(choice[SIDE])
    gain = 0.0
    changes = 0
    way = 1.0 - 2 * side
    for k in range(count if choice[DISTANCE] > 0 else 0):
        form = line.forms[k]
        shift = way * choice[DISTANCE] * line.rates[form]
        if form < n:
            changes -= is_changed(rows, point, form)
            point.prices[form] += shift
            changes += is_changed(rows, point, form)
        else:
            point.left[form - n] -= shift
            gain += point.served[form - n] * shift if form < n + m else 0.0
    for k in range(int(choice[TAKEN]) + (choice[PART] >= 0)):
        form = line.events[side, line.sizes[side] - 1 - k]
        j = form - n
        if j >= 0:
            served = 0.0 if way * line.rates[form] > 0 else rows.weights[j]
            if k == choice[TAKEN]:  # the move ends on this customer's budget
                served = choice[PART]
            gain += (served - point.served[j]) * (rows.worth[j] - point.left[j])
            serve(rows, point, j, served - point.served[j])
            point.served[j] = served
    return gain, changes
