"""Ranges that hold however often they are looked at: the normal mixture boundary of Robbins (1970).

Howard, Ramdas, McAuliffe and Sekhon (2021) call such ranges confidence sequences.
"""

from __future__ import annotations

import math

import numpy as np

from smbpp.analysis.folds import Estimate
from smbpp.problem.arrays import Floats

RISK = 0.05
"""The chance that any arm's range ever misses the truth."""
ERRORS_TO_SPARE = 0.84
"""A true gain that passes the boundary by this many standard errors is found by four tests in five."""
_TIGHTEST_AT = 30
"""The mixture weighs as much as this part of the planned test. It is then tight from a tenth of the plan onwards."""
_USUAL_ORDERS, _MOST_TIMES = 0.9, 4


def errors_in_range(progress: float, comparisons: int) -> float:
    """How many standard errors a range reaches each way, once that share of the planned rows has come."""
    information = _TIGHTEST_AT * progress
    return math.sqrt((1 + 1 / information) * (math.log(1 + information) + 2 * math.log(comparisons / RISK)))


def range_of_gain(arm: Estimate, today: Estimate, errors: float) -> tuple[float, float]:
    """By Fieller's method, all the ratios that the two means allow. It is endless while today's may be 0."""
    square = today.value**2 - (errors * today.error) ** 2
    if square <= 0 or today.value <= 0 or math.isinf(arm.error):
        return -math.inf, math.inf
    product = arm.value * today.value
    reach = math.sqrt(max(product**2 - square * (arm.value**2 - (errors * arm.error) ** 2), 0))
    return (product - reach) / square - 1, (product + reach) / square - 1


def winsorising_factors(sizes: Floats) -> Floats:
    """A factor for each row, so that a very large order counts as a merely large one.

    `sizes` are at today's prices, and so favour no arm.
    """
    if not (sizes > 0).any():
        return np.ones(len(sizes))
    largest = _MOST_TIMES * np.quantile(sizes[sizes > 0], _USUAL_ORDERS)
    return largest / np.maximum(sizes, largest)
