"""An instance together with its price step, ending and cap on changes: which prices are feasible."""

from __future__ import annotations

import math
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from smbpp.core.argument_checks import require_positive, require_whole
from smbpp.core.arrays import Floats, Mask, first_true, is_whole, row_of_entries
from smbpp.core.ceilings import propagated_ceilings
from smbpp.core.evaluation import Evaluation, affordable, evaluate
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes
from smbpp.core.tolerances import EPSILON, MOST_SLACK, NEARLY_BUYS, ROUNDING, SLACK, SOLVER_INTEGRALITY
from smbpp.errors import InputError

_MOST_DECIMALS = 15


class Problem:
    """Each price lies between `lower` and `upper`, and is `ending` plus a multiple of `step` if there is one.

    A problem is `constrained` if its prices cannot be chosen one by one within those limits: by a rule on several
    prices, by a stock, or by a cap on the number of prices that change.
    """

    def __init__(
        self, instance: Instance, step: float | None = None, ending: Any = 0.0, max_changes: int | None = None
    ) -> None:
        """`ending` may differ by product once reductions have merged some."""
        if isinstance(instance, Quotes):
            raise InputError("quotes won and lost have no budgets to solve for; smbpp.recommend() prices from them")
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {instance!r:.60}; smbpp.read() makes one from a file")
        self.instance = instance
        self.max_changes = max_changes
        self.step = None if step is None else require_positive("price_step", step)
        self.ending: Floats = np.broadcast_to(ending, instance.num_products)
        ending_decimals = _decimals(ending) if np.isscalar(ending) else _MOST_DECIMALS
        self._decimals = max(_decimals(step or 1), ending_decimals)
        lower = self.on_step(np.maximum(instance.floors, ending), up=True)
        upper = self.on_step(instance.max_prices)
        if (i := first_true(lower > upper)) is not None:
            what = f"price ending in {self.ending[i]:g} on" if self.ending[i] else "multiple of"
            raise InputError(
                f"product {instance.products[i]!r}: no {what} the price step {step:g} lies between "
                f"{instance.floors[i]:.12g} and {instance.max_prices[i]:.12g}"
            )
        self.lower = lower
        self.upper = upper
        self.rules = instance.rule_rows
        if instance.rules:
            self._turn_singleton_rules_into_bounds()

    @classmethod
    def stated(
        cls,
        instance: Instance,
        price_step: float | None,
        price_ending: float | None = None,
        max_changes: int | None = None,
    ) -> Problem:
        """From a caller's arguments. An ending alone implies the power of ten above it as the step."""
        ending = require_positive("price_ending", price_ending) if price_ending not in (None, 0) else 0.0
        if ending and price_step is None:
            price_step = 10.0 ** (math.floor(math.log10(ending)) + 1)
        if max_changes is not None:
            max_changes = require_whole("max_changes", max_changes, 0)
        problem = cls(instance, price_step, ending, max_changes)
        if max_changes is not None and instance.current_prices is None:
            raise InputError("a cap on the changes needs current prices: give a products table with current_price")
        return problem

    def for_instance(self, instance: Instance, unit: float = 1.0) -> Problem:
        """The same kind of prices for another instance of these products, in which money counts in this unit."""
        return Problem(instance, self.step and self.step / unit, self.common_ending / unit, self.max_changes)

    @property
    def common_ending(self) -> Any:
        """One number if all products share it."""
        first = float(self.ending[0]) if len(self.ending) else 0.0
        return first if (self.ending == first).all() else self.ending

    def _turn_singleton_rules_into_bounds(self) -> None:
        """A rule on one price is a bound. If it contradicts the other bounds, `lower` ends above `upper`."""
        single = self.rules.only(self.rules.sizes == 1)
        products = single.matrix.indices
        is_upper = single.matrix.data > 0
        lower = self.lower.copy()
        upper = self.upper.copy()
        np.maximum.at(lower, products[~is_upper], -single.sides[~is_upper])
        np.minimum.at(upper, products[is_upper], single.sides[is_upper])
        # A rule has a tolerance for rounding, so that 3 p <= 0.3 holds at the lowest price 0.1.
        tolerance = np.minimum(SLACK * lower, MOST_SLACK) / 2
        if self.step is None:
            meeting = np.clip(lower, self.lower, self.upper)
            just_cross = (upper < lower) & (lower <= upper + tolerance)
            self.lower = np.where(just_cross, meeting, lower)
            self.upper = np.where(just_cross, meeting, upper)
        else:
            self.lower = self.on_step(lower, up=True, within=np.maximum(tolerance, _rounding(lower)))
            self.upper = self.on_step(upper, within=np.maximum(tolerance, _rounding(upper)))
        self.rules = self.rules.only(self.rules.sizes > 1)

    @cached_property
    def caps_changes(self) -> bool:
        """Whether there is a cap on changes that can bind."""
        return self.max_changes is not None and self.max_changes < self.instance.num_products

    @cached_property
    def constrained(self) -> bool:
        """Whether a rule, a stock or the cap couples several prices."""
        return bool(len(self.rules.sides) or self.caps_changes or self.instance.scarce.any())

    @cached_property
    def rationed(self) -> Mask:
        """The customers who want something scarce. They may be turned away if they are exactly on budget."""
        instance = self.instance
        if not instance.scarce.any():
            return np.zeros(instance.num_customers, bool)
        return instance.requests @ instance.scarce > 0

    @cached_property
    def coupled(self) -> Mask:
        """The products that a rule on several prices, a stock or the cap concerns."""
        in_a_rule = np.bincount(self.rules.matrix.indices, minlength=self.instance.num_products) > 0
        return in_a_rule | self.instance.scarce | self.caps_changes

    def on_step(
        self, amounts: Floats, up: bool = False, within: Floats | None = None, offsets: Floats | None = None
    ) -> Floats:
        """The price on the step below each amount (or above), unless one is `within` a rounding error of it.

        For the amounts of bundles, `offsets` are the sums of their endings.
        """
        if self.step is None:
            return amounts
        offsets = self.ending if offsets is None else offsets
        steps = (amounts - offsets) / self.step
        rounded_steps = np.ceil(steps) if up else np.floor(steps)
        rounded = self._to_decimals(rounded_steps * self.step + offsets)
        nearest = self._to_decimals(np.rint(steps) * self.step + offsets)
        tolerance = _rounding(amounts) if within is None else within
        is_near = np.isclose(nearest, amounts, rtol=0, atol=tolerance)
        return np.where(is_near, nearest, rounded)

    def budgets_on_step(self, up: bool = False) -> Floats:
        """The bundle price nearest each budget that the step can reach. A fractional quantity leaves it as it is."""
        instance = self.instance
        if self.step is None:
            return instance.budgets
        offsets = instance.requests @ self.ending if self.ending.any() else np.zeros(instance.num_customers)
        rounded = self.on_step(instance.budgets, up, instance.slack, offsets)
        return np.where(instance.whole_bundles, rounded, instance.budgets)

    def _to_decimals(self, amounts: Floats) -> Floats:
        """Three steps of 0.1 are 0.3, and not 0.30000000000000004."""
        return np.round(amounts, self._decimals) if 0 < self._decimals < _MOST_DECIMALS else amounts

    @cached_property
    def _ceilings(self) -> tuple[Floats, bool]:
        instance = self.instance
        if not self.constrained:
            return np.clip(self.on_step(instance.ceilings), self.lower, self.upper), True
        # A price may have to turn everyone away, or to stay as it is.
        enough = np.maximum(instance.ceilings, self.today if self.caps_changes else 0)
        round_up = partial(self.on_step, up=True)
        enough = np.clip(round_up(enough), self.lower, self.upper)
        if not len(self.rules.sides):
            return enough, True
        return propagated_ceilings(enough, self.lower, self.upper, self.rules, round_up)

    @property
    def ceilings(self) -> Floats:
        """The highest feasible prices that are worth trying."""
        return self._ceilings[0]

    @property
    def ceilings_are_proven(self) -> bool:
        """False if the rules can push a price up without end, so that its ceiling is only a cut-off."""
        return self._ceilings[1]

    @cached_property
    def objective_step(self) -> float | None:
        """An amount of which every objective is a multiple, if the step and the data give one."""
        costs = self.instance.costs
        costs_are_on_step = (np.abs(self.on_step(costs) - costs) <= _rounding(costs + self.ending)).all()
        counts_are_whole = is_whole(self.instance.weights) and self.instance.whole_bundles.all()
        return self.step if costs_are_on_step and counts_are_whole else None

    def projected(self, prices: Floats) -> Floats:
        """The projection onto the step and the bounds. It rounds down, since rounding up loses buyers."""
        prices = np.clip(self.on_step(prices), self.lower, self.upper) + 0.0
        if self.caps_changes:
            prices = np.where(self.changed(prices), prices, np.clip(self.today, self.lower, self.upper))
        return prices

    @property
    def today(self) -> Floats:
        """The current prices, which a problem with a cap on changes always has."""
        return cast(Floats, self.instance.current_prices)

    def changed(self, prices: Floats) -> Mask:
        """Which of these prices differ from today's."""
        return np.abs(prices - self.today) > np.minimum(SLACK * self.today, MOST_SLACK)

    def violations(self, scored: Evaluation) -> tuple[str, ...]:
        """The constraints that projected prices violate, in words."""
        too_many = self.caps_changes and self.changed(scored.prices).sum() > cast(int, self.max_changes)
        if too_many:
            return (*scored.broken, f"the cap of {self.max_changes} on the prices that change")
        return scored.broken

    def require_feasible(self, prices: Floats) -> Floats:
        """A caller's start prices without round-off, or an error that names what they violate."""
        projected = self.projected(prices)
        if (i := first_true(np.abs(prices - projected) > _rounding(projected))) is not None:
            raise InputError(
                f"product {self.instance.products[i]!r}: the start price {prices[i]:.12g} breaks the price step, "
                f"the cost or the limits; {projected[i]:.12g} would do"
            )
        violations = self.violations(evaluate(self.instance, projected)) if self.constrained else ()
        if violations:
            raise InputError(f"the start prices break {violations[0]}")
        return projected

    def lowered_for_buyers(self, prices: Floats, buyers: Mask) -> Floats:
        """The prices, moved towards their lower bounds just enough that each of `buyers` can pay, and projected."""
        instance = self.instance
        requests = instance.requests
        prices = np.clip(prices, self.lower, self.upper)
        paid = requests @ prices
        cheapest = requests @ self.lower
        # Continuous prices need not use the budget's tolerance. Stepped ones would lose a whole step without it.
        tolerance = instance.slack if self.step else np.minimum(instance.slack, instance.sum_error)
        over_budget = np.flatnonzero(buyers & (paid - instance.budgets > tolerance) & affordable(instance, cheapest))
        target = instance.budgets - np.where(instance.slack < instance.sum_error, instance.sum_error, 0)
        affordable_markup = np.maximum(target - cheapest, 0)[over_budget]
        markup = np.maximum(paid - cheapest, EPSILON * paid)[over_budget]
        bundles = requests[over_budget]
        share_kept = np.ones(len(prices))
        np.minimum.at(share_kept, bundles.indices, (affordable_markup / markup)[row_of_entries(bundles)])
        lowered = self.lower + share_kept * (prices - self.lower)
        return self.projected(np.where(share_kept < 1, lowered, prices))

    def from_approximate(self, prices: Floats, buyers: Mask | None = None) -> Floats:
        """Projected prices from ones that are right only to within a tolerance, keeping their intended buyers."""
        if self.step is not None:
            prices = np.floor((prices - self.ending) / self.step + SOLVER_INTEGRALITY) * self.step + self.ending
        if self.constrained:  # lowering a price could violate a rule or a stock
            return self.projected(prices)
        if buyers is None:
            buyers = self.instance.requests @ prices <= self.instance.budgets * (1 + NEARLY_BUYS)
        return self.lowered_for_buyers(prices, buyers)


def _decimals(amount: Any) -> int:
    return -int(Decimal(repr(float(amount))).normalize().as_tuple().exponent)


def _rounding(amounts: Floats) -> Floats:
    """The error that arithmetic may have left in each amount. Like the slack, it is never worth a cent."""
    sizes = np.abs(np.nan_to_num(amounts, posinf=0, neginf=0))
    return np.minimum(ROUNDING * sizes, MOST_SLACK + 2 * EPSILON * sizes)
