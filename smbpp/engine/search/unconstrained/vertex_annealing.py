"""Simulated annealing over the vertices of the hyperplane arrangement of the budgets and the price bounds.

A step takes one edge of a simplex tableau, draws one of the vertices on that whole line, and pivots to it.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.tolerances import ANNEALING_PIVOT, PERTURBATION, SINGULAR, ZERO_ENTRY
from smbpp.engine.jit import NONE, inner, kernel
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.tableau import Tableau, move, pivot, reset
from smbpp.engine.search.unconstrained.line_search import FIRST, HIGH_END, LOW_END, Line, draw_point

_PIVOTS_PER_REBUILD = 40
"""The tableau is built afresh after this many pivots for each product."""
_MIN_SCALE_DIVISOR = 1000
"""A budget is perturbed as if it were at least the mean divided by this, so that one of 0 is perturbed too."""


class Vertex(NamedTuple):
    """The nonbasic forms of a vertex, and their activities."""

    nonbasic: Ints
    activities: Floats

    @classmethod
    def at(cls, prices: Floats) -> "Vertex":
        """Any `prices` can be taken as a vertex, in which every price is nonbasic where it is."""
        return cls(np.arange(len(prices)), prices.copy())


class VertexState(NamedTuple):
    """The tableau of vertex annealing, and its scratch arrays."""

    tableau: Tableau
    line: Line
    budgets: Floats
    """The budgets, each raised by a random perturbation, so that no vertex is degenerate and a tie still buys."""
    crossings: Floats
    """For each customer, where the line crosses their budget, or infinity."""
    listed: Ints
    """For each of the line's breakpoints, its customer."""
    unassigned: Mask
    """While a tableau is rebuilt: the edges that have none of the vertex's forms yet."""

    @classmethod
    def allocate(cls, data: ProblemData, random: np.random.Generator) -> "VertexState":
        """Arrays in the sizes for `data`, with perturbations drawn from `random`."""
        m, n = data.shape
        scales = np.maximum(data.budgets, data.budgets.mean() / _MIN_SCALE_DIVISOR)
        return cls(
            tableau=Tableau.allocate(m, n),
            line=Line.allocate(m),
            budgets=data.budgets + PERTURBATION * random.uniform(1, 3, m) * scales,
            crossings=np.zeros(m),
            listed=np.zeros(m + 4, np.int64),
            unassigned=np.zeros(n, bool),
        )


@kernel
def anneal(
    data: ProblemData,
    state: VertexState,
    vertex: Vertex,
    best: Vertex,
    steps: int,
    initial_temperature: float,
    final_temperature: float,
    seed: int,
) -> float:
    """Simulated annealing from `vertex`, which ends as the last one visited. Returns the value of the `best` one."""
    np.random.seed(seed)
    tableau = state.tableau
    n = len(data.ceilings)
    value = _load(data, state, vertex)
    best_value = value
    _save(tableau, best)
    temperature = initial_temperature
    cooling = (final_temperature / initial_temperature) ** (1 / steps)
    pivots = 0
    edge = np.random.randint(n)
    for _ in range(steps):
        temperature *= cooling
        edge = edge + 1 if edge + 1 < n else 0
        form, activity, gain = _draw_vertex(data, state, edge, temperature)
        rate = tableau.rates[edge, form]
        if abs(rate) < ANNEALING_PIVOT or (form == tableau.nonbasic[edge] and activity == tableau.activities[form]):
            continue
        move(tableau, edge, (activity - tableau.activities[form]) / rate)
        tableau.activities[form] = activity
        if form != tableau.nonbasic[edge]:
            pivot(tableau, edge, form)
        value += gain
        pivots += 1
        if pivots % (_PIVOTS_PER_REBUILD * n) == 0:
            _save(tableau, vertex)
            value = _load(data, state, vertex)
        if value > best_value:
            best_value = value
            _save(tableau, best)
    _save(tableau, vertex)
    return best_value


@inner
def _draw_vertex(data: ProblemData, state: VertexState, edge: int, temperature: float) -> tuple[int, float, float]:
    """A vertex along an edge: the form that becomes nonbasic there, its activity, and the gain of going there."""
    n = len(data.ceilings)
    m = len(data.budgets)
    rates = state.tableau.rates[edge]
    activities = state.tableau.activities
    line = state.line
    crossings = state.crossings
    listed = state.listed
    ceilings = data.ceilings

    # The ratio test on the prices' bounds, both ways. Nonnegative floats order like the integers with the same bits,
    # and a minimum of integers compiles to vector instructions.
    forward_bits = np.float64(np.inf).view(np.int64)
    backward_bits = forward_bits
    for i in range(n):
        inverse = 1 / abs(rates[i])
        slack_below = max(activities[i], 0.0)
        slack_above = max(ceilings[i] - activities[i], 0.0)
        moves = abs(rates[i]) > ZERO_ENTRY
        rises = rates[i] > 0
        forward_slack = slack_above if rises else slack_below
        forward_bits = min(forward_bits, np.float64(abs(forward_slack * inverse) if moves else np.inf).view(np.int64))
        backward_slack = slack_below if rises else slack_above
        backward_bits = min(
            backward_bits, np.float64(abs(backward_slack * inverse) if moves else np.inf).view(np.int64)
        )
    low = -np.int64(backward_bits).view(np.float64)
    high = np.int64(forward_bits).view(np.float64)

    bundle_rates = rates[n:]
    paid = activities[n:]
    budgets = state.budgets
    weights = data.weights
    steady_rate = 0.0
    for j in range(m):
        slack = budgets[j] - paid[j]
        crossing = slack / bundle_rates[j]
        crosses = (crossing >= low) & (crossing <= high) & (abs(bundle_rates[j]) > ZERO_ENTRY)
        crossings[j] = crossing if crosses else np.inf
        steady_rate += weights[j] * bundle_rates[j] if (slack >= 0) & (not crosses) else 0.0
    count = FIRST
    # Everyone is written, and overwritten unless they cross: a branch here would often be mispredicted.
    for j in range(m):
        listed[np.uint64(count)] = j
        count += crossings[j] != np.inf
    current_revenue = 0.0
    for k in range(FIRST, count):
        customer = np.uint64(listed[k])
        line.positions[k] = crossings[customer]
        line.paid[k] = weights[customer] * (paid[customer] + data.margins[customer])
        line.rates[k] = weights[customer] * bundle_rates[customer]
        current_revenue += line.paid[k] if paid[customer] <= budgets[customer] else 0.0
    line.positions[LOW_END] = low
    line.positions[HIGH_END] = high

    point, revenue = draw_point(line, count, steady_rate, temperature)
    if point >= FIRST:
        return n + listed[point], budgets[listed[point]], revenue - current_revenue
    distance = line.positions[point]
    edge_form = state.tableau.nonbasic[edge]
    if distance == 0 and edge_form < n:
        return edge_form, activities[edge_form], 0.0
    # The point is an end of the line. Find the price whose bound blocks it there.
    blocking = 0
    least_error = np.inf
    activity = 0.0
    for i in range(n):
        if abs(rates[i]) > ZERO_ENTRY:
            bound = ceilings[i] if (rates[i] > 0) == (point == HIGH_END) else 0.0
            error = abs((bound - activities[i]) / rates[i] - distance)
            if error < least_error:
                blocking = i
                least_error = error
                activity = bound
    return blocking, activity, revenue - current_revenue


@inner
def _save(tableau: Tableau, vertex: Vertex) -> None:
    for e in range(len(vertex.nonbasic)):
        vertex.nonbasic[e] = tableau.nonbasic[e]
        vertex.activities[e] = tableau.activities[tableau.nonbasic[e]]


@inner
def _load(data: ProblemData, state: VertexState, vertex: Vertex) -> float:
    """Build the tableau of a vertex afresh by Gauss-Jordan elimination with partial pivoting, and return its value."""
    tableau = state.tableau
    n = len(vertex.nonbasic)
    unassigned = state.unassigned
    reset(tableau, data.starts, data.items, data.amounts)
    for e in range(n):
        unassigned[e] = True
    for k in range(n):
        if vertex.nonbasic[k] < n:
            unassigned[vertex.nonbasic[k]] = False
            move(tableau, vertex.nonbasic[k], vertex.activities[k])
    for k in range(n):
        form = vertex.nonbasic[k]
        edge = NONE
        largest = SINGULAR
        for e in range(n):
            if form >= n and unassigned[e] and abs(tableau.rates[e, form]) > largest:
                edge = e
                largest = abs(tableau.rates[e, form])
        if edge >= 0:
            unassigned[edge] = False
            move(tableau, edge, (vertex.activities[k] - tableau.activities[form]) / tableau.rates[edge, form])
            tableau.activities[form] = vertex.activities[k]
            pivot(tableau, edge, form)
    value = 0.0
    for j in range(len(data.budgets)):
        if tableau.activities[n + j] <= state.budgets[j]:
            value += data.weights[j] * (tableau.activities[n + j] + data.margins[j])
    return value


@kernel
def prices_at(data: ProblemData, state: VertexState, vertex: Vertex, prices: Floats) -> None:
    """Set `prices` to the basic solution of the `vertex` for the true budgets, without their perturbation."""
    tableau = state.tableau
    n = len(prices)
    _load(data, state, vertex)
    for e in range(n):
        form = tableau.nonbasic[e]
        if form >= n:
            move(tableau, e, data.budgets[form - n] - tableau.activities[form])
    for i in range(n):
        prices[i] = tableau.activities[i]
