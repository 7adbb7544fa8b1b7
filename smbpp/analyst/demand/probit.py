"""Fitting the model of budgets to quotes that were won and lost: a probit with a ceiling, at its posterior mode.

    P(win) = ceiling * Phi(score),  score = (log median budget + covariates @ effects - log quote) / sigma

The fit alternates between the products' values and the other parameters, which are called the curve here.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.analyst.demand.minimise import minimise
from smbpp.analyst.demand.product_values import FIT, BudgetModel, Prior, information_on_values, posterior_mode
from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats, Mask
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import SLACK


@dataclass(frozen=True)
class ProbitParams:
    """The normal priors of the curve, and the effort of the fit."""

    prior_sigma: float = 0.4
    """The prior median of sigma, the standard deviation of the log budgets."""
    prior_std_of_log_sigma: float = 1.0
    """The prior standard deviation of its logarithm."""
    prior_log_ceiling: float = -0.2
    """The prior mean of the log of the ceiling, the share of customers who would buy at some price."""
    prior_std_of_log_ceiling: float = 1.0
    """Its prior standard deviation."""
    prior_std_of_intercept: float = 0.5
    """For the score of the mean quote. Its prior mean is 0, at which half of those under the ceiling buy."""
    min_ceiling: float = 1e-3
    """The lower bound on the ceiling."""
    rounds: int = 4
    """How often the values and the curve are fitted in turn."""
    evaluations: int = 80
    """The most evaluations of the loss in one fit of the curve."""


PROBIT = ProbitParams()
_MAX_COEFFICIENT = 4.0
"""The bound on the intercept and on each effect, in units of sigma."""


@dataclass(frozen=True)
class ProbitModel:
    """A fitted model of which quotes are won."""

    budget_model: BudgetModel
    ceiling: float
    """The share of customers who would buy at some price."""
    effects: Floats
    """What one unit of each covariate adds to the log budget."""

    def log_means(self, sample: Sample, covariates: Floats) -> Floats:
        """The mean of each customer's log budget."""
        return self.budget_model.log_medians(sample.requests) + covariates @ self.effects


class _LikelihoodTerms(NamedTuple):
    """The negative log-likelihood. For each quote, its derivatives and the Fisher information on its score."""

    loss: float
    d_score: Floats
    d_log_ceiling: Floats
    information: Floats


def _likelihood_terms(scores: Floats, ceiling: float, won: Mask, weights: Floats) -> _LikelihoodTerms:
    from scipy.special import log_ndtr

    log_p_win = np.log(ceiling) + log_ndtr(scores)
    p_loss = np.maximum(-np.expm1(log_p_win), SLACK)
    odds = np.exp(log_p_win) / p_loss
    inverse_mills_ratio = np.exp(np.log(ceiling) - scores**2 / 2 - log_p_win) / np.sqrt(2 * np.pi)
    d_log_p_win = np.where(won, -1.0, odds)
    loss = -float(weights @ np.where(won, log_p_win, np.log(p_loss)))
    return _LikelihoodTerms(loss, d_log_p_win * inverse_mills_ratio, d_log_p_win, odds * inverse_mills_ratio**2)


class _Curve(NamedTuple):
    """All of the model but the products' values. The intercept and the effects are added to the log budgets."""

    sigma: float
    ceiling: float
    intercept: float
    effects: Floats


def _fit_curve(
    log_ratios: Floats, covariates: Floats, won: Mask, weights: Floats, start: _Curve, params: ProbitParams
) -> _Curve:
    """The curve that best explains the outcomes, where `log_ratios` are those of the median budgets to the quotes.

    The variables are log sigma, the log ceiling, the intercept and the effects. The last two are in units of sigma,
    which keeps them apart from it when demand is inelastic.
    """
    mean_log_ratio = weights @ log_ratios / weights.sum()
    centred = log_ratios - mean_log_ratio
    design = np.column_stack([np.ones(len(centred)), covariates])
    prior_means = np.concatenate([[np.log(params.prior_sigma), params.prior_log_ceiling], np.zeros(design.shape[1])])
    prior_stds = [params.prior_std_of_log_sigma, params.prior_std_of_log_ceiling, params.prior_std_of_intercept]
    prior_precisions = np.concatenate([prior_stds, np.ones(covariates.shape[1])]) ** -2.0

    def loss(point: Floats) -> tuple[float, Floats]:
        standardised = centred / np.exp(point[0])
        terms = _likelihood_terms(standardised + design @ point[2:], np.exp(point[1]), won, weights)
        d_scores = weights * terms.d_score
        gradient = np.concatenate([[-d_scores @ standardised, weights @ terms.d_log_ceiling], d_scores @ design])
        prior_gradient = prior_precisions * (point - prior_means)
        return terms.loss + float(prior_gradient @ (point - prior_means)) / 2, gradient + prior_gradient

    coefficients = np.append(start.intercept + mean_log_ratio, start.effects) / start.sigma
    initial = np.concatenate([np.log([start.sigma, start.ceiling]), coefficients])
    jacobian = np.column_stack([centred / start.sigma, np.ones(len(centred)), design])
    curvature = weights @ jacobian**2 / 2 + prior_precisions
    low = np.full(len(initial), -_MAX_COEFFICIENT)
    high = np.full(len(initial), _MAX_COEFFICIENT)
    low[:2] = np.log([FIT.min_sigma, params.min_ceiling])
    high[:2] = [np.log(FIT.max_log_change), 0.0]
    mode = minimise(loss, initial, curvature, low, high, never, params.evaluations)
    sigma = float(np.exp(mode[0]))
    return _Curve(sigma, float(np.exp(mode[1])), float(mode[2] * sigma - mean_log_ratio), mode[3:] * sigma)


def fit_probit(
    sample: Sample,
    won: Mask,
    covariates: Floats,
    prior: Prior,
    start: BudgetModel,
    stop: StopCondition,
    params: ProbitParams = PROBIT,
) -> ProbitModel:
    """Fit the model.

    Args:
        sample: The quotes.
        won: Which of them were won.
        covariates: Quotes x covariates, scaled so that each effect has a prior standard deviation of sigma.
        prior: The prior of the products' values. Its standard deviation is updated in place.
        start: Where the values start.
        stop: Ends each fit of the values early.
        params: The priors of the curve.
    """
    requests = sample.requests
    weights = sample.weights
    log_quotes = np.log(sample.amounts)
    curve = _Curve(params.prior_sigma, min(np.exp(params.prior_log_ceiling), 1.0), 0.0, np.zeros(covariates.shape[1]))
    curve = _fit_curve(start.log_medians(requests) - log_quotes, covariates, won, weights, curve, params)
    values = start.values
    base = start.base
    scale = curve.sigma

    def terms_at(log_medians: Floats) -> _LikelihoodTerms:
        scores = (log_medians + covariates @ curve.effects - log_quotes) / scale
        return _likelihood_terms(scores, curve.ceiling, won, weights)

    def likelihood(log_medians: Floats) -> tuple[float, Floats]:
        terms = terms_at(log_medians)
        return terms.loss, weights * terms.d_score / scale

    for _ in range(params.rounds):
        values = values * np.exp(curve.intercept)
        base = base * np.exp(curve.intercept)
        information_by_quote = weights * (terms_at(np.log(base + requests @ values)).information + SLACK) / scale**2
        values, base = posterior_mode(sample, prior, values, base, likelihood, information_by_quote, stop)

        medians = base + requests @ values
        terms = terms_at(np.log(medians))
        information = information_on_values(sample, values, base, weights * terms.information / scale**2)
        prior.update_std(np.log(values), information)
        value_variances = 1 / (information + prior.std**-2)
        median_variances = (values**2 * value_variances) @ sample.squares / medians**2
        # The curve is fitted to approximate leave-one-out medians, or the values would explain the noise away.
        leverage = np.minimum(median_variances * terms.information / scale**2, FIT.max_leverage)
        left_out = np.log(medians) + median_variances * terms.d_score / scale / (1 - leverage)
        curve = _fit_curve(left_out - log_quotes, covariates, won, weights, curve._replace(intercept=0.0), params)
        # That sigma includes the error of the medians, which the next fit of the values must not count as noise.
        scale = float(np.sqrt(max(curve.sigma**2 - sample.mean(median_variances), curve.sigma**2 / 4)))
    level = np.exp(curve.intercept)
    budget_model = BudgetModel(values * level, base * level, curve.sigma, np.sqrt(value_variances))
    return ProbitModel(budget_model, curve.ceiling, curve.effects)
