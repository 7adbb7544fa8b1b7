"""A sensitivity analysis for price endogeneity, and a robust objective.

Staff give larger discounts to those who look poorer, so quotes make demand look less elastic than it is. No file of
quotes can show by how much. So there are two scenarios, one with exogenous quotes and one with an assumed correlation
between quotes and budgets, and prices are chosen to gain in both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.core.arrays import Floats


@dataclass(frozen=True)
class EndogeneityParams:
    """The endogenous scenario, and how the two scenarios are weighed."""

    correlation: float = 0.25
    """The assumed correlation between a quote's residual and the customer's budget."""
    worst_case_weight: float = 0.9
    """The weight of the smaller of the two gains in the objective. The rest goes to the larger."""
    smoothing: float = 3e-4
    """The kink where the two gains cross is smoothed over this share of the total of the quotes."""


ENDOGENEITY = EndogeneityParams()


def endogenous_scenario(fitted: SmoothedDemand, usual_log_quotes: Floats, residual_std: float) -> SmoothedDemand:
    """The more elastic demand that endogenous quotes would have hidden. It agrees with `fitted` at the usual quotes.

    If the residuals of the log quotes have a correlation r with the budgets, they bias the probit's slope, 1 / sigma,
    downwards by r / `residual_std`.
    """
    sigma = 1 / (1 / fitted.sigma + ENDOGENEITY.correlation / residual_std)
    log_means = usual_log_quotes + (fitted.log_means - usual_log_quotes) * sigma / fitted.sigma
    return replace(fitted, log_means=log_means, sigma=sigma)


@dataclass(frozen=True, kw_only=True)
class RobustDemand(SmoothedDemand):
    """Two scenarios as one objective: the Hurwicz criterion, smoothed, on their gains over a reference list."""

    other: SmoothedDemand
    """The second scenario. The inherited fields are the first."""
    reference: Floats

    @cached_property
    def _reference_profits(self) -> tuple[float, float]:
        return super().total_profit(self.reference)[0], self.other.total_profit(self.reference)[0]

    def total_profit(self, prices: Floats) -> tuple[float, Floats]:
        first_profit, first_gradient = super().total_profit(prices)
        second_profit, second_gradient = self.other.total_profit(prices)
        first_gain = first_profit - self._reference_profits[0]
        second_gain = second_profit - self._reference_profits[1]
        kink_width = ENDOGENEITY.smoothing * float(self.sample.weights @ self.sample.amounts)
        gap = math.hypot(first_gain - second_gain, kink_width)
        gap_penalty = ENDOGENEITY.worst_case_weight - 0.5
        objective = (first_gain + second_gain) / 2 - gap_penalty * gap
        first_weight = 0.5 - gap_penalty * (first_gain - second_gain) / gap
        return objective, first_weight * first_gradient + (1 - first_weight) * second_gradient

    def profit(self, prices: Floats) -> float:
        return self.total_profit(prices)[0] / self.sample.weights.sum()


def robust_demand(scenarios: list[SmoothedDemand], reference: Floats) -> SmoothedDemand:
    """The objective to set prices by, from one scenario or from two. Gains are measured from the `reference` list."""
    first, *others = scenarios
    if not others:
        return first
    return RobustDemand(first.sample, first.log_means, first.sigma, first.ceiling, other=others[0], reference=reference)
