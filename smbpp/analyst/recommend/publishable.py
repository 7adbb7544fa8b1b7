"""Making a list one that a person could publish: modest where the evidence is thin, allowed, and in round numbers."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.core.arrays import Floats
from smbpp.core.evaluation import evaluate
from smbpp.core.problem import Problem
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import SLACK, TINY
from smbpp.errors import InputError
from smbpp.mip.feasibility import first_feasible
from smbpp.mip.polish import nearest

MOVE_PER_CUSTOMER = 1.3
"""Each customer who wants a product lets its price move from today's by this factor."""
_DIGITS = 3
_PULL = 8.0
"""Under rules, a price is held to what it would be without them as if by this many customers."""
_INERTIA = 0.01
"""Even a price that nobody pays is moved no further than the rules demand."""
_FIRST_SECONDS = 5.0
_PROJECTION_SECONDS = 0.3
_CENT, _PRICED_IN_CENTS = 0.01, 0.2
"""No price is finer than a cent, unless the middle price is under the second amount."""
_ROUNDINGS = (0.5, 0.25, 0.0, 0.75)
"""Parts of a step that are added before rounding down. Which is best depends on how sharply customers react."""
_ALLOWED: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()
"""Finding them may take a MIP solve, so they are kept for as long as their problem lives."""


def nearest_to_today(problem: Problem) -> Floats | None:
    """Today's prices, moved only as far as is needed to make them allowed."""
    return None if problem.instance.current_prices is None else feasible_prices(problem)


def feasible_prices(problem: Problem) -> Floats:
    if problem not in _ALLOWED:
        near = problem.lower if problem.instance.current_prices is None else problem.today
        _ALLOWED[problem] = nearest_feasible(problem, near)
    return _ALLOWED[problem]


def nearest_feasible(problem: Problem, prices: Floats) -> Floats:
    if not (problem.constrained or problem.instance.rules):
        return problem.projected(prices)
    found = first_feasible(problem, prices, _FIRST_SECONDS)
    return found if problem.step else _in_cents_where_moved(problem, prices, found)


def _in_cents_where_moved(problem: Problem, wanted: Floats, found: Floats) -> Floats:
    """A rule may move a price to 596.666..., which nobody can publish. Whole cents take its place if they can."""
    moved = found != wanted
    if not moved.any() or np.median(found) < _PRICED_IN_CENTS:
        return found
    try:
        in_cents = Problem(problem.instance, _CENT, 0.0, problem.max_changes)
    except InputError:
        return found
    rounded = _projected(in_cents, found + _CENT / 2, np.where(moved, 1.0, len(found)))
    return found if rounded is None else rounded


def supported_range(problem: Problem, customers: Floats) -> tuple[Floats, Floats]:
    """The allowed prices that this many customers for each product can justify."""
    today = nearest_to_today(problem)
    if today is None:
        return problem.lower, problem.upper
    factor = MOVE_PER_CUSTOMER ** np.minimum(customers, 100)
    highest = np.where((today > 0) | (customers == 0), today * factor, np.inf)
    return np.maximum(today / factor, problem.lower), np.minimum(highest, problem.upper)


def _places(prices: Floats, digits: int) -> Floats:
    places = digits - 1 - np.floor(np.log10(np.maximum(prices, TINY)))
    return np.minimum(places, -np.log10(_CENT)) if len(prices) and np.median(prices) >= _PRICED_IN_CENTS else places


def round_numbers(prices: Floats, added: float = 0.0, digits: int = _DIGITS) -> Floats:
    """Rounded down to a few digits, after adding that part of the last digit."""
    places = _places(prices, digits)
    # Dividing by a power of ten gives the float nearest to the decimal, and multiplying by its inverse does not.
    up = 10.0 ** np.clip(places, 0, 22)
    down = 10.0 ** np.maximum(-places, 0)
    return np.floor(prices * up / down * (1 + SLACK) + added) * down / up


def publishable_prices(problem: Problem, prices: Floats, demand: SmoothedDemand, stop: StopCondition) -> Floats:
    """The allowed, round prices near these that earn most. A price that stays as it is today is not rounded."""
    today = nearest_to_today(problem)
    step = problem.step
    prices = _within_constraints(problem, prices, demand, stop) if problem.constrained else prices

    def rounded(added: float) -> Floats:
        near = prices + added * step if step else round_numbers(prices, added)
        return problem.projected(near if today is None else np.where(prices == today, today, near))

    best = max(map(rounded, _ROUNDINGS), key=demand.profit)
    if not problem.constrained:
        return best
    volumes = demand.sample.sum_by_product(demand.sample.weights)
    found = None if step or (problem.rules.room(best) >= 0).all() else _round_and_allowed(problem, best, volumes)
    found = _projected(problem, best, volumes) if found is None else found
    return feasible_prices(problem) if found is None else found


def _projected(problem: Problem, prices: Floats, weights: Floats) -> Floats | None:
    found = nearest(problem, prices, weights / weights.mean() + _INERTIA, _PROJECTION_SECONDS).values
    return None if found is None or problem.violations(evaluate(problem.instance, found)) else found


def _round_and_allowed(problem: Problem, prices: Floats, weights: Floats) -> Floats | None:
    """Without a step, the rules are still met on the finest of the round numbers' grids, if they can be."""
    grid = float(10.0 ** -_places(prices[prices > 0], _DIGITS).max(initial=0))
    try:
        return _projected(Problem(problem.instance, grid, 0.0, problem.max_changes), prices, weights)
    except InputError:
        return None


def _within_constraints(problem: Problem, prices: Floats, demand: SmoothedDemand, stop: StopCondition) -> Floats:
    """The changes that matter most are kept, and then all that may move are fitted again under the rules."""
    sample = demand.sample
    lower, upper = supported_range(problem, sample.customers_by_product)
    if problem.caps_changes:
        stakes = (
            sample.sum_by_product(sample.weights)
            * np.abs(prices - problem.today)
            / np.maximum(prices + problem.today, TINY)
        )
        chosen = _projected(problem, prices, stakes + SLACK)
        stays = ~problem.changed(feasible_prices(problem) if chosen is None else chosen)
        lower, upper = (np.where(stays, problem.projected(problem.today), limit) for limit in (lower, upper))
    return demand.best_prices(prices, prices, _PULL, lower, upper, stop, problem.rules)
