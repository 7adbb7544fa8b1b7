"""Comparing each arm of a price test with the control, by a sequential test.

No model of demand is used. Each arm counts with the profit that it really earned, with very large orders winsorised.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from smbpp.analyst.folds import Z_FOR_POWER, Estimate, Observations
from smbpp.analyst.price_tests.confidence_sequences import errors_in_range, gain_interval, winsorising_factors
from smbpp.analyst.price_tests.design import TODAY, Design
from smbpp.analyst.price_tests.records import Records, rounded_up, weeks_for
from smbpp.core.argument_checks import require_positive
from smbpp.core.arrays import Floats
from smbpp.errors import InputError

Decision = Literal["switch", "keep", "go on", "broken"]

_MIN_UNITS = 10
"""An arm with fewer accounts or rows gives no usable estimate of its variance."""
_REESTIMATION_Z = 10
"""The sample size is estimated again once the control's profit is this many standard errors above 0."""
_EXTENSION_DIVISOR = 5
"""A test that goes on is extended by at least its rows so far over this number."""


class Conclusion(NamedTuple):
    """What the comparison of the arms shows. `Verdict` describes the fields."""

    decision: Decision
    gains: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]
    losing: tuple[str, ...]
    winner: str | None = None
    requests_needed: int | None = None
    weeks: float | None = None


def compare_arms(design: Design, records: Records, visitors: Floats | None) -> Conclusion:
    """Estimate each arm's gain over the control, and decide whether the test may stop."""
    sample_size = float(records.requests_by_arm.sum())
    # Progress is counted for one arm, so that stopping some arms does not set the others back.
    planned_for_an_arm = design.sample_size / len(design.lists)
    progress = sample_size / len(records.arms) / planned_for_an_arm
    critical_value = errors_in_range(progress, design.comparisons)

    control, *others = _profits_by_arm(records, visitors)
    treatments = dict(zip(records.arms[1:], others, strict=True))
    intervals = {name: gain_interval(profit, control, critical_value) for name, profit in treatments.items()}
    gains = {}
    if control.value > 0:
        gains = {TODAY: 0.0} | {name: profit.value / control.value - 1 for name, profit in treatments.items()}
    winning = [name for name, (low, _) in intervals.items() if low > 0]
    losing = tuple(name for name, (_, high) in intervals.items() if high < 0)
    conclusion = Conclusion("go on", gains, {TODAY: (0.0, 0.0), **intervals}, losing)

    if winning:
        return conclusion._replace(decision="switch", winner=max(winning, key=gains.__getitem__))
    if len(losing) == len(treatments):
        return conclusion._replace(decision="keep", winner=TODAY)
    is_futile = progress >= 1 and all(high < design.detectable_gain for _, high in intervals.values())
    if is_futile:
        return conclusion._replace(decision="keep")
    undecided = [profit for name, profit in treatments.items() if name not in losing]
    needed = _further_requests(design, sample_size, progress, control, undecided)
    weeks = weeks_for(needed, records.instance, known_accounts_count=False)
    if records.instance.dates is None and design.weeks is not None:
        weeks = design.weeks * needed / design.sample_size
    return conclusion._replace(requests_needed=needed, weeks=weeks)


def visitors_by_arm(design: Design, records: Records, visitors: Mapping[str, float]) -> Floats:
    """The counts that the user gave, checked and in the order of the arms."""
    if not records.are_sales:
        raise InputError("--visitors is for sales; quotes show by themselves how many came")
    given = {design.arm_named(name): require_positive("visitors", count) for name, count in visitors.items()}
    missing = [name for name in records.arms if name not in given]
    if missing:
        raise InputError(f"the visitors of the arm {missing[0]!r} are missing")
    return np.array([given[name] for name in records.arms])


def _profits_by_arm(records: Records, visitors: Floats | None) -> list[Estimate]:
    """From quotes, the mean profit of a quote. From sales, the total profit, scaled to equal numbers of visitors."""
    margins = records.margins * winsorising_factors(records.list_prices[0])
    traffic = np.ones(len(records.arms)) if visitors is None else visitors / visitors.mean()
    # The variance of one more typical sale is added, so that an arm with few sales does not look certain.
    typical_sale = float(np.sqrt(np.mean(margins[margins != 0] ** 2))) if margins.any() else 0.0
    estimator = _total_profit if records.are_sales else _mean_profit
    profits = []
    for code, relative_traffic in enumerate(traffic):
        rows = (records.codes == code) & ~records.in_two_arms
        profit = estimator(records.observations.take(rows), margins[rows], typical_sale)
        profits.append(profit.times(1 / relative_traffic))
    return profits


def _total_profit(arm: Observations, margins: Floats, typical_sale: float) -> Estimate:
    """The number of buyers is random too. As in a compound Poisson sum, the variance is the sum of the squares."""
    if arm.accounts is None:
        variance = arm.frequencies @ margins**2
    else:
        variance = np.square(np.bincount(arm.accounts, arm.frequencies * margins)).sum()
    error = math.hypot(math.sqrt(variance) * arm.t_correction, typical_sale)
    return Estimate(float(arm.frequencies @ margins), error)


def _mean_profit(arm: Observations, margins: Floats, typical_sale: float) -> Estimate:
    units = arm.size if arm.accounts is None else len(np.unique(arm.accounts))
    if units < _MIN_UNITS:
        return Estimate(arm.mean(margins) if units else 0.0, math.inf)
    mean = arm.estimate(margins)
    return Estimate(mean.value, math.hypot(mean.error, typical_sale / arm.size))


def _further_requests(
    design: Design, sample_size: float, progress: float, control: Estimate, treatments: list[Estimate]
) -> int:
    """How many more requests give the planned power. Early on, the planned variance is the more reliable one."""
    total = sample_size / progress
    error = max(math.hypot(treatment.error, control.error) for treatment in treatments)
    if control.exceeds(_REESTIMATION_Z) and math.isfinite(error):
        z_needed = errors_in_range(1.0, design.comparisons) + Z_FOR_POWER
        reestimated = sample_size * (z_needed * error / control.value / design.detectable_gain) ** 2
        total = max(total, reestimated)
    return rounded_up(max(total - sample_size, sample_size / _EXTENSION_DIVISOR))
