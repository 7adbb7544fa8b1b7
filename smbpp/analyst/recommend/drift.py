"""A linear trend in the log budgets, and their extrapolation to the period for which prices are set."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.analyst.demand.covariates import regression_residuals
from smbpp.analyst.demand.product_values import Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.demand.timeline import Timeline, Trend
from smbpp.analyst.folds import ERRORS_IN_RANGE, Observations
from smbpp.analyst.recommend.round_budgets import rounded_alike
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.stopping import StopCondition


@dataclass(frozen=True)
class DriftParams:
    """The parameters of the test for a trend."""

    periods: int = 12
    """Customers of one period may be alike, as in a season, so errors are also clustered by this many periods."""
    recent_share: float = 1 / 6
    """If this last share of the time lies significantly off the line, the line is shifted to meet it."""
    max_rows: int = 50_000
    """A larger file is subsampled to about this many rows."""
    winsorising_limit: float = 4.0
    """A residual counts as at most this many sigmas."""
    min_time_variance: float = 1e-4
    """If the times vary less than this within the segments, a trend cannot be told from the segments."""
    min_slope: float = 0.005
    """A smaller change of the log budgets over the whole period is ignored."""


DRIFT = DriftParams()


class Drift(NamedTuple):
    """A significant trend, and what follows from it."""

    trend: Trend
    budgets: Floats
    """What each customer's budget would be in the period to come."""
    level_error: float
    """The standard error of the log of their common level."""


def find_drift(
    instance: Instance, observations: Observations, random: np.random.Generator, stop: StopCondition
) -> Drift | None:
    """Regress the log budgets on time, controlling for bundle and segment. None unless the slope is significant."""
    timeline = Timeline.of(instance, np.arange(instance.num_customers))
    if timeline is None:
        return None
    frequencies = observations.frequencies
    if len(frequencies) > DRIFT.max_rows:
        frequencies = frequencies * (random.random(len(frequencies)) < DRIFT.max_rows / len(frequencies))
    sample = Sample.of(instance, frequencies)
    times = timeline.times[sample.rows]
    if len(np.unique(times)) < 2:
        return None

    model, residuals = fit_budgets(sample, Prior(instance, instance.current_prices), stop)
    limit = DRIFT.winsorising_limit * model.sigma
    segments = Segments.of(instance)
    indicators = [1.0 * (segments.codes[sample.rows] == segment) for segment in range(1, len(segments))]
    residuals = regression_residuals(np.clip(residuals, -limit, limit), indicators, sample.weights)
    centred_times = regression_residuals(times, indicators, sample.weights)
    time_variance = sample.mean(centred_times**2)
    if time_variance < DRIFT.min_time_variance:
        return None

    slope = sample.mean(centred_times * residuals) / time_variance
    detrended = residuals - slope * centred_times
    influence = centred_times * detrended / time_variance
    periods = np.minimum((times + 0.5) * DRIFT.periods, DRIFT.periods - 1).astype(int)
    by_account = observations.take(sample.rows, sample.weights)
    by_period = Observations(sample.weights, observations.are_counts, periods)
    slope_error = max(by_account.estimate(influence).error, by_period.estimate(influence).error)
    if abs(slope) <= ERRORS_IN_RANGE * slope_error or abs(slope) < DRIFT.min_slope:
        return None

    is_recent = times >= times.max() - DRIFT.recent_share
    recent = by_account.take(is_recent).estimate(detrended[is_recent])
    shift = recent.value if abs(recent.value) > ERRORS_IN_RANGE * recent.error > 0 else 0.0
    # Nothing shows that the trend will go on, so the interval reaches back to the level at the file's end.
    extrapolation = slope * (timeline.horizon - 0.5)
    level_error = math.hypot(slope_error * timeline.horizon, extrapolation / ERRORS_IN_RANGE, shift / ERRORS_IN_RANGE)
    budgets = instance.budgets * np.exp(slope * (timeline.horizon - timeline.times) + shift)
    return Drift(timeline.trend(slope), rounded_alike(budgets, sample, instance.budgets), level_error)
