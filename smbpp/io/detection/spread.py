"""How much unit prices vary within a product, and how much of that a column explains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from smbpp.core.arrays import Floats, Ints

_BY_CHANCE = 1e-3
_FEWEST_REPEATS = 8
"""Prices take few values, so with fewer rows that repeat a product and a code, even a perfect fit may be luck."""


class Explained(NamedTuple):
    share: float
    """The adjusted R squared within products. It is 0 unless an F test finds it significant."""
    spread: float
    """The standard deviation of the log prices that is explained."""


def departures(groups: Ints, prices: Floats) -> Floats:
    """The residuals of the log prices from their group's mean, with 0 where a price is missing or not above 0."""
    is_known = prices > 0
    logs = np.log(np.where(is_known, prices, 1.0))
    means = np.bincount(groups, logs) / np.maximum(np.bincount(groups, is_known), 1)
    return np.where(is_known, logs - means[groups], 0.0)


def price_dispersion(items: Ints, prices: Floats) -> float:
    """The sum of the absolute residuals of the log prices from their product's mean."""
    return float(np.abs(departures(items, prices)).sum())


def explained_by(codes: Ints, items: Ints, prices: Floats) -> Explained:
    """An analysis of variance, in which each product has its own price for each code."""
    is_known = prices > 0
    codes = codes[is_known]
    items = items[is_known]
    prices = prices[is_known]
    if not len(prices):
        return Explained(0.0, 0.0)
    pairs, groups = np.unique(items.astype(np.int64) * (codes.max() + 1) + codes, return_inverse=True)
    before = float(np.square(departures(items, prices)).sum())
    after = float(np.square(departures(groups, prices)).sum())
    fitted = len(pairs) - len(np.unique(items))
    left = len(prices) - len(pairs)
    if fitted <= 0 or left < _FEWEST_REPEATS or before < 1e-12:
        return Explained(0.0, 0.0)
    if special.betainc(left / 2, fitted / 2, min(after / before, 1.0)) > _BY_CHANCE:
        return Explained(0.0, 0.0)
    share = 1 - (after / left) / (before / (left + fitted))
    return Explained(share, float(np.sqrt((before - after) / len(prices))))
