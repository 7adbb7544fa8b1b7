"""The price lists of a test. Each obeys the step, the endings, the limits and the rules."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from smbpp.analyst.price_tests.design import TODAY
from smbpp.analyst.recommend.publishable import feasible_prices, nearest_feasible, round_numbers
from smbpp.core import validation
from smbpp.core.arrays import Floats
from smbpp.core.problem import Problem
from smbpp.errors import InputError
from smbpp.io.names import folded

logger = logging.getLogger(__name__)

_MAX_ARMS = 10
"""The control counts too."""
_NOTABLE_MOVE = 0.01
"""A warning is given if the constraints move a price by more than this share, beyond one price step."""
_MIN_REALISED_SHARE = 0.75
"""An arm is named after the requested change if it realises at least this share of it."""


def arms_of(problem: Problem, changes: Iterable[float], lists: Mapping[str, Any]) -> dict[str, Floats]:
    """The prices by arm: the control, an arm for each relative change, and one for each given list."""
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
            name = _name(problem, today, prices, change, arms)
            _add(arms, name, prices, today * (1 + change), problem)
    for name, given in lists.items():
        wanted = validation.amounts(getattr(given, "prices", given), "price", "product", problem.instance.products)
        _add(arms, str(name).strip(), nearest_feasible(problem, wanted), wanted, problem)
    if not 2 <= len(arms) <= _MAX_ARMS:
        raise InputError(
            f"a test needs from 1 to {_MAX_ARMS - 1} allowed lists beside today's, and has {len(arms) - 1}"
        )
    return arms


def _changed(problem: Problem, today: Floats, change: float) -> Floats:
    """Today's prices, moved by that share as far as is feasible. No price moves in the opposite direction."""
    if not change:
        return today
    instance = problem.instance
    move = np.clip(today * (1 + change), problem.lower, problem.upper) - today
    # A rule on many prices, such as a cap on the average change, shortens the move of all prices by one factor.
    for rule in instance.rules:
        if len(rule.terms) > 2:
            rows = instance.replace(rules=[rule]).rule_rows
            slack_before = rows.slacks(today)
            slack_after = rows.slacks(today + move)
            violated = slack_after < 0
            feasible_shares = slack_before[violated] / (slack_before - slack_after)[violated]
            move = move * np.clip(feasible_shares, 0, 1).min(initial=1)
    one_way = instance.replace(max_prices=today) if change < 0 else instance.replace(min_prices=today)
    wanted = today + move + problem.step / 2 if problem.step else round_numbers(today + move, added=0.5)
    return nearest_feasible(problem.for_instance(one_way), np.where(move == 0, today, wanted))


def _name(problem: Problem, today: Floats, prices: Floats, change: float, taken: Collection[str]) -> str:
    """An arm is named after the requested change, or after the realised one if that is much smaller."""
    units = problem.instance.weights @ problem.instance.requests
    realised = float(units @ prices / (units @ today) - 1) if units @ today else change
    direction = "down" if change < 0 else "up"
    after_realised = f"{direction} {100 * abs(realised):.2g}%"
    if abs(realised) < _MIN_REALISED_SHARE * abs(change) and after_realised not in taken:
        return after_realised
    return f"{direction} {100 * abs(change):.4g}%"


def _add(arms: dict[str, Floats], name: str, prices: Floats, wanted: Floats, problem: Problem) -> None:
    if not name or folded(name) in map(folded, arms):
        raise InputError(f"each arm needs a name of its own, and {name!r} is blank or taken")
    tolerance = (problem.step or 0) + _NOTABLE_MOVE * wanted
    moved = np.count_nonzero(np.abs(prices - wanted) > tolerance)
    if moved:
        logger.warning("In the arm %r, the limits and rules moved %d of the prices.", name, moved)
    arms[name] = prices
