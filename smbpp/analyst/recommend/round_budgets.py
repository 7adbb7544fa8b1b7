"""People name round numbers. A price just over one loses all of them, which a smooth model of budgets cannot see."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats, Mask, without_round_off
from smbpp.core.evaluation import evaluate
from smbpp.core.problem import Problem
from smbpp.core.tolerances import SLACK


@dataclass(frozen=True)
class RoundParams:
    span: float = 100.0
    """A unit matters to amounts of up to this many units."""
    least_excess: float = 0.15
    errors: float = 4.0
    """Budgets heap on a unit if that share more of them are its multiples than by chance, and by that many errors."""
    just_over: float = 0.03
    """A price within this share above a round number always comes down to it."""
    furthest: float = 0.35
    """No price moves by a larger share to reach a round number."""


ROUND = RoundParams()
_DOWN_NEAREST_UP = (0.0, 0.25, 0.5, 0.75, 1 - 1e-6)
"""Parts of a unit that are added before rounding down."""


def heaped_units(sample: Sample) -> list[float]:
    """The units, such as 5 or 100, on whose multiples the budgets heap. The smallest comes first."""
    lowest, highest = np.log10(np.quantile(sample.amounts, [0.1, 0.9]) / [ROUND.span, 1])
    powers = 10.0 ** np.arange(np.floor(lowest), np.floor(highest) + 1)
    units = []
    for unit in without_round_off(np.outer(powers, [1, 5]).ravel()).tolist():
        concerned = sample.weights * ((unit <= sample.amounts) & (sample.amounts <= ROUND.span * unit))
        if concerned.sum() < ROUND.least_excess * sample.weights.sum():
            continue
        # By chance, one multiple in five of a fifth of the unit is a multiple of the unit, and one in two of a half.
        by_chance = max(concerned @ _is_multiple(sample.amounts, unit / parts) / parts for parts in _parts_of(unit))
        excess = concerned @ _is_multiple(sample.amounts, unit) - by_chance
        if excess > max(ROUND.least_excess * concerned.sum(), ROUND.errors * np.sqrt(by_chance + 1)):
            units.append(unit)
    return units


def _parts_of(unit: float) -> tuple[int, ...]:
    return (5,) if f"{unit:e}".startswith("5") else (2, 10)


def _is_multiple(amounts: Floats, unit: float) -> Mask:
    return np.abs(amounts - np.rint(amounts / unit) * unit) <= SLACK * amounts


def rounded_alike(moved: Floats, sample: Sample, budgets: Floats) -> Floats:
    """Budgets that were round numbers before they were moved are round numbers again."""
    units = heaped_units(sample)
    if not units:
        return moved
    rounded = without_round_off(np.maximum(np.rint(moved / units[0]), 1) * units[0])
    return np.where(_is_multiple(budgets, units[0]) & (budgets > 0), rounded, moved)


def onto_round_budgets(problem: Problem, prices: Floats, sample: Sample, units: list[float], movable: Mask) -> Floats:
    """The prices, moved onto multiples of the units where that earns more from these customers.

    All prices are rounded in the same way, so that the choice rests on everyone and does not hug the file.
    """

    def profit(trial: Floats) -> float:
        paid = sample.requests @ trial
        return float(sample.weights @ ((paid - sample.costs) * (paid <= sample.amounts * (1 + SLACK))))

    def rounded(unit: float, added: float, furthest: float) -> Floats:
        multiples = without_round_off(np.floor(prices / unit + added + SLACK) * unit)
        is_near = (np.abs(multiples - prices) <= furthest * prices) & (prices <= ROUND.span * unit)
        return problem.projected(np.where(movable & is_near, multiples, prices))

    for unit in units:
        trials = [
            rounded(unit, 0.0, ROUND.just_over),
            *(rounded(unit, each, ROUND.furthest) for each in _DOWN_NEAREST_UP),
        ]
        if problem.constrained:
            trials = [each for each in trials if not problem.violations(evaluate(problem.instance, each))]
        prices = max(trials, key=profit, default=prices)
    return prices
