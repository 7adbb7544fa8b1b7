"""Budgets that drift over time, and moving them to the period for which prices are set."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.analyst.demand.covariates import regression_residuals
from smbpp.analyst.demand.product_values import Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.demand.timeline import Timeline, Trend
from smbpp.analyst.folds import ERRORS_IN_RANGE, Estimate, Observations
from smbpp.analyst.recommend.round_budgets import rounded_alike
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.stopping import StopCondition


@dataclass(frozen=True)
class DriftParams:
    periods: int = 12
    """Customers of one period may be alike, as in a season, so a trend must also stand out among that many periods."""
    recent: float = 1 / 6
    """If this last share of the time lies off the line, the line is moved to meet it."""
    most_rows: int = 50_000
    reach: float = 4.0
    """A budget counts as at most this many noises from the typical one."""


DRIFT = DriftParams()
_LEAST_VARIANCE = 1e-4
"""Of the times within segments."""
_LEAST_CHANGE = 0.005


class Drift(NamedTuple):
    trend: Trend
    budgets: Floats
    """What each customer's budget would be in the period to come."""
    doubt: float
    """The standard error of the log of their common level."""


def find_drift(
    instance: Instance, observations: Observations, random: np.random.Generator, stop: StopCondition
) -> Drift | None:
    """None unless the log budgets follow a line in time, beyond chance."""
    timeline = Timeline.of(instance, np.arange(instance.num_customers))
    if timeline is None:
        return None
    frequencies = observations.frequencies
    if len(frequencies) > DRIFT.most_rows:
        frequencies = frequencies * (random.random(len(frequencies)) < DRIFT.most_rows / len(frequencies))
    sample = Sample.of(instance, frequencies)
    times = timeline.times[sample.rows]
    if len(np.unique(times)) < 2:
        return None
    values, residuals = fit_budgets(sample, Prior(instance, instance.current_prices), stop)
    residuals = np.clip(residuals, -DRIFT.reach * values.sigma, DRIFT.reach * values.sigma)
    segments = Segments.of(instance)
    members = [1.0 * (segments.codes[sample.rows] == each) for each in range(1, len(segments))]
    residuals, centred = (regression_residuals(each, members, sample.weights) for each in (residuals, times))
    if sample.mean(centred**2) < _LEAST_VARIANCE:
        return None

    by_account = observations.take(sample.rows, sample.weights)
    periods = np.minimum((times + 0.5) * DRIFT.periods, DRIFT.periods - 1).astype(int)
    slope = sample.mean(centred * residuals) / sample.mean(centred**2)
    off_the_line = residuals - slope * centred
    influence = centred * off_the_line / sample.mean(centred**2)
    by_period = Observations(sample.weights, observations.are_counts, periods)
    error = max(by_account.estimate(influence).error, by_period.estimate(influence).error)
    if abs(slope) <= ERRORS_IN_RANGE * error or abs(slope) < _LEAST_CHANGE:
        return None

    is_recent = times >= times.max() - DRIFT.recent
    miss = _beyond_chance(by_account.take(is_recent).estimate(off_the_line[is_recent]))
    # Nothing shows that the trend will go on, so the range reaches back to the level at the file's end.
    doubt = math.hypot(error * timeline.ahead, slope * (timeline.ahead - 0.5) / ERRORS_IN_RANGE, miss / ERRORS_IN_RANGE)
    moved = instance.budgets * np.exp(slope * (timeline.ahead - timeline.times) + miss)
    return Drift(timeline.trend(slope), rounded_alike(moved, sample, instance.budgets), doubt)


def _beyond_chance(miss: Estimate) -> float:
    return miss.value if abs(miss.value) > ERRORS_IN_RANGE * miss.error > 0 else 0.0
