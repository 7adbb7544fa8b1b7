"""Customers whose log budgets are normal and not known exactly. Their expected profit is smooth in the prices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smbpp.analyst.demand.minimise import minimise
from smbpp.analyst.demand.sample import Sample
from smbpp.core.arrays import Floats
from smbpp.core.rules import RuleRows
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import SLACK, TINY

_EVALUATIONS = 40
_REACH = 3.0
"""No log price goes further than this from its anchor."""
_RULE_STIFFNESS = 50.0
"""A broken rule's penalty is this many times as curved as the profit across it."""
_KEENNESS = 100
"""The loss counts in hundredths of a typical customer's budget, which sets how closely it is minimised."""
_STARTING_SHARES = (0.02, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)
"""The overall level is first tried where it prices out about these shares of the customers."""
_UNIT_REACH = 3.0
_SHARES_OF_RANGE = (0.02, 0.1, 0.25, 0.5, 0.75, 0.98)


def _levels_within(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    """Multiples of the prices that span the limits of a typical product."""
    low = np.median(lower / prices)
    high = np.median(upper / prices)
    high = min(high, max(low, 1.0) * np.exp(_REACH))
    return low + (high - low) * np.array(_SHARES_OF_RANGE)


@dataclass(frozen=True)
class SmoothedDemand:
    sample: Sample
    log_means: Floats
    """The mean of each customer's log budget."""
    sigma: float
    ceiling: float = 1.0
    """The share of them who would buy at some price."""

    @cached_property
    def _unit(self) -> float:
        """About what a typical customer brings. Where demand is flat, the centres lie far from any price."""
        amounts = self.sample.amounts
        return self.sample.mean(np.clip(np.exp(self.log_means), amounts / _UNIT_REACH, amounts * _UNIT_REACH))

    def purchase_probabilities(self, bundle_prices: Floats) -> Floats:
        from scipy.special import ndtr

        return self.ceiling * ndtr((self.log_means - np.log(np.maximum(bundle_prices, TINY))) / self.sigma)

    def profits(self, bundle_prices: Floats) -> Floats:
        """Expected, from one customer of each row."""
        return (bundle_prices - self.sample.costs) * self.purchase_probabilities(bundle_prices)

    def profit(self, prices: Floats) -> float:
        """Expected, from one customer."""
        return self.sample.mean(self.profits(self.sample.requests @ prices))

    def total_profit(self, prices: Floats) -> tuple[float, Floats]:
        """Expected, from all the customers, and its gradient in the prices."""
        from scipy.special import ndtr

        sample = self.sample
        paid = np.maximum(sample.requests @ prices, TINY)
        room = (self.log_means - np.log(paid)) / self.sigma
        chance = ndtr(room)
        margins = paid - sample.costs
        slopes = chance - margins / paid * np.exp(-(room**2) / 2) / (self.sigma * np.sqrt(2 * np.pi))
        gradient = sample.sum_by_product(sample.weights * slopes)
        return self.ceiling * float(sample.weights @ (margins * chance)), self.ceiling * gradient

    def _loss(self, prices: Floats) -> tuple[float, Floats]:
        profit, gradient = self.total_profit(prices)
        scale = -_KEENNESS / (self._unit * self.ceiling)
        return scale * profit, scale * gradient

    def best_combination(self, lists: Floats, lower: Floats, upper: Floats, stop: StopCondition) -> Floats:
        """The best sum of multiples of the rows of `lists`, held within the limits. The first row is the start."""
        sample = self.sample
        volumes = sample.sum_by_product(sample.weights) / sample.weights.sum()
        lists = lists * (self._unit / np.maximum(lists @ volumes, TINY))[:, None]

        def loss(mix: Floats) -> tuple[float, Floats]:
            prices = mix @ lists
            value, gradient = self._loss(np.clip(prices, lower, upper))
            return value, lists @ (gradient * ((lower < prices) & (prices < upper)))

        def best_start(levels: Floats) -> Floats:
            return min(np.outer(levels, np.eye(len(lists))[0]), key=lambda mix: loss(mix)[0])

        # Profit can have several peaks in the overall level.
        affordable = np.exp(self.log_means - self.sigma) / np.maximum(sample.requests @ lists[0], SLACK * self._unit)
        start = best_start(np.quantile(affordable, _STARTING_SHARES))
        # It is flat wherever the limits hold every price, so no climb could leave such a start.
        movable = (lower < upper) & (lists[0] > 0) & (volumes > 0)
        if movable.any() and not (movable & (lower < start @ lists) & (start @ lists < upper)).any():
            start = best_start(_levels_within(lists[0][movable], lower[movable], upper[movable]))
        curvature = np.full(len(lists), _KEENNESS * sample.weights.sum() / max(start[0], SLACK) ** 2)
        return np.clip(minimise(loss, start, curvature, 0, np.inf, stop, _EVALUATIONS) @ lists, lower, upper)

    def best_prices(
        self,
        start: Floats,
        anchor: Floats,
        pull: float,
        lower: Floats,
        upper: Floats,
        stop: StopCondition,
        rules: RuleRows | None = None,
    ) -> Floats:
        """Every price on its own. Each is pulled towards its anchor as hard as by `pull` customers who want only it.

        Breaking one of the `rules` costs a stiff penalty, so the result nearly keeps them.
        """
        sample = self.sample
        anchor = np.maximum(anchor, SLACK * self._unit)
        centre = np.log(anchor)
        stiffness = _KEENNESS * pull * sample.usual_quantities * anchor / self._unit / self.sigma

        def loss(logs: Floats) -> tuple[float, Floats]:
            prices = np.exp(logs)
            away = logs - centre
            value, gradient = self._loss(prices)
            if rules is not None:
                force = penalties * np.maximum(rules.matrix @ prices - rules.sides, 0)
                value = value + float((force**2 / penalties).sum()) / 2
                gradient = gradient + force @ rules.matrix
            return value + float(stiffness @ away**2) / 2, gradient * prices + stiffness * away

        shares = anchor**2 * (sample.squares @ (sample.weights / (sample.requests @ anchor))) / self._unit
        curvature = _KEENNESS * shares / max(self.sigma, 0.1) + stiffness + SLACK
        if rules is not None:
            penalties = _RULE_STIFFNESS / (rules.matrix.power(2) @ (anchor**2 / curvature))
        low = np.maximum(np.log(np.maximum(lower, TINY)), centre - _REACH)
        high = np.maximum(np.minimum(np.log(np.maximum(upper, TINY)), centre + _REACH), low)
        logs = minimise(loss, np.log(np.maximum(start, TINY)), curvature, low, high, stop, _EVALUATIONS)
        return np.clip(np.exp(logs), lower, upper)
