"""Confidence intervals that stay valid however often a test is looked at.

They use the normal mixture boundary of Robbins (1970). Howard, Ramdas, McAuliffe and Sekhon (2021) call such intervals
confidence sequences. The interval for a relative gain comes from Fieller's theorem.
"""

from __future__ import annotations

import math

import numpy as np

from smbpp.analyst.folds import Estimate
from smbpp.core.arrays import Floats

SIGNIFICANCE_LEVEL = 0.05
"""The probability that any arm's interval ever misses the truth. The arms share it by Bonferroni's correction."""
_MIXTURE_RATIO = 30
"""The planned test's information over the precision of the mixing distribution. With this value, the boundary is
tight from a tenth of the planned sample size onwards."""
_CAP_QUANTILE = 0.9
"""The quantile of the order values that the cap is based on."""
_CAP_MULTIPLE = 4
"""Order values are capped at this multiple of that quantile."""


def errors_in_range(progress: float, comparisons: int) -> float:
    """The critical value: an interval's half-width in standard errors, once that share of the planned rows has come."""
    information = _MIXTURE_RATIO * progress
    log_threshold = math.log(1 + information) + 2 * math.log(comparisons / SIGNIFICANCE_LEVEL)
    return math.sqrt((1 + 1 / information) * log_threshold)


def gain_interval(treatment: Estimate, control: Estimate, critical_value: float) -> tuple[float, float]:
    """Fieller's interval for treatment / control - 1. It is unbounded while the control's mean may be 0."""
    # The ends are the roots in r of: quadratic * r^2 - 2 * linear * r + constant.
    quadratic = control.value**2 - (critical_value * control.error) ** 2
    if quadratic <= 0 or control.value <= 0 or math.isinf(treatment.error):
        return -math.inf, math.inf
    linear = treatment.value * control.value
    constant = treatment.value**2 - (critical_value * treatment.error) ** 2
    root = math.sqrt(max(linear**2 - quadratic * constant, 0))
    return (linear - root) / quadratic - 1, (linear + root) / quadratic - 1


def winsorising_factors(order_values: Floats) -> Floats:
    """For each row, the factor of at most 1 that brings its value down to the cap.

    `order_values` are at the control's prices, so that the cap favours no arm.
    """
    positive = order_values[order_values > 0]
    if not len(positive):
        return np.ones(len(order_values))
    cap = _CAP_MULTIPLE * np.quantile(positive, _CAP_QUANTILE)
    return cap / np.maximum(order_values, cap)
