"""Fitting the model of budgets to quotes that were won and lost: a probit with a ceiling.

The chance of a win is ceiling * Phi((log of the typical budget - log of the quote) / noise + traits @ effects).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.analyst.demand.minimise import minimise
from smbpp.analyst.demand.product_values import FIT, BudgetModel, Prior, information_on_values, refit
from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats, Mask
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import SLACK


@dataclass(frozen=True)
class ProbitParams:
    prior_sigma: float = 0.4
    prior_std_of_log_sigma: float = 1.0
    """The noise is first believed to be about the one number, to within the other as the spread of its logarithm."""
    prior_log_ceiling: float = -0.2
    prior_std_of_log_ceiling: float = 1.0
    """The same for the log of the share of customers who would buy at some price."""
    spread_of_level: float = 0.5
    """Of the usual quote's score. It is first believed to win about half of those who would buy at some price."""
    least_ceiling: float = 1e-3
    refits: int = 4
    evaluations: int = 80


PROBIT = ProbitParams()
_MOST_SCORE = 4.0
"""Neither the level nor an effect moves a score further."""


@dataclass(frozen=True)
class ProbitModel:
    """A fitted model of how quotes are answered."""

    budget_model: BudgetModel
    ceiling: float
    """The share of customers who would buy at some price."""
    effects: Floats
    """What each trait adds to the log budget."""

    def log_means(self, sample: Sample, covariates: Floats) -> Floats:
        """The mean of each customer's log budget."""
        return self.budget_model.log_medians(sample.requests) + covariates @ self.effects


class _Misfit(NamedTuple):
    """The negative log-likelihood, and for each quote its derivatives and Fisher's information on the score."""

    loss: float
    on_scores: Floats
    on_log_ceiling: Floats
    information: Floats


def _misfit(scores: Floats, ceiling: float, won: Mask, weights: Floats) -> _Misfit:
    from scipy.special import log_ndtr

    log_win = np.log(ceiling) + log_ndtr(scores)
    loss_chance = np.maximum(-np.expm1(log_win), SLACK)
    odds = np.exp(log_win) / loss_chance
    hazard = np.exp(np.log(ceiling) - scores**2 / 2 - log_win) / np.sqrt(2 * np.pi)
    on_log_win = np.where(won, -1.0, odds)
    loss = -float(weights @ np.where(won, log_win, np.log(loss_chance)))
    return _Misfit(loss, on_log_win * hazard, on_log_win, odds * hazard**2)


class _Curve(NamedTuple):
    """All of the model but the products' values. The level and the effects are added to the log budgets."""

    sigma: float
    ceiling: float
    level: float
    effects: Floats


def _fit_curve(
    room: Floats, covariates: Floats, won: Mask, weights: Floats, start: _Curve, params: ProbitParams
) -> _Curve:
    """The curve that best explains the outcomes, where `room` is each typical log budget less the log quote.

    The level and the effects are fitted in units of the noise, which keeps them apart from it when demand is flat.
    """
    middle = weights @ room / weights.sum()
    room, design = room - middle, np.column_stack([np.ones(len(room)), covariates])
    believed = np.concatenate([[np.log(params.prior_sigma), params.prior_log_ceiling], np.zeros(design.shape[1])])
    spreads = [params.prior_std_of_log_sigma, params.prior_std_of_log_ceiling, params.spread_of_level]
    firmness = np.concatenate([spreads, np.ones(covariates.shape[1])]) ** -2.0

    def loss(point: Floats) -> tuple[float, Floats]:
        from_room = room / np.exp(point[0])
        misfit = _misfit(from_room + design @ point[2:], np.exp(point[1]), won, weights)
        slopes = weights * misfit.on_scores
        gradient = np.concatenate([[-slopes @ from_room, weights @ misfit.on_log_ceiling], slopes @ design])
        pull = firmness * (point - believed)
        return misfit.loss + float(pull @ (point - believed)) / 2, gradient + pull

    first = np.concatenate([np.log([start.sigma, start.ceiling]), np.append(start.level + middle, start.effects)])
    first[2:] /= start.sigma
    sensitivities = np.column_stack([room / start.sigma, np.ones(len(room)), design])
    curvature = weights @ sensitivities**2 / 2 + firmness
    low = np.full(len(first), -_MOST_SCORE)
    high = np.full(len(first), _MOST_SCORE)
    low[:2] = np.log([FIT.least_noise, params.least_ceiling])
    high[:2] = [np.log(FIT.reach), 0.0]
    found = minimise(loss, first, curvature, low, high, never, params.evaluations)
    sigma = float(np.exp(found[0]))
    return _Curve(sigma, float(np.exp(found[1])), float(found[2] * sigma - middle), found[3:] * sigma)


def fit_probit(
    sample: Sample,
    won: Mask,
    covariates: Floats,
    prior: Prior,
    listed: BudgetModel,
    stop: StopCondition,
    params: ProbitParams = PROBIT,
) -> ProbitModel:
    """`listed` is where the values start. Each trait is scaled so that an effect of one noise is likely."""
    requests = sample.requests
    weights = sample.weights
    quoted = np.log(sample.amounts)
    curve = _Curve(params.prior_sigma, min(np.exp(params.prior_log_ceiling), 1.0), 0.0, np.zeros(covariates.shape[1]))
    curve = _fit_curve(listed.log_medians(requests) - quoted, covariates, won, weights, curve, params)
    values = listed.values
    base = listed.base
    scale = curve.sigma

    def misfit_at(typical: Floats) -> _Misfit:
        return _misfit((typical + covariates @ curve.effects - quoted) / scale, curve.ceiling, won, weights)

    def likelihood(typical: Floats) -> tuple[float, Floats]:
        misfit = misfit_at(typical)
        return misfit.loss, weights * misfit.on_scores / scale

    for _ in range(params.refits):
        values = values * np.exp(curve.level)
        base = base * np.exp(curve.level)
        per_quote = weights * (misfit_at(np.log(base + requests @ values)).information + SLACK) / scale**2
        values, base = refit(sample, prior, values, base, likelihood, per_quote, stop)
        worth = base + requests @ values
        misfit = misfit_at(np.log(worth))
        information = information_on_values(sample, values, base, weights * misfit.information / scale**2)
        prior.learn(np.log(values), information)
        variances = 1 / (information + prior.spread**-2)
        doubt = (values**2 * variances) @ sample.squares / worth**2
        # The noise is judged on what the fit would have been without each quote, or the fit would explain it away.
        leverage = np.minimum(doubt * misfit.information / scale**2, FIT.most_leverage)
        unseen = np.log(worth) + doubt * misfit.on_scores / scale / (1 - leverage)
        curve = _fit_curve(unseen - quoted, covariates, won, weights, curve._replace(level=0.0), params)
        scale = float(np.sqrt(max(curve.sigma**2 - sample.mean(doubt), curve.sigma**2 / 4)))
    level = np.exp(curve.level)
    return ProbitModel(
        BudgetModel(values * level, base * level, curve.sigma, np.sqrt(variances)), curve.ceiling, curve.effects
    )
