"""When the customers came, and the period for which prices are set."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.instance import Instance
from smbpp.core.labels import day_numbers

_MIN_DAYS = 14
"""Dates that span fewer days show no trend."""
_LEAD_TIME = 1 / 6
"""Prices are set for this share of the file's period after its end: two months after a year."""
_TAIL_SHARE = 0.02
"""The central dates are all but this share at each end."""
_OUTLIER_DISTANCE = 1.0
"""A date is an outlier, and is ignored, if it lies beyond the central ones by this many times their span."""


class Trend(NamedTuple):
    """How budgets moved over the file's period.

    Attributes:
        change: The share by which they rose from the first date to the last. A fall is negative.
        first: The first date, as text such as 2025-01-31.
        last: The last date.
        priced_for: The date for which the prices and the figures are meant.
    """

    change: float
    first: str
    last: str
    priced_for: str


@dataclass(frozen=True)
class Timeline:
    """Time runs from -1/2 at the first date to 1/2 at the last. An undated row stands at the others' mean."""

    times: Floats
    first_day: float
    last_day: float
    horizon: float = 0.5 + _LEAD_TIME
    """The time for which prices are set."""

    @classmethod
    def of(cls, instance: Instance, rows: Ints) -> Timeline | None:
        """None unless the dates of these rows span some weeks."""
        if instance.dates is None:
            return None
        days = day_numbers(instance.dates[rows])
        if np.isnan(days).all():
            return None
        early, late = np.nanquantile(days, [_TAIL_SHARE, 1 - _TAIL_SHARE])
        fence = _OUTLIER_DISTANCE * (late - early)
        dated = (early - fence <= days) & (days <= late + fence)
        if not dated.any() or np.ptp(days[dated]) < _MIN_DAYS:
            return None
        first = days[dated].min()
        last = days[dated].max()
        days = np.where(dated, days, days[dated].mean())
        return cls((days - first) / (last - first) - 0.5, first, last)

    def slope(self, values: Floats, weights: Floats) -> float:
        """By how much the values rise over the period, by weighted least squares."""
        centred = self.times - weights @ self.times / weights.sum()
        return float(weights @ (centred * values) / (weights @ centred**2))

    def trend(self, log_change: float) -> Trend:
        """The trend of budgets whose logarithm rose by this much over the period."""
        priced_for = self.last_day + _LEAD_TIME * (self.last_day - self.first_day)
        dates = [str(np.datetime64(round(day), "D")) for day in (self.first_day, self.last_day, priced_for)]
        return Trend(float(np.expm1(log_change)), *dates)
