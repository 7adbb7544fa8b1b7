"""The bias and the standard error of a profit that is estimated from quotes, by the bootstrap.

Prices that are optimised on a fitted model look better under that model than they are. This is the optimism. To
estimate it, the model and the prices are fitted again on each bootstrap sample. The profit that this fit claims for its
own prices is compared with their profit under the original fit, which stands in for the truth.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from smbpp.analyst.demand.probit import PROBIT, ProbitParams
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.folds import ERRORS_IN_RANGE, Estimate, Observations
from smbpp.core.arrays import Floats
from smbpp.core.stopping import StopCondition

_MIN_SAMPLES = 4
"""This many bootstrap samples are fitted even after the time is up."""
_MAX_SAMPLES = 30
_MONTE_CARLO_INFLATION = 3
"""With B samples, the variance is multiplied by 1 + this / B, since their mean and variance are estimates too."""

Profits = TypeVar("Profits")
"""Whatever the caller records of the profits of some prices under some fit."""


class BootstrapSample(NamedTuple):
    """The quotes with random weights."""

    data: QuoteData
    frequencies: Floats
    """The weight of every row of the instance, also of those that no fit uses."""
    params: ProbitParams
    """The prior to fit with. Quotes say little about the ceiling, so its prior mean is drawn afresh for each sample.
    Reweighting alone would hide that uncertainty."""


class Replicate(NamedTuple, Generic[Profits]):
    """The profits of the prices that were optimised on one bootstrap sample."""

    apparent: Profits
    """Under that sample's own fit."""
    tested: Profits
    """Under the original fit."""


@dataclass(frozen=True)
class Bootstrap(Generic[Profits]):
    """The profits of the original prices under the original fit, with their bootstrap replicates."""

    original: Profits
    replicates: list[Replicate[Profits]]
    t_correction: float

    def estimates(self, statistic: Callable[[Profits], Floats], lack_of_fit: float) -> list[Estimate]:
        """A statistic less its optimism, with its standard error, in each scenario.

        Args:
            statistic: Gives a value for each scenario.
            lack_of_fit: The model's own error, which no bootstrap sample shows. It is added in quadrature.
        """
        by_replicate = [statistic(replicate.apparent) - statistic(replicate.tested) for replicate in self.replicates]
        inflation = 1 + _MONTE_CARLO_INFLATION / len(self.replicates)
        estimates = []
        for value, optimism in zip(statistic(self.original), np.transpose(by_replicate), strict=True):
            variance = optimism.var(ddof=1) * inflation * self.t_correction**2
            estimates.append(Estimate(float(value - optimism.mean()), float(np.sqrt(variance + lack_of_fit**2))))
        return estimates


def bootstrap(
    data: QuoteData,
    observations: Observations,
    original: Profits,
    refit: Callable[[BootstrapSample], Replicate[Profits]],
    random: np.random.Generator,
    stop: StopCondition,
) -> Bootstrap[Profits]:
    """Call `refit` on Bayesian bootstrap samples of the quotes, until there are enough or `stop` is true."""
    replicates: list[Replicate[Profits]] = []
    while len(replicates) < _MAX_SAMPLES:
        if len(replicates) >= _MIN_SAMPLES and stop():
            break
        frequencies = observations.bootstrap_frequencies(random)
        log_ceiling = random.normal(PROBIT.prior_log_ceiling, PROBIT.prior_std_of_log_ceiling)
        params = replace(PROBIT, prior_log_ceiling=log_ceiling)
        reweighted = data.reweighted(frequencies[data.sample.rows])
        replicates.append(refit(BootstrapSample(reweighted, frequencies, params)))
    return Bootstrap(original, replicates, observations.t_correction)


def across_scenarios(estimates: list[Estimate]) -> Estimate:
    """One estimate whose confidence interval spans the intervals of all the scenarios."""
    low = min(estimate.value - ERRORS_IN_RANGE * estimate.error for estimate in estimates)
    high = max(estimate.value + ERRORS_IN_RANGE * estimate.error for estimate in estimates)
    return Estimate((low + high) / 2, (high - low) / 2 / ERRORS_IN_RANGE)
