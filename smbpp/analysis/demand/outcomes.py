"""Fitting the model of budgets to quotes that were won and lost: a probit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.analysis.demand.minimise import minimise
from smbpp.analysis.demand.sample import Sample
from smbpp.analysis.demand.values import FIT, Prior, Values, information_on_values, refit
from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.linear import Stop


@dataclass(frozen=True)
class ProbitParams:
    first_noise: float = 0.4
    spread_of_noise: float = 1.0
    """The noise is first believed to be about the one number, to within the other as the spread of its logarithm."""
    refits: int = 4


PROBIT = ProbitParams()


def _misfit(scores: Floats, weights: Floats) -> tuple[float, Floats, Floats]:
    """Of outcomes whose chances are the normal distribution at `scores`: the loss, its slopes and its curvatures."""
    from scipy.special import log_ndtr

    logs = log_ndtr(scores)
    hazard = np.exp(-(scores**2) / 2 - logs) / np.sqrt(2 * np.pi)
    return -float(weights @ logs), -hazard, np.clip(hazard * (hazard + scores), 0, 1)


def _level_and_noise(room: Floats, signs: Floats, weights: Floats, noise: float) -> tuple[float, float]:
    """The shift of the log budgets and their spread that best explain the outcomes."""

    def loss(point: Floats) -> tuple[float, Floats]:
        scores = signs * (room + point[0]) / np.exp(point[1])
        value, slopes, _ = _misfit(scores, weights)
        away = (point[1] - np.log(PROBIT.first_noise)) / PROBIT.spread_of_noise
        on_shift = weights @ (slopes * signs) / np.exp(point[1])
        on_noise = away / PROBIT.spread_of_noise - weights @ (slopes * scores)
        return value + away**2 / 2, np.array([on_shift, on_noise])

    curvature = weights.sum() * np.array([0.5 / noise**2, 0.2])
    low, high = np.array([-FIT.reach, np.log(FIT.least_noise)]), np.array([FIT.reach, np.log(FIT.reach)])
    found = minimise(loss, np.array([0, np.log(noise)]), curvature, low, high, lambda: False, FIT.evaluations)
    return float(found[0]), float(np.exp(found[1]))


def fit_outcomes(sample: Sample, won: Mask, prior: Prior, listed: Values, stop: Stop) -> Values:
    """`listed` is the list that the quotes follow, which is where the values start."""
    requests, weights, quoted, signs = sample.requests, sample.weights, np.log(sample.amounts), 2.0 * won - 1
    shift, noise = _level_and_noise(listed.typical(requests) - quoted, signs, weights, PROBIT.first_noise)
    values, base, scale = listed.values * np.exp(shift), listed.base * np.exp(shift), noise

    def likelihood(typical: Floats) -> tuple[float, Floats]:
        value, slopes, _ = _misfit(signs * (typical - quoted) / scale, weights)
        return value, weights * slopes * signs / scale

    for _ in range(PROBIT.refits):
        curvatures = _misfit(signs * (np.log(base + requests @ values) - quoted) / scale, weights)[2] / scale**2
        values, base = refit(sample, prior, values, base, likelihood, weights * curvatures, stop)
        worth = base + requests @ values
        _, slopes, curvatures = _misfit(signs * (np.log(worth) - quoted) / scale, weights)
        information = information_on_values(sample, values, base, weights * curvatures / scale**2)
        prior.learn(np.log(values), information)
        variances = 1 / (information + prior.spread**-2)
        doubt = (values**2 * variances) @ sample.squares / worth**2
        # The noise is judged on what the fit would have been without each quote, or the fit would explain it away.
        leverage = np.minimum(doubt * curvatures / scale**2, FIT.most_leverage)
        unseen = np.log(worth) + doubt * slopes * signs / scale / (1 - leverage)
        shift, noise = _level_and_noise(unseen - quoted, signs, weights, noise)
        scale = float(np.sqrt(max(noise**2 - sample.mean(doubt), noise**2 / 4)))
    return Values(values * np.exp(shift), base * np.exp(shift), noise, np.sqrt(variances))
