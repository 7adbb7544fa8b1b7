"""The price lists of a test. Each obeys the step, the endings, the limits and the rules."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from smbpp.analysis.advice.publishable import allowed_near, round_numbers, some_allowed
from smbpp.errors import InputError
from smbpp.io.names import folded
from smbpp.problem import Problem, validation
from smbpp.problem.arrays import Floats
from smbpp.trial.plan import TODAY

logger = logging.getLogger(__name__)

_MOST_ARMS = 10
_NOTABLY = 0.01


def arms_of(problem: Problem, changes: Iterable[float], lists: Mapping[str, Any]) -> dict[str, Floats]:
    today = some_allowed(problem)
    if not np.allclose(today, problem.today):
        logger.warning("Today's prices are not all allowed, so the arm %r has the nearest that are.", TODAY)
    arms = {TODAY: today}
    for change in changes:
        if isinstance(change, str) or not (math.isfinite(change) and change > -1):
            raise InputError(f"a change is a share above -1, such as 0.1 or -0.1, and not {change!r}")
        name = f"{'down' if change < 0 else 'up'} {100 * abs(change):.4g}%"
        prices = _changed(problem, today, change)
        if change and np.array_equal(prices, today):
            logger.warning("The limits, the rules and the step leave no room for the arm %r, so it is left out.", name)
        else:
            _add(arms, name, prices, today * (1 + change), problem)
    for name, given in lists.items():
        wanted = validation.amounts(getattr(given, "prices", given), "price", "product", problem.instance.products)
        _add(arms, str(name).strip(), allowed_near(problem, wanted), wanted, problem)
    if not 2 <= len(arms) <= _MOST_ARMS:
        raise InputError(
            f"a test needs from 1 to {_MOST_ARMS - 1} allowed lists beside today's, and has {len(arms) - 1}"
        )
    return arms


def _changed(problem: Problem, today: Floats, change: float) -> Floats:
    if not change:
        return today
    wanted = today * (1 + change)
    return allowed_near(problem, wanted + problem.step / 2 if problem.step else round_numbers(wanted, added=0.5))


def _add(arms: dict[str, Floats], name: str, prices: Floats, wanted: Floats, problem: Problem) -> None:
    if not name or folded(name) in map(folded, arms):
        raise InputError(f"each arm needs a name of its own, and {name!r} is blank or taken")
    if moved := np.count_nonzero(np.abs(prices - wanted) > (problem.step or 0) + _NOTABLY * wanted):
        logger.warning("In the arm %r, the limits and rules moved %d of the prices.", name, moved)
    arms[name] = prices
