"""Making a list one that a person could publish: modest where the evidence is thin, allowed, and in round numbers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import SLACK, TINY

MOVE_PER_REQUEST = 1.3
"""Each request for a product lets its price move from today's by this factor."""
_DIGITS = 3
_CENT, _PRICED_IN_CENTS = 0.01, 0.2
"""No price is finer than a cent, unless the middle price is under the second amount."""
_ROUNDINGS = (0.5, 0.25, 0.0, 0.75)
"""Parts of a step that are added before rounding down. Which is best depends on how sharply customers react."""


def nearest_to_today(problem: Problem) -> Floats | None:
    """Today's prices, moved only as far as the step, the costs and the limits demand."""
    current = problem.instance.current_prices
    return None if current is None else problem.allowed(current)


def supported_range(problem: Problem, requests: Floats) -> tuple[Floats, Floats]:
    """The allowed prices that this many requests for each product can justify."""
    today = nearest_to_today(problem)
    if today is None:
        return problem.lower, problem.upper
    factor = MOVE_PER_REQUEST ** np.minimum(requests, 100)
    highest = np.where((today > 0) | (requests == 0), today * factor, np.inf)
    return np.maximum(today / factor, problem.lower), np.minimum(highest, problem.upper)


def round_numbers(prices: Floats, added: float = 0.0, digits: int = _DIGITS) -> Floats:
    """Rounded down to a few digits, after adding that part of the last digit."""
    places = digits - 1 - np.floor(np.log10(np.maximum(prices, TINY)))
    if np.median(prices) >= _PRICED_IN_CENTS:
        places = np.minimum(places, -np.log10(_CENT))
    # Dividing by a power of ten gives the float nearest to the decimal, and multiplying by its inverse does not.
    up, down = 10.0 ** np.clip(places, 0, 22), 10.0 ** np.maximum(-places, 0)
    return np.floor(prices * up / down * (1 + SLACK) + added) * down / up


def published(problem: Problem, prices: Floats, profit: Callable[[Floats], float]) -> Floats:
    """The allowed, round prices near these that earn most. A price that stays as it is today is not rounded."""
    today, step = nearest_to_today(problem), problem.step

    def rounded(added: float) -> Floats:
        near = prices + added * step if step else round_numbers(prices, added)
        return problem.allowed(near if today is None else np.where(prices == today, today, near))

    return max(map(rounded, _ROUNDINGS), key=profit)
