"""Checks of a fit to quotes: its calibration on held-out quotes, and its lack of fit near the prices in question."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from smbpp.analyst.cross_validation import Split, cross_validate
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.folds import Observations, held_out_rows
from smbpp.core.arrays import Floats, Mask
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import TINY

_CALIBRATION_BINS = 5
"""The held-out quotes are grouped into this many quantiles of their predicted probability."""
_BANDWIDTH = 0.7
"""The width of the Gaussian kernel that selects the quotes near a price, in standard deviations of the log budget."""


class WinRate(NamedTuple):
    """One bin of a calibration table: held-out quotes to which the model gave similar probabilities.

    Attributes:
        quotes: How many there are.
        predicted: The share that the model expected to be won.
        actual: The share that was won.
    """

    quotes: float
    predicted: float
    actual: float


def held_out_win_rates(
    data: QuoteData, observations: Observations, random: np.random.Generator, stop: StopCondition
) -> tuple[WinRate, ...]:
    """The calibration table, by cross-validation. It is empty if no fold leaves quotes on both sides."""
    sample = data.sample
    folds = [fold[sample.rows] for fold in observations.folds(random)]
    folds = [fold for fold in folds if fold.any() and (sample.weights - fold).any()]
    if not folds:
        return ()

    def fit(split: Split) -> SmoothedDemand:
        return data.as_quoted(data.reweighted(split.training).take(split.training > 0).fit())

    validation = cross_validate(sample.weights, folds, fit, stop)
    probabilities = validation.out_of_fold(lambda demand, held: demand.purchase_probabilities(sample.amounts)[held])
    rows, held_out = held_out_rows(observations.take(sample.rows), validation.folds)
    weights = held_out.frequencies

    shares = np.arange(1, _CALIBRATION_BINS) / _CALIBRATION_BINS
    edges = np.quantile(probabilities, shares, weights=weights, method="inverted_cdf")
    bins = np.searchsorted(edges, probabilities)
    sizes = np.bincount(bins, weights).tolist()
    predicted_wins = np.bincount(bins, weights * probabilities).tolist()
    actual_wins = np.bincount(bins, weights * data.won[rows]).tolist()
    return tuple(
        WinRate(size, predicted / size, actual / size)
        for size, predicted, actual in zip(sizes, predicted_wins, actual_wins, strict=True)
        if size
    )


def local_lack_of_fit(bundle_prices: Floats, demand: SmoothedDemand, won: Mask) -> float:
    """The model's bias in the profit from one customer at these prices, less the part that noise explains.

    It is a kernel-weighted mean of the residuals of the quotes that came near those prices.
    """
    sample = demand.sample
    paid = np.maximum(bundle_prices, TINY)
    squared_distances = (np.log(sample.amounts / paid) / (_BANDWIDTH * demand.sigma)) ** 2
    kernel = sample.weights * np.exp((squared_distances.min() - squared_distances) / 2)
    residuals = won - demand.purchase_probabilities(sample.amounts)
    contributions = kernel * residuals * (paid - sample.costs) / kernel.sum()
    bias = contributions.sum()
    variance = (contributions**2 / sample.weights).sum()
    return float(np.copysign(max(bias**2 - variance, 0) ** 0.5, bias))
