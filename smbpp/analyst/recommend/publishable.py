"""Making a list one that a seller could publish: feasible, in round numbers, and near today's where data is thin."""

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

ROUND_UP = 0.999
"""As `added` in `round_numbers`, it rounds up and leaves a round number as it is."""
_MOVE_PER_CUSTOMER = 1.3
"""Each customer who wants a product lets its price move from today's by this factor."""
_MAX_CUSTOMERS_COUNTED = 100
"""That factor is applied at most this often, so that it does not overflow."""
_DIGITS = 3
"""The significant digits of a round number."""
_CENT = 0.01
"""No price is finer than this, unless the list's prices are very small."""
_LEAST_MEDIAN_FOR_WHOLE_CENTS = 0.2
"""A list whose median price is under this may have fractions of a cent."""
_ROUNDING_OFFSETS = (0.5, 0.25, 0.0, 0.75)
"""Parts of a step that are added before rounding down. Which is best depends on how sharply customers react."""
_SHRINKAGE_UNDER_RULES = 8.0
"""Under rules, a price is shrunk towards its unconstrained value as if by this many customers."""
_MIN_PROJECTION_WEIGHT = 0.01
"""Even a price that nobody pays is moved no further than the rules demand."""
_FEASIBILITY_SECONDS = 5.0
"""The time limit for finding the first feasible list."""
_PROJECTION_SECONDS = 0.3
"""The time limit for each projection onto the feasible lists."""
_FEASIBLE_PRICES: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()
"""Finding them may take a MIP solve, so they are cached for as long as their problem lives."""


def nearest_to_today(problem: Problem) -> Floats | None:
    """The feasible prices nearest to today's, or None if there are no current prices."""
    return None if problem.instance.current_prices is None else feasible_prices(problem)


def feasible_prices(problem: Problem) -> Floats:
    """The feasible prices nearest to today's, or else to the lowest ones."""
    if problem not in _FEASIBLE_PRICES:
        wanted = problem.lower if problem.instance.current_prices is None else problem.today
        _FEASIBLE_PRICES[problem] = nearest_feasible(problem, wanted)
    return _FEASIBLE_PRICES[problem]


def nearest_feasible(problem: Problem, wanted: Floats) -> Floats:
    """The feasible prices nearest to those wanted. Raises `InputError` if the rules contradict each other."""
    if not (problem.constrained or problem.instance.rules):
        return problem.projected(wanted)
    feasible = first_feasible(problem, wanted, _FEASIBILITY_SECONDS)
    return feasible if problem.step else _in_cents_where_moved(problem, wanted, feasible)


def _in_cents_where_moved(problem: Problem, wanted: Floats, feasible: Floats) -> Floats:
    """A rule may move a price to 596.666..., which nobody can publish. Whole cents take its place if they can."""
    moved = feasible != wanted
    if not moved.any() or np.median(feasible) < _LEAST_MEDIAN_FOR_WHOLE_CENTS:
        return feasible
    try:
        in_cents = Problem(problem.instance, _CENT, 0.0, problem.max_changes)
    except InputError:
        return feasible
    rounded = _projected(in_cents, feasible + _CENT / 2, np.where(moved, 1.0, len(feasible)))
    return feasible if rounded is None else rounded


def supported_range(problem: Problem, customers: Floats) -> tuple[Floats, Floats]:
    """A trust region around today's prices, within the limits. It widens with the `customers` of each product."""
    today = nearest_to_today(problem)
    if today is None:
        return problem.lower, problem.upper
    factors = _MOVE_PER_CUSTOMER ** np.minimum(customers, _MAX_CUSTOMERS_COUNTED)
    highest = np.where((today > 0) | (customers == 0), today * factors, np.inf)
    return np.maximum(today / factors, problem.lower), np.minimum(highest, problem.upper)


def _decimals(prices: Floats, digits: int) -> Floats:
    """The decimal places that give each price this many significant digits. They are negative for large prices."""
    decimals = digits - 1 - np.floor(np.log10(np.maximum(prices, TINY)))
    is_in_cents = len(prices) and np.median(prices) >= _LEAST_MEDIAN_FOR_WHOLE_CENTS
    return np.minimum(decimals, -np.log10(_CENT)) if is_in_cents else decimals


def round_numbers(prices: Floats, added: float = 0.0, digits: int = _DIGITS) -> Floats:
    """Round down to so many significant `digits`, after that part of a unit in the last digit was `added`."""
    decimals = _decimals(prices, digits)
    # Dividing by a power of ten gives the float nearest to the decimal, and multiplying by its inverse does not.
    multiplier = 10.0 ** np.clip(decimals, 0, 22)
    divisor = 10.0 ** np.maximum(-decimals, 0)
    return np.floor(prices * multiplier / divisor * (1 + SLACK) + added) * divisor / multiplier


def publishable_prices(problem: Problem, prices: Floats, demand: SmoothedDemand, stop: StopCondition) -> Floats:
    """The feasible, round prices near these that earn most. A price that stays as it is today is not rounded."""
    today = nearest_to_today(problem)
    step = problem.step
    if problem.constrained:
        prices = _reoptimised_under_constraints(problem, prices, demand, stop)

    def rounded(offset: float) -> Floats:
        near = prices + offset * step if step else round_numbers(prices, offset)
        return problem.projected(near if today is None else np.where(prices == today, today, near))

    best = max(map(rounded, _ROUNDING_OFFSETS), key=demand.profit)
    if not problem.constrained:
        return best
    volumes = demand.sample.sum_by_product(demand.sample.weights)
    repaired = None
    if not step and not (problem.rules.slacks(best) >= 0).all():
        repaired = _projected_onto_round_numbers(problem, best, volumes)
    if repaired is None:
        repaired = _projected(problem, best, volumes)
    return feasible_prices(problem) if repaired is None else repaired


def _projected(problem: Problem, prices: Floats, weights: Floats) -> Floats | None:
    """The nearest feasible prices in a weighted distance, or None if none are found in time."""
    found = nearest(problem, prices, weights / weights.mean() + _MIN_PROJECTION_WEIGHT, _PROJECTION_SECONDS).values
    return None if found is None or problem.violations(evaluate(problem.instance, found)) else found


def _projected_onto_round_numbers(problem: Problem, prices: Floats, weights: Floats) -> Floats | None:
    """Without a step, the rules are still met on the finest of the round numbers' grids, if they can be."""
    grid = float(10.0 ** -_decimals(prices[prices > 0], _DIGITS).max(initial=0))
    try:
        return _projected(Problem(problem.instance, grid, 0.0, problem.max_changes), prices, weights)
    except InputError:
        return None


def _reoptimised_under_constraints(
    problem: Problem, prices: Floats, demand: SmoothedDemand, stop: StopCondition
) -> Floats:
    """Keep the changes that matter most, and then optimise all prices that may move again, under the rules."""
    sample = demand.sample
    lower, upper = supported_range(problem, sample.customers_by_product)
    if problem.caps_changes:
        volumes = sample.sum_by_product(sample.weights)
        stakes = volumes * np.abs(prices - problem.today) / np.maximum(prices + problem.today, TINY)
        chosen = _projected(problem, prices, stakes + SLACK)
        stays = ~problem.changed(feasible_prices(problem) if chosen is None else chosen)
        fixed = problem.projected(problem.today)
        lower = np.where(stays, fixed, lower)
        upper = np.where(stays, fixed, upper)
    return demand.best_prices(prices, prices, _SHRINKAGE_UNDER_RULES, lower, upper, stop, problem.rules)
