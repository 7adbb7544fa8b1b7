"""Staff give larger discounts to those who look poorer, so quotes make demand look flatter than it is.

No file of quotes can show by how much. So it is read twice, as it stands and as if it had been shaded, and prices are
chosen to gain on both readings.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.core.arrays import Floats


@dataclass(frozen=True)
class DoubtParams:
    correlation: float = 0.25
    """Between a quote's departure from the usual one and the customer's budget, on the shaded reading."""
    caution: float = 0.9
    """The weight of the smaller of the two gains. The rest goes to the larger."""
    rounding: float = 3e-4
    """The kink where the two gains cross is smoothed over this share of a typical quote."""


DOUBT = DoubtParams()


def if_shaded(demand: SmoothedDemand, usual: Floats, residual_std: float) -> SmoothedDemand:
    """The keener demand that shading would have hidden. The chance of a win at each `usual` log quote stays.

    Quotes that depart from the usual by a spread of `departure`, with a correlation r to the budgets, lower the
    probit's slope by r / departure.
    """
    sigma = 1 / (1 / demand.sigma + DOUBT.correlation / residual_std)
    return replace(demand, log_means=usual + (demand.log_means - usual) * sigma / demand.sigma, sigma=sigma)


@dataclass(frozen=True, kw_only=True)
class RobustDemand(SmoothedDemand):
    """A demand whose profit is a cautious blend of the gains over `reference` on two readings."""

    other: SmoothedDemand
    reference: Floats

    @cached_property
    def _at_reference(self) -> tuple[float, float]:
        return super().total_profit(self.reference)[0], self.other.total_profit(self.reference)[0]

    def total_profit(self, prices: Floats) -> tuple[float, Floats]:
        first, first_slopes = super().total_profit(prices)
        second, second_slopes = self.other.total_profit(prices)
        first = first - self._at_reference[0]
        second = second - self._at_reference[1]
        gap = math.hypot(first - second, DOUBT.rounding * float(self.sample.weights @ self.sample.amounts))
        penalty = DOUBT.caution - 0.5
        on_first = 0.5 - penalty * (first - second) / gap
        return (first + second) / 2 - penalty * gap, on_first * first_slopes + (1 - on_first) * second_slopes

    def profit(self, prices: Floats) -> float:
        return self.total_profit(prices)[0] / self.sample.weights.sum()


def robust_demand(scenarios: list[SmoothedDemand], reference: Floats) -> SmoothedDemand:
    """The demand to set prices by, from one reading or from two."""
    first, *others = scenarios
    if not others:
        return first
    return RobustDemand(first.sample, first.log_means, first.sigma, first.ceiling, other=others[0], reference=reference)
