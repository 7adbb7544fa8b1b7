"""When the customers came, and the period for which prices are set."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.instance import Instance
from smbpp.core.labels import day_numbers

_LEAST_DAYS = 14
_AHEAD = 1 / 6
"""Prices are set for this share of the file's period after its end: two months after a year."""
_STRAY_SHARE, _STRAY_REACH = 0.02, 1.0
"""A date is taken for a slip if it lies beyond the middle ones, all but that share at each end, by their own span."""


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
    ahead: float = 0.5 + _AHEAD

    @classmethod
    def of(cls, instance: Instance, rows: Ints) -> Timeline | None:
        """None unless the dates of these rows span some weeks."""
        if instance.dates is None:
            return None
        days = day_numbers(instance.dates[rows])
        if np.isnan(days).all():
            return None
        early, late = np.nanquantile(days, [_STRAY_SHARE, 1 - _STRAY_SHARE])
        reach = _STRAY_REACH * (late - early)
        dated = (early - reach <= days) & (days <= late + reach)
        if not dated.any() or np.ptp(days[dated]) < _LEAST_DAYS:
            return None
        first = days[dated].min()
        last = days[dated].max()
        days = np.where(dated, days, days[dated].mean())
        return cls((days - first) / (last - first) - 0.5, first, last)

    def slope(self, values: Floats, weights: Floats) -> float:
        """By how much the values rise over the period, on a straight line."""
        centred = self.times - weights @ self.times / weights.sum()
        return float(weights @ (centred * values) / (weights @ centred**2))

    def trend(self, log_change: float) -> Trend:
        ahead = self.last_day + _AHEAD * (self.last_day - self.first_day)
        dates = [str(np.datetime64(round(day), "D")) for day in (self.first_day, self.last_day, ahead)]
        return Trend(float(np.expm1(log_change)), *dates)
