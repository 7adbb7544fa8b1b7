"""How far a fit to quotes can be trusted: on held-out quotes, on resampled ones, and near the prices in question."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from smbpp.analyst.demand.probit import PROBIT, ProbitParams
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.folds import ERRORS_IN_RANGE, Estimate, Observations
from smbpp.core.arrays import Floats, Mask
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import TINY


@dataclass(frozen=True)
class CheckParams:
    resamples: tuple[int, int] = (4, 30)
    """The fewest and the most files on which an estimate is tried out."""
    nearness: float = 0.7
    """Quotes within about this many noises of a price show whether the model is right there."""
    bins: int = 5


CHECKS = CheckParams()


class WinRate(NamedTuple):
    """Held-out quotes to which the model gave similar chances.

    Attributes:
        quotes: How many there are.
        predicted: The share that the model expected to be won.
        actual: The share that was won.
    """

    quotes: float
    predicted: float
    actual: float


def held_out_win_rates(
    quoting: QuoteData, observations: Observations, random: np.random.Generator, stop: StopCondition
) -> tuple[WinRate, ...]:
    tested: list[tuple[Floats, Floats, Mask]] = []
    for fold in observations.folds(random):
        if tested and stop():
            break
        held = fold[quoting.sample.rows]
        rest = quoting.sample.weights - held
        if held.any() and rest.any():
            demand = quoting.as_quoted(quoting.reweighted(rest).take(rest > 0).fit())
            tested.append(
                (held[held > 0], demand.purchase_probabilities(quoting.sample.amounts)[held > 0], quoting.won[held > 0])
            )
    if not tested:
        return ()
    weights, chances, outcomes = map(np.concatenate, zip(*tested, strict=True))
    edges = np.quantile(chances, np.arange(1, CHECKS.bins) / CHECKS.bins, weights=weights, method="inverted_cdf")
    sums = [np.bincount(np.searchsorted(edges, chances), weights * each).tolist() for each in (1, chances, outcomes)]
    return tuple(WinRate(size, chance / size, wins / size) for size, chance, wins in zip(*sums, strict=True) if size)


def resamples(
    quoting: QuoteData, observations: Observations, random: np.random.Generator, stop: StopCondition
) -> Iterator[tuple[QuoteData, Floats, ProbitParams]]:
    """Other files like this one, each with the people in its rows and with what it first believes of the ceiling.

    Quotes say little about the ceiling, so its prior is drawn afresh too. Resampling alone would hide that doubt.
    """
    fewest, most = CHECKS.resamples
    for done in range(most):
        if done >= fewest and stop():
            return
        frequencies = observations.bootstrap_frequencies(random)
        params = replace(
            PROBIT, prior_log_ceiling=random.normal(PROBIT.prior_log_ceiling, PROBIT.prior_std_of_log_ceiling)
        )
        yield quoting.reweighted(frequencies[quoting.sample.rows]), frequencies, params


def bootstrapped(value: float, misses: Floats, misfit: float, t_correction: float) -> Estimate:
    """A fitted figure, less the mean of the `misses` by which each resample overstated its own."""
    # Few resamples leave both their mean and their spread in doubt.
    variance = misses.var(ddof=1) * (1 + 3 / len(misses)) * t_correction**2
    return Estimate(float(value - misses.mean()), float(np.sqrt(variance + misfit**2)))


def across_scenarios(estimates: list[Estimate]) -> Estimate:
    """One estimate whose range spans the ranges of them all."""
    low = min(each.value - ERRORS_IN_RANGE * each.error for each in estimates)
    high = max(each.value + ERRORS_IN_RANGE * each.error for each in estimates)
    return Estimate((low + high) / 2, (high - low) / 2 / ERRORS_IN_RANGE)


def local_lack_of_fit(bundle_prices: Floats, demand: SmoothedDemand, won: Mask) -> float:
    """By how much, beyond chance, the model misjudges the profit of the quotes that came near these prices."""
    sample = demand.sample
    paid = np.maximum(bundle_prices, TINY)
    distances = (np.log(sample.amounts / paid) / (CHECKS.nearness * demand.sigma)) ** 2
    near = sample.weights * np.exp((distances.min() - distances) / 2)
    misses = near * (won - demand.purchase_probabilities(sample.amounts)) * (paid - sample.costs) / near.sum()
    beyond_chance = max(misses.sum() ** 2 - (misses**2 / sample.weights).sum(), 0)
    return float(np.copysign(beyond_chance**0.5, misses.sum()))
