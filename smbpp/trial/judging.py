"""From the records of a test to its verdict. No model of demand is used: each arm counts with what it really earned."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from smbpp.analysis.folds import Estimate, Observations
from smbpp.errors import InputError
from smbpp.problem.arrays import Floats
from smbpp.problem.checks import require_positive
from smbpp.trial import checks
from smbpp.trial.plan import TODAY, PriceTest
from smbpp.trial.ranges import ERRORS_TO_SPARE, errors_in_range, range_of_gain, winsorising_factors
from smbpp.trial.records import Records, arm_named, rounded_up, weeks_for
from smbpp.trial.verdict import Verdict

_FEWEST_UNITS = 10
"""An arm with fewer accounts or rows does not show its own spread."""


def judge(plan: PriceTest, records: Records, visitors: Mapping[str, float] | None) -> Verdict:
    counts = None if visitors is None else _visitors_by_arm(plan, records, visitors)
    rows = np.bincount(records.codes, records.instance.weights, len(records.arms))
    requests = dict(zip(records.arms, rows.tolist(), strict=True))
    verdict = Verdict(plan, "sales" if records.are_sales else "quotes", requests, "go on")
    if faults := tuple(checks.faults_of(plan, records, counts)):
        return replace(verdict, decision="broken", faults=faults)

    seen = float(rows.sum())
    # The test has come this far in each arm, whether or not others were stopped.
    progress = seen / len(records.arms) / (plan.requests_needed / len(plan.lists))
    errors = errors_in_range(progress, comparisons=len(plan.lists) - 1)
    today, *others = _earnings(records, counts)
    by_arm = dict(zip(records.arms[1:], others, strict=True))
    ranges = {name: range_of_gain(arm, today, errors) for name, arm in by_arm.items()}
    gains = {name: arm.value / today.value - 1 for name, arm in by_arm.items()} if today.value > 0 else {}
    verdict = replace(
        verdict,
        gains={TODAY: 0.0, **gains} if gains else {},
        ranges={TODAY: (0.0, 0.0), **ranges},
        losing=tuple(name for name, (_, high) in ranges.items() if high < 0),
        notes=tuple(_notes(records)),
    )

    if ahead := [name for name, (low, _) in ranges.items() if low > 0]:
        return replace(verdict, decision="switch", winner=max(ahead, key=gains.__getitem__))
    if len(verdict.losing) == len(ranges):
        return replace(verdict, decision="keep", winner=TODAY)
    if progress >= 1 and all(high < plan.gain for _, high in ranges.values()):
        return replace(verdict, decision="keep")
    still_open = [arm for name, arm in by_arm.items() if name not in verdict.losing]
    needed = _more_needed(plan, seen, progress, today, still_open)
    weeks = weeks_for(needed, records.instance, may_count_known=False)
    if records.instance.dates is None and plan.weeks is not None:
        weeks = plan.weeks * needed / plan.requests_needed
    return replace(verdict, requests_needed=needed, weeks=weeks)


def _visitors_by_arm(plan: PriceTest, records: Records, visitors: Mapping[str, float]) -> Floats:
    if not records.are_sales:
        raise InputError("--visitors is for sales; quotes show by themselves how many came")
    given = {arm_named(plan, name): require_positive("visitors", count) for name, count in visitors.items()}
    if lacking := [name for name in records.arms if name not in given]:
        raise InputError(f"the visitors of the arm {lacking[0]!r} are missing")
    return np.array([given[name] for name in records.arms])


def _earnings(records: Records, visitors: Floats | None) -> list[Estimate]:
    """For each arm, the profit from one quote, or from one share of the visitors."""
    margins = records.margins * winsorising_factors(records.listed[0])
    everyone, is_sound = Observations.of(records.instance), ~checks.in_two_arms(records)
    shares = np.ones(len(records.arms)) if visitors is None else visitors / visitors.mean()
    # One more sale that might have come keeps an arm that has had few from looking certain.
    one_sale = float(np.sqrt(np.mean(margins[margins != 0] ** 2))) if margins.any() else 0.0
    estimate = _total if records.are_sales else _mean
    by_arm = (is_sound & (records.codes == code) for code in range(len(records.arms)))
    return [
        estimate(everyone.take(own), margins[own], one_sale).times(1 / share)
        for own, share in zip(by_arm, shares, strict=True)
    ]


def _total(arm: Observations, margins: Floats, one_sale: float) -> Estimate:
    """The number of buyers is left to chance too, so the variance is the sum of their squares."""
    if arm.accounts is None:
        squares = arm.frequencies @ margins**2
    else:
        squares = np.square(np.bincount(arm.accounts, arm.frequencies * margins)).sum()
    return Estimate(float(arm.frequencies @ margins), math.hypot(math.sqrt(squares) * arm.t_correction, one_sale))


def _mean(arm: Observations, margins: Floats, one_sale: float) -> Estimate:
    units = arm.size if arm.accounts is None else len(np.unique(arm.accounts))
    if units < _FEWEST_UNITS:
        return Estimate(arm.mean(margins) if units else 0.0, math.inf)
    mean = arm.estimate(margins)
    return Estimate(mean.value, math.hypot(mean.error, one_sale / arm.size))


def _more_needed(plan: PriceTest, seen: float, progress: float, today: Estimate, arms: list[Estimate]) -> int:
    """Until the planned gain would show. Early on, the plan knows the spread better than the test does."""
    in_all = seen / progress
    error = max(math.hypot(arm.error, today.error) for arm in arms)
    if today.exceeds(10) and math.isfinite(error):
        errors = errors_in_range(1.0, len(plan.lists) - 1) + ERRORS_TO_SPARE
        in_all = max(in_all, seen * (errors * error / today.value / plan.gain) ** 2)
    return rounded_up(max(in_all - seen, seen / 5))


def _notes(records: Records) -> Iterator[str]:
    if records.without_arm:
        yield f"{records.without_arm:,} rows have no arm, and were left out."
    if checks.in_two_arms(records).any():
        yield f"{checks.torn_accounts(records)}, and were left out."
    if off := np.count_nonzero(checks.off_own_list(records)):
        yield f"{off:,} rows do not have their arm's prices. They count with what they really earned."
    if large := np.count_nonzero((factors := winsorising_factors(records.listed[0])) < 1):
        largest = (records.listed[0] * factors).max()
        yield (
            f"{large:,} very large rows count as if they were worth {largest:,.0f} at today's prices, "
            "so that they cannot decide the test alone."
        )
