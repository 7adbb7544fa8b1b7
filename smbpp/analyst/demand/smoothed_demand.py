"""Customers with lognormal budgets. Their expected profit is smooth in the prices, so gradients can optimise it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smbpp.analyst.demand.minimise import minimise
from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats, Mask
from smbpp.core.rules import RuleRows
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import SLACK, TINY

_EVALUATIONS = 40
"""The most evaluations of the profit in one descent."""
_MAX_LOG_CHANGE = 3.0
"""No log price goes further than this from its target."""
_RULE_PENALTY = 50.0
"""The quadratic penalty of a violated rule is this many times as curved as the profit across it."""
_LOSS_SCALE = 100
"""The loss counts in hundredths of a typical budget, which sets how closely it is minimised."""
_PRICED_OUT_SHARES = (0.02, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)
"""The overall price level is first tried where it prices out about these shares of the customers."""
_SHARES_OF_RANGE = (0.02, 0.1, 0.25, 0.5, 0.75, 0.98)
"""If the limits clip all prices there, the level is tried at these shares of the way between the limits."""
_MAX_MEDIAN_RATIO = 3.0
"""In the typical budget, a customer's median counts as within this factor of their observed amount."""
_MIN_CURVATURE_SIGMA = 0.1
"""The preconditioner takes sigma to be at least this."""


@dataclass(frozen=True)
class SmoothedDemand:
    """For each row of a sample, customers whose log budgets are normal."""

    sample: Sample
    log_means: Floats
    """The mean of each row's log budget."""
    sigma: float
    """The standard deviation of every log budget."""
    ceiling: float = 1.0
    """The share of the customers who would buy at some price."""

    @cached_property
    def _typical_budget(self) -> float:
        """The unit of money for the descent. Where demand is inelastic, the medians lie far from any price."""
        amounts = self.sample.amounts
        medians = np.exp(self.log_means)
        return self.sample.mean(np.clip(medians, amounts / _MAX_MEDIAN_RATIO, amounts * _MAX_MEDIAN_RATIO))

    def purchase_probabilities(self, bundle_prices: Floats) -> Floats:
        """The probability that a customer of each row buys."""
        from scipy.special import ndtr

        return self.ceiling * ndtr((self.log_means - np.log(np.maximum(bundle_prices, TINY))) / self.sigma)

    def profits(self, bundle_prices: Floats) -> Floats:
        """The expected profit from one customer of each row."""
        return (bundle_prices - self.sample.costs) * self.purchase_probabilities(bundle_prices)

    def profit(self, prices: Floats) -> float:
        """The expected profit from one customer, at these prices of the products."""
        return self.sample.mean(self.profits(self.sample.requests @ prices))

    def total_profit(self, prices: Floats) -> tuple[float, Floats]:
        """The expected profit from all the customers, and its gradient in the prices."""
        from scipy.special import ndtr

        sample = self.sample
        paid = np.maximum(sample.requests @ prices, TINY)
        scores = (self.log_means - np.log(paid)) / self.sigma
        probabilities = ndtr(scores)
        margins = paid - sample.costs
        d_paid = probabilities - margins / paid * np.exp(-(scores**2) / 2) / (self.sigma * np.sqrt(2 * np.pi))
        gradient = sample.sum_by_product(sample.weights * d_paid)
        return self.ceiling * float(sample.weights @ (margins * probabilities)), self.ceiling * gradient

    def _loss(self, prices: Floats) -> tuple[float, Floats]:
        profit, gradient = self.total_profit(prices)
        scale = -_LOSS_SCALE / (self._typical_budget * self.ceiling)
        return scale * profit, scale * gradient

    def best_combination(self, basis: Floats, lower: Floats, upper: Floats, stop: StopCondition) -> Floats:
        """The best non-negative combination of the price lists in `basis`, clipped to the limits.

        The descent starts from a multiple of the first list.
        """
        sample = self.sample
        volumes = sample.sum_by_product(sample.weights) / sample.weights.sum()
        basis = basis * (self._typical_budget / np.maximum(basis @ volumes, TINY))[:, None]

        def is_interior(prices: Floats) -> Mask:
            return (lower < prices) & (prices < upper)

        def loss(coefficients: Floats) -> tuple[float, Floats]:
            prices = coefficients @ basis
            value, gradient = self._loss(np.clip(prices, lower, upper))
            return value, basis @ (gradient * is_interior(prices))

        def best_start(levels: Floats) -> Floats:
            starts = np.outer(levels, np.eye(len(basis))[0])
            return min(starts, key=lambda coefficients: loss(coefficients)[0])

        # Profit can have several peaks in the overall level.
        bundle_prices = np.maximum(sample.requests @ basis[0], SLACK * self._typical_budget)
        affordable_levels = np.exp(self.log_means - self.sigma) / bundle_prices
        start = best_start(np.quantile(affordable_levels, _PRICED_OUT_SHARES))
        # The loss is flat wherever the limits clip every price, so no descent could leave such a start.
        movable = (lower < upper) & (basis[0] > 0) & (volumes > 0)
        if movable.any() and not (movable & is_interior(start @ basis)).any():
            start = best_start(_levels_within(basis[0][movable], lower[movable], upper[movable]))
        curvature = np.full(len(basis), _LOSS_SCALE * sample.weights.sum() / max(start[0], SLACK) ** 2)
        coefficients = minimise(loss, start, curvature, 0, np.inf, stop, _EVALUATIONS)
        return np.clip(coefficients @ basis, lower, upper)

    def best_prices(
        self,
        start: Floats,
        target: Floats,
        shrinkage: float,
        lower: Floats,
        upper: Floats,
        stop: StopCondition,
        rules: RuleRows | None = None,
    ) -> Floats:
        """Optimise every price on its own, with a ridge penalty on its logarithm.

        Args:
            start: The prices that the descent starts from.
            target: The prices to shrink towards.
            shrinkage: The penalty on a price weighs as much as this many customers who want only that product.
            lower: The lowest prices.
            upper: The highest prices.
            stop: Ends the descent early.
            rules: Their violation has a quadratic penalty, so the result nearly satisfies them.
        """
        sample = self.sample
        target = np.maximum(target, SLACK * self._typical_budget)
        log_target = np.log(target)
        ridge = _LOSS_SCALE * shrinkage * sample.usual_quantities * target / self._typical_budget / self.sigma
        exposure = target**2 * (sample.squares @ (sample.weights / (sample.requests @ target))) / self._typical_budget
        curvature = _LOSS_SCALE * exposure / max(self.sigma, _MIN_CURVATURE_SIGMA) + ridge + SLACK
        if rules is not None:
            penalties = _RULE_PENALTY / (rules.matrix.power(2) @ (target**2 / curvature))

        def loss(log_prices: Floats) -> tuple[float, Floats]:
            prices = np.exp(log_prices)
            deviations = log_prices - log_target
            value, gradient = self._loss(prices)
            if rules is not None:
                multipliers = penalties * np.maximum(rules.matrix @ prices - rules.sides, 0)
                value = value + float((multipliers**2 / penalties).sum()) / 2
                gradient = gradient + multipliers @ rules.matrix
            return value + float(ridge @ deviations**2) / 2, gradient * prices + ridge * deviations

        low = np.maximum(np.log(np.maximum(lower, TINY)), log_target - _MAX_LOG_CHANGE)
        high = np.minimum(np.log(np.maximum(upper, TINY)), log_target + _MAX_LOG_CHANGE)
        high = np.maximum(high, low)
        log_prices = minimise(loss, np.log(np.maximum(start, TINY)), curvature, low, high, stop, _EVALUATIONS)
        return np.clip(np.exp(log_prices), lower, upper)


def _levels_within(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    """Multiples of the prices that span the limits of a typical product."""
    low = np.median(lower / prices)
    high = min(np.median(upper / prices), max(low, 1.0) * np.exp(_MAX_LOG_CHANGE))
    return low + (high - low) * np.array(_SHARES_OF_RANGE)
