"""Heaping: people name round budgets. A price just over one loses them all, which a smooth model cannot see."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats, Mask, without_round_off
from smbpp.core.evaluation import evaluate
from smbpp.core.problem import Problem
from smbpp.core.tolerances import SLACK


@dataclass(frozen=True)
class HeapingParams:
    """The test for heaping, and how far prices move for it."""

    max_multiple: float = 100.0
    """A unit matters to amounts of up to this many units."""
    min_excess: float = 0.15
    """Budgets heap on a unit if this share more of them are its multiples than by chance."""
    z_needed: float = 4.0
    """That excess must also be this many standard deviations of a Poisson count."""
    just_over: float = 0.03
    """A price within this share above a round number always comes down to it."""
    max_move: float = 0.35
    """No price moves by a larger share to reach a round number."""


HEAPING = HeapingParams()
_ROUNDING_OFFSETS = (0.0, 0.25, 0.5, 0.75, 1 - 1e-6)
"""Parts of a unit that are added before rounding down."""


def heaped_units(sample: Sample) -> list[float]:
    """The units, such as 5 or 100, on whose multiples the budgets heap. The smallest comes first."""
    lowest, highest = np.log10(np.quantile(sample.amounts, [0.1, 0.9]) / [HEAPING.max_multiple, 1])
    powers = 10.0 ** np.arange(np.floor(lowest), np.floor(highest) + 1)
    units = []
    for unit in without_round_off(np.outer(powers, [1, 5]).ravel()).tolist():
        in_range = sample.weights * ((unit <= sample.amounts) & (sample.amounts <= HEAPING.max_multiple * unit))
        if in_range.sum() < HEAPING.min_excess * sample.weights.sum():
            continue
        # By chance, one multiple in five of a fifth of the unit is a multiple of the unit, and one in two of a half.
        by_chance = max(in_range @ _is_multiple(sample.amounts, unit / parts) / parts for parts in _parts_of(unit))
        excess = in_range @ _is_multiple(sample.amounts, unit) - by_chance
        if excess > max(HEAPING.min_excess * in_range.sum(), HEAPING.z_needed * np.sqrt(by_chance + 1)):
            units.append(unit)
    return units


def _parts_of(unit: float) -> tuple[int, ...]:
    """Into how many parts the unit divides to give the next finer round units."""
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

    All prices are rounded in the same way, so that the choice rests on everyone and does not overfit.
    """

    def profit(trial: Floats) -> float:
        paid = sample.requests @ trial
        return float(sample.weights @ ((paid - sample.costs) * (paid <= sample.amounts * (1 + SLACK))))

    def rounded(unit: float, added: float, max_move: float) -> Floats:
        multiples = without_round_off(np.floor(prices / unit + added + SLACK) * unit)
        is_near = (np.abs(multiples - prices) <= max_move * prices) & (prices <= HEAPING.max_multiple * unit)
        return problem.projected(np.where(movable & is_near, multiples, prices))

    for unit in units:
        trials = [rounded(unit, 0.0, HEAPING.just_over)]
        trials += [rounded(unit, offset, HEAPING.max_move) for offset in _ROUNDING_OFFSETS]
        if problem.constrained:
            trials = [trial for trial in trials if not problem.violations(evaluate(problem.instance, trial))]
        prices = max(trials, key=profit, default=prices)
    return prices
