"""Annealing over the vertices where budgets and price limits meet."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.tolerances import ANNEALING_PIVOT, PERTURBATION, SINGULAR, ZERO_ENTRY
from smbpp.engine.jit import NONE, inner, kernel
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.tableau import Tableau, move, pivot, reset
from smbpp.engine.search.unconstrained.line_search import FIRST, HIGH_END, LOW_END, Line, draw_point

_PIVOTS_PER_REBUILD = 40
"""Times the number of products."""


class Vertex(NamedTuple):
    """The forms that are held, and their levels. Any prices make a vertex, with every price held where it is."""

    held: Ints
    levels: Floats

    @classmethod
    def at(cls, prices: Floats) -> "Vertex":
        return cls(np.arange(len(prices)), prices.copy())


class Walk(NamedTuple):
    tableau: Tableau
    line: Line
    budgets: Floats
    """Each raised by its own hair, so that no more than n planes ever meet, and a tie still buys."""
    crossings: Floats
    listed: Ints
    free: Mask
    """While a tableau is rebuilt: the edges that hold none of the vertex's forms yet."""

    @classmethod
    def over(cls, data: ProblemData, random: np.random.Generator) -> "Walk":
        m, n = data.shape
        # A budget of 0 needs a hair as well.
        scales = np.maximum(data.budgets, data.budgets.mean() / 1000)
        raised = data.budgets + PERTURBATION * random.uniform(1, 3, m) * scales
        scratch = np.zeros(m), np.zeros(m + 4, np.int64), np.zeros(n, bool)
        return cls(Tableau.for_shape(m, n), Line.for_customers(m), raised, *scratch)


@kernel
def anneal(
    data: ProblemData, walk: Walk, vertex: Vertex, best: Vertex, steps: int, hot: float, cold: float, seed: int
) -> float:
    """Walk on from `vertex`, which ends as the last one visited; `best` ends as the best. Gives its value."""
    np.random.seed(seed)
    tableau = walk.tableau
    n = len(data.ceilings)
    value = top = _enter(data, walk, vertex)
    _save(tableau, best)
    temperature = hot
    cooling = (cold / hot) ** (1 / steps)
    pivots = 0
    edge = np.random.randint(n)
    for _ in range(steps):
        temperature *= cooling
        edge = edge + 1 if edge + 1 < n else 0
        form, level, gain = _choose(data, walk, edge, temperature)
        rate = tableau.rates[edge, form]
        if abs(rate) < ANNEALING_PIVOT or (form == tableau.held[edge] and level == tableau.levels[form]):
            continue
        move(tableau, edge, (level - tableau.levels[form]) / rate)
        tableau.levels[form] = level
        if form != tableau.held[edge]:
            pivot(tableau, edge, form)
        value += gain
        pivots += 1
        if pivots % (_PIVOTS_PER_REBUILD * n) == 0:
            _save(tableau, vertex)
            value = _enter(data, walk, vertex)
        if value > top:
            top = value
            _save(tableau, best)
    _save(tableau, vertex)
    return top


@inner
def _choose(data: ProblemData, walk: Walk, edge: int, temperature: float) -> tuple[int, float, float]:
    """The next form to hold along an edge, its level, and the gain of going there."""
    n = len(data.ceilings)
    m = len(data.budgets)
    rates = walk.tableau.rates[edge]
    levels = walk.tableau.levels
    line = walk.line
    crossings = walk.crossings
    listed = walk.listed
    ceilings = data.ceilings

    # How far the prices' limits let us go each way. Whole numbers order like the floats whose bits they are,
    # and their minimum compiles to vector instructions.
    ahead = behind = np.float64(np.inf).view(np.int64)
    for i in range(n):
        inverse = 1 / abs(rates[i])
        under = max(levels[i], 0.0)
        over = max(ceilings[i] - levels[i], 0.0)
        moves = abs(rates[i]) > ZERO_ENTRY
        rises = rates[i] > 0
        ahead = min(ahead, np.float64(abs((over if rises else under) * inverse) if moves else np.inf).view(np.int64))
        behind = min(behind, np.float64(abs((under if rises else over) * inverse) if moves else np.inf).view(np.int64))
    low = -np.int64(behind).view(np.float64)
    high = np.int64(ahead).view(np.float64)

    bundle_rates = rates[n:]
    paid = levels[n:]
    budgets = walk.budgets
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
    now = 0.0
    for k in range(FIRST, count):
        who = np.uint64(listed[k])
        line.where[k] = crossings[who]
        line.paid[k] = weights[who] * (paid[who] + data.margins[who])
        line.rate[k] = weights[who] * bundle_rates[who]
        now += line.paid[k] if paid[who] <= budgets[who] else 0.0
    line.where[LOW_END] = low
    line.where[HIGH_END] = high

    point, revenue = draw_point(line, count, steady_rate, temperature)
    if point >= FIRST:
        return n + listed[point], budgets[listed[point]], revenue - now
    distance = line.where[point]
    held = walk.tableau.held[edge]
    if distance == 0 and held < n:
        return held, levels[held], 0.0
    # The point is an end of the line. Find the price whose limit makes it so.
    blocking = 0
    nearest = np.inf
    level = 0.0
    for i in range(n):
        if abs(rates[i]) > ZERO_ENTRY:
            limit = ceilings[i] if (rates[i] > 0) == (point == HIGH_END) else 0.0
            if abs((limit - levels[i]) / rates[i] - distance) < nearest:
                blocking = i
                nearest = abs((limit - levels[i]) / rates[i] - distance)
                level = limit
    return blocking, level, revenue - now


@inner
def _save(tableau: Tableau, vertex: Vertex) -> None:
    for e in range(len(vertex.held)):
        vertex.held[e] = tableau.held[e]
        vertex.levels[e] = tableau.levels[tableau.held[e]]


@inner
def _enter(data: ProblemData, walk: Walk, vertex: Vertex) -> float:
    """Build the tableau at a vertex afresh, which clears the drift, and give its value."""
    tableau = walk.tableau
    n = len(vertex.held)
    free = walk.free
    reset(tableau, data.starts, data.items, data.amounts)
    for e in range(n):
        free[e] = True
    for k in range(n):
        if vertex.held[k] < n:
            free[vertex.held[k]] = False
            move(tableau, vertex.held[k], vertex.levels[k])
    for k in range(n):
        form = vertex.held[k]
        edge = NONE
        largest = SINGULAR
        for e in range(n):
            if form >= n and free[e] and abs(tableau.rates[e, form]) > largest:
                edge = e
                largest = abs(tableau.rates[e, form])
        if edge >= 0:
            free[edge] = False
            move(tableau, edge, (vertex.levels[k] - tableau.levels[form]) / tableau.rates[edge, form])
            tableau.levels[form] = vertex.levels[k]
            pivot(tableau, edge, form)
    value = 0.0
    for j in range(len(data.budgets)):
        if tableau.levels[n + j] <= walk.budgets[j]:
            value += data.weights[j] * (tableau.levels[n + j] + data.margins[j])
    return value


@kernel
def prices_at(data: ProblemData, walk: Walk, vertex: Vertex, prices: Floats) -> None:
    """The vertex's prices, with the hair taken off each budget that holds it."""
    tableau = walk.tableau
    n = len(prices)
    _enter(data, walk, vertex)
    for e in range(n):
        if tableau.held[e] >= n:
            move(tableau, e, data.budgets[tableau.held[e] - n] - tableau.levels[tableau.held[e]])
    for i in range(n):
        prices[i] = tableau.levels[i]
