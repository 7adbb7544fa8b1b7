"""The price lists of a test. Each obeys the step, the endings, the limits and the rules."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from smbpp.analysis.advice.publishable import feasible_prices, nearest_feasible, round_numbers
from smbpp.errors import InputError
from smbpp.io.names import folded
from smbpp.problem import Problem, validation
from smbpp.problem.arrays import Floats
from smbpp.trial.plan import TODAY

logger = logging.getLogger(__name__)

_MOST_ARMS = 10
_NOTABLY = 0.01


def arms_of(problem: Problem, changes: Iterable[float], lists: Mapping[str, Any]) -> dict[str, Floats]:
    today = feasible_prices(problem)
    if not np.allclose(today, problem.today):
        logger.warning("Today's prices are not all allowed, so the arm %r has the nearest that are.", TODAY)
    arms = {TODAY: today}
    for change in changes:
        if isinstance(change, str) or not (math.isfinite(change) and change > -1):
            raise InputError(f"a change is a share above -1, such as 0.1 or -0.1, and not {change!r}")
        prices = _changed(problem, today, change)
        if change and np.array_equal(prices, today):
            logger.warning("The limits, the rules and the step leave no room for a change of %+.4g%%.", 100 * change)
        else:
            _add(arms, _name(problem, today, prices, change, arms), prices, today * (1 + change), problem)
    for name, given in lists.items():
        wanted = validation.amounts(getattr(given, "prices", given), "price", "product", problem.instance.products)
        _add(arms, str(name).strip(), nearest_feasible(problem, wanted), wanted, problem)
    if not 2 <= len(arms) <= _MOST_ARMS:
        raise InputError(
            f"a test needs from 1 to {_MOST_ARMS - 1} allowed lists beside today's, and has {len(arms) - 1}"
        )
    return arms


def _changed(problem: Problem, today: Floats, change: float) -> Floats:
    """No price moves against the change. A cap on the average shortens it for all prices alike."""
    if not change:
        return today
    instance = problem.instance
    move = np.clip(today * (1 + change), problem.lower, problem.upper) - today
    for rule in (rule for rule in instance.rules if len(rule.terms) > 2):
        rows = instance.replace(rules=[rule]).rule_rows
        before, after = rows.room(today), rows.room(today + move)
        move = move * np.clip(before[after < 0] / (before - after)[after < 0], 0, 1).min(initial=1)
    one_way = instance.replace(**{"max_prices" if change < 0 else "min_prices": today})
    wanted = today + move + problem.step / 2 if problem.step else round_numbers(today + move, added=0.5)
    return nearest_feasible(problem.like(one_way), np.where(move == 0, today, wanted))


def _name(problem: Problem, today: Floats, prices: Floats, change: float, taken: Collection[str]) -> str:
    """After the change that was asked for, unless the limits and rules left much less of it."""
    units = problem.instance.weights @ problem.instance.requests
    real = float(units @ prices / (units @ today) - 1) if units @ today else change
    way = "down" if change < 0 else "up"
    shortened = f"{way} {100 * abs(real):.2g}%"
    return shortened if abs(real) < 0.75 * abs(change) and shortened not in taken else f"{way} {100 * abs(change):.4g}%"


def _add(arms: dict[str, Floats], name: str, prices: Floats, wanted: Floats, problem: Problem) -> None:
    if not name or folded(name) in map(folded, arms):
        raise InputError(f"each arm needs a name of its own, and {name!r} is blank or taken")
    if moved := np.count_nonzero(np.abs(prices - wanted) > (problem.step or 0) + _NOTABLY * wanted):
        logger.warning("In the arm %r, the limits and rules moved %d of the prices.", name, moved)
    arms[name] = prices
