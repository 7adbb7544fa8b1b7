"""What each product is worth to customers: log budget = log(base + the sum of the bundle's values) + noise.

Each log value is pulled towards what the product's price today and its cost suggest, or else towards the others', so
that a rare product stays ordinary. The strength of that pull is estimated from the products themselves.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smbpp.analyst.demand.minimise import minimise
from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.stopping import StopCondition


@dataclass(frozen=True)
class FitParams:
    """Spreads are standard deviations of a logarithm."""

    spread_of_values: float = 1.0
    spread_around_list: float = 0.35
    """How far values are first believed to lie from each other, or from a multiple of known list prices."""
    belief_in_spread: float = 2.0
    """That belief counts as this many products."""
    spread_of_slopes: float = 0.5
    """How far the powers of today's price and of the cost may differ from those first believed."""
    tail: float = 8.0
    """Degrees of freedom of the noise. Fewer let an odd budget move the values less, and waste more ordinary ones."""
    least_noise: float = 0.002
    """Budgets that follow a list exactly would otherwise leave nothing to divide by."""
    most_leverage: float = 0.9
    refits: int = 3
    """Each is followed by a new estimate of the two spreads."""
    evaluations: int = 40
    reach: float = 12.0
    """No log value goes further than this from its first guess."""
    cheapest: float = 0.01
    """A price or cost of 0 has no logarithm, and counts as this share of the average."""


FIT = FitParams()

Likelihood = Callable[[Floats], tuple[float, Floats]]
"""From each customer's typical log budget to the negative log-likelihood, and its gradient."""


class Prior:
    """Normal log values around a regression on what is known of each product. The regression is profiled out."""

    def __init__(self, instance: Instance, list_prices: Floats | None) -> None:
        known = [_logs(each) for each in (list_prices, instance.costs) if each is not None and each.any()]
        self.offset = known[0] if known else np.zeros(instance.num_products)
        self._traits = np.column_stack([np.ones(instance.num_products), *known])
        has_list = list_prices is not None and list_prices.any()
        self.spread = self._first_spread = FIT.spread_around_list if has_list else FIT.spread_of_values

    def _penalty_on_slopes(self) -> Floats:
        return np.array([0.0] + [(self.spread / FIT.spread_of_slopes) ** 2] * (self._traits.shape[1] - 1))

    def deviations(self, logs: Floats) -> Floats:
        covariates = self._traits
        rest = logs - self.offset
        return rest - covariates @ np.linalg.solve(
            covariates.T @ covariates + np.diag(self._penalty_on_slopes()), covariates.T @ rest
        )

    def loss(self, logs: Floats) -> tuple[float, Floats]:
        pull = self.deviations(logs) / self.spread**2
        return float(pull @ (logs - self.offset)) / 2, pull

    def precision(self) -> Floats:
        """The Hessian of `loss`."""
        covariates = self._traits
        explained = covariates @ np.linalg.solve(
            covariates.T @ covariates + np.diag(self._penalty_on_slopes()), covariates.T
        )
        return (np.eye(len(covariates)) - explained) / self.spread**2

    def learn(self, logs: Floats, information: Floats) -> None:
        """MacKay's update: each product counts by the share of its value that the data, and not the prior, decided."""
        decided = information / (information + self.spread**-2)
        squares = (self.deviations(logs) ** 2).sum() + FIT.belief_in_spread * self._first_spread**2
        self.spread = float(np.sqrt(squares / (max(decided.sum() - 1, 0) + FIT.belief_in_spread)))


def _logs(amounts: Floats) -> Floats:
    logs = np.log(np.where(amounts > 0, amounts, FIT.cheapest * amounts.mean()))
    return logs - logs.mean()


@dataclass(frozen=True)
class BudgetModel:
    """A fitted model of budgets."""

    values: Floats
    base: float
    sigma: float
    """The spread of a new customer's log budget around `typical`."""
    errors: Floats
    """The standard error of each log value, were all the others known."""

    def log_medians(self, requests: Floats) -> Floats:
        """The log of the middle budget for each of these bundles."""
        return np.log(self.base + requests @ self.values)

    def price_basis(self, sample: Sample, instance: Instance) -> Floats:
        """A good price is part value and part cost. The base has no price of its own, so every product carries some."""
        worth = self.values + self.base / sample.mean(sample.requests.sum(axis=1))
        return np.array([worth, instance.costs] if instance.costs.any() else [worth])


def information_on_values(sample: Sample, values: Floats, base: float, per_customer: Floats) -> Floats:
    """Fisher's information on each log value, from that on each customer's typical log budget."""
    return values**2 * (sample.squares @ (per_customer / (base + sample.requests @ values) ** 2))


def refit(
    sample: Sample,
    prior: Prior,
    values: Floats,
    base: float,
    likelihood: Likelihood,
    information: Floats,
    stop: StopCondition,
) -> tuple[Floats, float]:
    """The most probable values and base, from a start."""
    requests = sample.requests
    logs = np.log(values)

    def loss(point: Floats) -> tuple[float, Floats]:
        trial = np.exp(point[:-1])
        worth = point[-1] + requests @ trial
        misfit, slopes = likelihood(np.log(worth))
        penalty, pull = prior.loss(point[:-1])
        slopes = slopes / worth
        return misfit + penalty, np.append(trial * sample.sum_by_product(slopes) + pull, slopes.sum())

    on_logs = information_on_values(sample, values, base, information) + prior.spread**-2
    on_base = information @ (base + requests @ values) ** -2.0
    low = np.append(logs - FIT.reach / FIT.refits, 0)
    high = np.append(logs + FIT.reach / FIT.refits, np.inf)
    found = minimise(loss, np.append(logs, base), np.append(on_logs, on_base), low, high, stop, FIT.evaluations)
    return np.exp(found[:-1]), float(found[-1])


def fit_budgets(sample: Sample, prior: Prior, stop: StopCondition) -> tuple[BudgetModel, Floats]:
    """The model, and the residual that each customer would have had if they had been left out of the fit."""
    requests = sample.requests
    weights = sample.weights
    observed = np.log(sample.amounts)
    values = np.exp(prior.offset)
    base = 0.0
    values *= np.exp(sample.median(observed - np.log(requests @ values)))
    residuals = unseen = observed - np.log(requests @ values)
    scale = max(sample.mean(residuals**2) ** 0.5, FIT.least_noise)

    def likelihood(typical: Floats) -> tuple[float, Floats]:
        misses = typical - observed
        room = FIT.tail * scale**2
        slopes = (FIT.tail + 1) * weights * misses / (room + misses**2)
        return (FIT.tail + 1) / 2 * float(weights @ np.log1p(misses**2 / room)), slopes

    for _ in range(FIT.refits):
        values, base = refit(sample, prior, values, base, likelihood, weights / scale**2, stop)
        worth = base + requests @ values
        information = information_on_values(sample, values, base, weights / scale**2)
        prior.learn(np.log(values), information)
        variances = 1 / (information + prior.spread**-2)
        reach = (values**2 * variances) @ sample.squares / (worth * scale) ** 2
        # Products that are fitted together share the work, which a sum of their separate leverages overlooks.
        leverage = np.minimum(np.tanh(reach), FIT.most_leverage)
        residuals = observed - np.log(worth)
        unseen = residuals / (1 - leverage)
        trust = (FIT.tail + 1) / (FIT.tail + residuals * unseen / scale**2)
        scale = max(sample.mean(trust * residuals * unseen) ** 0.5, FIT.least_noise)
    sigma = max(sample.mean(unseen**2) ** 0.5, FIT.least_noise)
    return BudgetModel(values, base, sigma, np.sqrt(variances)), unseen
