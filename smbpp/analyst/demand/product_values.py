"""What each product is worth to customers: log budget = log(base + the sum of the bundle's values) + noise.

This is a robust regression with Student's t errors. Each log value is shrunk towards what the product's current price
and its cost suggest, or else towards the others', so that a rare product stays ordinary. The strength of that
shrinkage is estimated from the products themselves, by empirical Bayes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analyst.demand.minimise import minimise
from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.stopping import StopCondition


@dataclass(frozen=True)
class FitParams:
    """The priors of the values, and the effort of the fit."""

    prior_std: float = 1.0
    """The first guess at the standard deviation of the log values around their regression."""
    prior_std_with_list: float = 0.35
    """The same, where that regression includes list prices."""
    hyperprior_weight: float = 2.0
    """The first guess counts as this many products."""
    prior_std_of_slopes: float = 0.5
    """For the regression's slopes on the log price and the log cost."""
    degrees_of_freedom: float = 8.0
    """Those of the t errors. Fewer give an outlier less influence, and use the ordinary budgets less efficiently."""
    min_sigma: float = 0.002
    """Budgets that follow a list exactly would otherwise leave nothing to divide by."""
    max_leverage: float = 0.9
    """The cap on a row's leverage, which keeps its leave-one-out residual finite."""
    rounds: int = 3
    """How often the values are fitted. The noise and the prior's standard deviation are updated after each round."""
    evaluations: int = 40
    """The most evaluations of the loss in one round."""
    max_log_change: float = 12.0
    """No log value goes further than this from its start."""
    zero_as_share: float = 0.01
    """A price or cost of 0 has no logarithm, and counts as this share of the average."""


FIT = FitParams()

Likelihood = Callable[[Floats], tuple[float, Floats]]
"""From each customer's log median budget to the negative log-likelihood and its gradient."""


class Prior:
    """The log values are normal around a ridge regression on the log prices and costs, which is profiled out."""

    def __init__(self, instance: Instance, list_prices: Floats | None) -> None:
        known = [amounts for amounts in (list_prices, instance.costs) if amounts is not None and amounts.any()]
        regressors = [_centred_logs(amounts) for amounts in known]
        self.offset = regressors[0] if regressors else np.zeros(instance.num_products)
        """The log values that are expected before any data, up to a constant."""
        self._design = np.column_stack([np.ones(instance.num_products), *regressors])
        has_list = list_prices is not None and list_prices.any()
        self._initial_std = FIT.prior_std_with_list if has_list else FIT.prior_std
        self.std = self._initial_std
        """The standard deviation of the log values around the regression."""

    def _residuals(self, log_values: Floats) -> Floats:
        design = self._design
        slope_penalty = (self.std / FIT.prior_std_of_slopes) ** 2
        ridge = np.diag([0.0] + [slope_penalty] * (design.shape[1] - 1))
        response = log_values - self.offset
        return response - design @ np.linalg.solve(design.T @ design + ridge, design.T @ response)

    def loss(self, log_values: Floats) -> tuple[float, Floats]:
        """The negative log density, up to a constant, and its gradient."""
        gradient = self._residuals(log_values) / self.std**2
        return float(gradient @ (log_values - self.offset)) / 2, gradient

    def update_std(self, log_values: Floats, information: Floats) -> None:
        """MacKay's update: each product counts by the share of its value that the data, and not the prior, decided."""
        effective_parameters = (information / (information + self.std**-2)).sum()
        squares = (self._residuals(log_values) ** 2).sum() + FIT.hyperprior_weight * self._initial_std**2
        self.std = float(np.sqrt(squares / (max(effective_parameters - 1, 0) + FIT.hyperprior_weight)))


def _centred_logs(amounts: Floats) -> Floats:
    logs = np.log(np.where(amounts > 0, amounts, FIT.zero_as_share * amounts.mean()))
    return logs - logs.mean()


@dataclass(frozen=True)
class BudgetModel:
    """A fitted model of budgets."""

    values: Floats
    """What one unit of each product adds to the median budget."""
    base: float
    """The part of the median budget that does not depend on the bundle."""
    sigma: float
    """The standard deviation of a new customer's log budget around the log median."""
    errors: Floats
    """The standard error of each log value, were all the others known."""

    def log_medians(self, requests: sparse.csr_array) -> Floats:
        """The log of the median budget for each of these bundles."""
        return np.log(self.base + requests @ self.values)

    def price_basis(self, sample: Sample, instance: Instance) -> Floats:
        """The lists of which a good one is a combination: the values, and the costs if there are any.

        The base has no price of its own, so it is spread over the units of an average bundle.
        """
        values = self.values + self.base / sample.mean(sample.requests.sum(axis=1))
        return np.array([values, instance.costs] if instance.costs.any() else [values])


def information_on_values(sample: Sample, values: Floats, base: float, by_customer: Floats) -> Floats:
    """The Fisher information on each log value, from that on each customer's log median budget."""
    return values**2 * (sample.squares @ (by_customer / (base + sample.requests @ values) ** 2))


def posterior_mode(
    sample: Sample,
    prior: Prior,
    values: Floats,
    base: float,
    likelihood: Likelihood,
    information: Floats,
    stop: StopCondition,
) -> tuple[Floats, float]:
    """The most probable values and base, starting from those given.

    `information` is the Fisher information on each customer's log median budget. It only preconditions the descent.
    """
    requests = sample.requests
    log_values = np.log(values)

    def loss(point: Floats) -> tuple[float, Floats]:
        trial_values = np.exp(point[:-1])
        medians = point[-1] + requests @ trial_values
        data_loss, d_log_medians = likelihood(np.log(medians))
        prior_loss, prior_gradient = prior.loss(point[:-1])
        d_medians = d_log_medians / medians
        d_log_values = trial_values * sample.sum_by_product(d_medians) + prior_gradient
        return data_loss + prior_loss, np.append(d_log_values, d_medians.sum())

    value_curvature = information_on_values(sample, values, base, information) + prior.std**-2
    base_curvature = information @ (base + requests @ values) ** -2.0
    curvature = np.append(value_curvature, base_curvature)
    radius = FIT.max_log_change / FIT.rounds
    low = np.append(log_values - radius, 0)
    high = np.append(log_values + radius, np.inf)
    mode = minimise(loss, np.append(log_values, base), curvature, low, high, stop, FIT.evaluations)
    return np.exp(mode[:-1]), float(mode[-1])


def fit_budgets(sample: Sample, prior: Prior, stop: StopCondition) -> tuple[BudgetModel, Floats]:
    """The model of the sample's amounts, and each row's approximate leave-one-out residual."""
    requests = sample.requests
    weights = sample.weights
    nu = FIT.degrees_of_freedom
    observed = np.log(sample.amounts)
    values = np.exp(prior.offset)
    values *= np.exp(sample.median(observed - np.log(requests @ values)))
    base = 0.0
    residuals = observed - np.log(requests @ values)
    scale = max(sample.mean(residuals**2) ** 0.5, FIT.min_sigma)

    def likelihood(log_medians: Floats) -> tuple[float, Floats]:
        errors = log_medians - observed
        nu_variance = nu * scale**2
        gradient = (nu + 1) * weights * errors / (nu_variance + errors**2)
        return (nu + 1) / 2 * float(weights @ np.log1p(errors**2 / nu_variance)), gradient

    for _ in range(FIT.rounds):
        values, base = posterior_mode(sample, prior, values, base, likelihood, weights / scale**2, stop)
        medians = base + requests @ values
        information = information_on_values(sample, values, base, weights / scale**2)
        prior.update_std(np.log(values), information)
        value_variances = 1 / (information + prior.std**-2)
        summed_leverage = (values**2 * value_variances) @ sample.squares / (medians * scale) ** 2
        # Products that are fitted together share the work, which a sum of their separate leverages overlooks.
        leverage = np.minimum(np.tanh(summed_leverage), FIT.max_leverage)
        residuals = observed - np.log(medians)
        left_out = residuals / (1 - leverage)
        # One EM step for the scale of the t distribution.
        robust_weights = (nu + 1) / (nu + residuals * left_out / scale**2)
        scale = max(sample.mean(robust_weights * residuals * left_out) ** 0.5, FIT.min_sigma)
    sigma = max(sample.mean(left_out**2) ** 0.5, FIT.min_sigma)
    return BudgetModel(values, base, sigma, np.sqrt(value_variances)), left_out
