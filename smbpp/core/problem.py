"""An instance together with its price step, ending and cap on changes: which prices are allowed."""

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
        self._decimals = max(_decimals(step or 1), _decimals(ending) if np.isscalar(ending) else _MOST_DECIMALS)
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
            self._take_rules_on_one_price_as_limits()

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
        problem = cls(
            instance, price_step, ending, None if max_changes is None else require_whole("max_changes", max_changes, 0)
        )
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

    def _take_rules_on_one_price_as_limits(self) -> None:
        """If they contradict the other limits, `lower` ends above `upper`."""
        single = self.rules.only(self.rules.sizes == 1)
        products = single.matrix.indices
        caps = single.matrix.data > 0
        lower = self.lower.copy()
        upper = self.upper.copy()
        np.maximum.at(lower, products[~caps], -single.sides[~caps])
        np.minimum.at(upper, products[caps], single.sides[caps])
        # A rule has an allowance for rounding, so that 3 p <= 0.3 holds at the lowest price 0.1.
        allowance = np.minimum(SLACK * lower, MOST_SLACK) / 2
        if self.step is None:
            meeting = np.clip(lower, self.lower, self.upper)
            just_cross = (upper < lower) & (lower <= upper + allowance)
            self.lower = np.where(just_cross, meeting, lower)
            self.upper = np.where(just_cross, meeting, upper)
        else:
            self.lower = self.on_step(lower, up=True, within=np.maximum(allowance, _rounding(lower)))
            self.upper = self.on_step(upper, within=np.maximum(allowance, _rounding(upper)))
        self.rules = self.rules.only(self.rules.sizes > 1)

    @cached_property
    def caps_changes(self) -> bool:
        return self.max_changes is not None and self.max_changes < self.instance.num_products

    @cached_property
    def constrained(self) -> bool:
        return bool(len(self.rules.sides) or self.caps_changes or self.instance.scarce.any())

    @cached_property
    def rationed(self) -> Mask:
        """The customers who want something scarce. They may be turned away if they are exactly on budget."""
        instance = self.instance
        return (
            instance.requests @ instance.scarce > 0 if instance.scarce.any() else np.zeros(instance.num_customers, bool)
        )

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
        nearest, beside = (
            self._tidy(each * self.step + offsets) for each in (np.rint(steps), (np.ceil if up else np.floor)(steps))
        )
        is_near = np.isclose(nearest, amounts, rtol=0, atol=_rounding(amounts) if within is None else within)
        return np.where(is_near, nearest, beside)

    def budgets_on_step(self, up: bool = False) -> Floats:
        """The bundle price nearest each budget that the step can reach. A fractional quantity leaves it as it is."""
        instance = self.instance
        if self.step is None:
            return instance.budgets
        offsets = instance.requests @ self.ending if self.ending.any() else np.zeros(instance.num_customers)
        return np.where(
            instance.whole_bundles, self.on_step(instance.budgets, up, instance.slack, offsets), instance.budgets
        )

    def _tidy(self, amounts: Floats) -> Floats:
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
        return (
            propagated_ceilings(enough, self.lower, self.upper, self.rules, round_up)
            if len(self.rules.sides)
            else (enough, True)
        )

    @property
    def ceilings(self) -> Floats:
        """The highest allowed prices that are worth trying."""
        return self._ceilings[0]

    @property
    def ceilings_are_proven(self) -> bool:
        return self._ceilings[1]

    @cached_property
    def objective_step(self) -> float | None:
        """An amount of which every objective is a multiple, if the step and the data give one."""
        costs = self.instance.costs
        stepped_costs = (np.abs(self.on_step(costs) - costs) <= _rounding(costs + self.ending)).all()
        return (
            self.step
            if stepped_costs and is_whole(self.instance.weights) and self.instance.whole_bundles.all()
            else None
        )

    def projected(self, prices: Floats) -> Floats:
        """The nearest prices on the step and within the limits, rounding down, since rounding up loses buyers."""
        prices = np.clip(self.on_step(prices), self.lower, self.upper) + 0.0
        if self.caps_changes:
            prices = np.where(self.changed(prices), prices, np.clip(self.today, self.lower, self.upper))
        return prices

    @property
    def today(self) -> Floats:
        """The current prices, which a problem with a cap on changes always has."""
        return cast(Floats, self.instance.current_prices)

    def changed(self, prices: Floats) -> Mask:
        return np.abs(prices - self.today) > np.minimum(SLACK * self.today, MOST_SLACK)

    def violations(self, scored: Evaluation) -> tuple[str, ...]:
        """What prices break that are on the step and within the limits."""
        too_many = self.caps_changes and self.changed(scored.prices).sum() > cast(int, self.max_changes)
        if too_many:
            return (*scored.broken, f"the cap of {self.max_changes} on the prices that change")
        return scored.broken

    def require_feasible(self, prices: Floats) -> Floats:
        allowed = self.projected(prices)
        if (i := first_true(np.abs(prices - allowed) > _rounding(allowed))) is not None:
            raise InputError(
                f"product {self.instance.products[i]!r}: the start price {prices[i]:.12g} breaks the price step, "
                f"the cost or the limits; {allowed[i]:.12g} would do"
            )
        if self.constrained and (broken := self.violations(evaluate(self.instance, allowed))):
            raise InputError(f"the start prices break {broken[0]}")
        return allowed

    def lowered_for_buyers(self, prices: Floats, buyers: Mask) -> Floats:
        """Allowed prices, lowered just enough that each of `buyers` can pay."""
        instance = self.instance
        requests = self.instance.requests
        prices = np.clip(prices, self.lower, self.upper)
        paid = requests @ prices
        cheapest = requests @ self.lower
        # Continuous prices need not lean on the slack. Stepped ones would lose a whole step without it.
        tolerated = instance.slack if self.step else np.minimum(instance.slack, instance.sum_error)
        over = np.flatnonzero(buyers & (paid - instance.budgets > tolerated) & affordable(instance, cheapest))
        aim = instance.budgets - np.where(instance.slack < instance.sum_error, instance.sum_error, 0)
        share = np.maximum(aim - cheapest, 0)[over] / np.maximum(paid - cheapest, EPSILON * paid)[over]
        kept = np.ones(len(prices))
        concerned = requests[over]
        np.minimum.at(kept, concerned.indices, share[row_of_entries(concerned)])
        return self.projected(np.where(kept < 1, self.lower + kept * (prices - self.lower), prices))

    def from_approximate(self, prices: Floats, buyers: Mask | None = None) -> Floats:
        """Allowed prices from ones that are right only to within a tolerance, keeping the buyers that they mean."""
        if self.step is not None:
            prices = np.floor((prices - self.ending) / self.step + SOLVER_INTEGRALITY) * self.step + self.ending
        if self.constrained:  # lowering a price could break a rule or a stock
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
