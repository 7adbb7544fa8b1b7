"""The one place where prices become buyers and revenue."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from smbpp.core import validation
from smbpp.core.arrays import Floats, Ints, Mask, first_true, frozen, plain
from smbpp.core.instance import Instance, PerProduct
from smbpp.core.rationing import ration, stock_left
from smbpp.errors import InputError


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a price list earns. Arrays follow the instance's order, and totals count each customer's weight.

    Attributes:
        revenue: What the buyers pay in all.
        objective: The profit, which is the revenue where there are no costs.
        instance: The customers who were offered the prices.
        prices: The price of each product.
        bundle_prices: What each customer's bundle costs them.
        buys: Whether each customer buys.
        served: The weight that buys, for each row. Only a short stock serves a part of a row.
    """

    revenue: float
    objective: float
    instance: Instance = field(repr=False)
    prices: Floats = field(repr=False)
    bundle_prices: Floats = field(repr=False)
    buys: Mask = field(repr=False)
    served: Floats = field(repr=False)

    @property
    def buyers(self) -> float:
        """How many customers buy."""
        return plain(self.served.sum())

    @property
    def margins(self) -> Floats:
        """The profit from one customer of each row."""
        return self.buys * (self.bundle_prices - self.instance.bundle_costs)

    @property
    def broken(self) -> tuple[str, ...]:
        """The violated constraints: rules, and stocks that cannot serve all who are under budget."""
        instance = self.instance
        found = []
        if instance.rules:
            rows = instance.rule_rows
            violated = np.unique(rows.owners[rows.slacks(self.prices) < 0])
            found += [f"the rule '{instance.rules[k]}'" for k in violated]
        if instance.scarce.any():
            units = self.product_units
            for i in np.flatnonzero(stock_left(instance, self.served) < 0).tolist():
                found.append(
                    f"the stock of {instance.stock[i]:.12g} of {instance.products[i]!r} ({units[i]:.12g} sell)"
                )
        return tuple(found)

    @property
    def product_buyers(self) -> Floats:
        """How many customers buy each product."""
        return self.served @ self.instance.requests.sign()

    @property
    def product_units(self) -> Floats:
        """How many units of each product are sold."""
        return self.served @ self.instance.requests

    @property
    def product_revenues(self) -> Floats:
        """The revenue from each product."""
        return self.product_units * self.prices


def evaluate(instance: Instance, prices: PerProduct, served: ArrayLike | None = None) -> Evaluation:
    """Score any price list, also one that breaks the rules.

    Args:
        instance: The customers.
        prices: A mapping by product, or a sequence in the instance's order.
        served: The weight that is served of each customer, where stock is short. By default the most profitable of
            those who are exactly on budget are served.

    Returns:
        Who buys, what that earns, and which rules the prices break.

    Raises:
        InputError: If a price is missing or negative, a product is unknown, or `served` disagrees with the budgets.

    Examples:
        >>> import smbpp
        >>> instance = smbpp.Instance([["tow", "sound"], ["tow"]], [900, 400])
        >>> smbpp.evaluate(instance, {"tow": 400, "sound": 700}).revenue
        400.0
    """
    checked = validation.amounts(prices, "price", "product", instance.products)
    bundle_prices = instance.requests @ checked
    willing = affordable(instance, bundle_prices) & (instance.bundle_sizes > 0)
    if served is not None:
        sold = _checked_service(instance, served, bundle_prices, willing)
    elif instance.scarce.any():
        sold = ration(instance, bundle_prices, willing)
    else:
        sold = instance.weights * willing
    return _totalled(instance, checked, bundle_prices, sold)


def evaluate_today(instance: Instance) -> Evaluation | None:
    """What the seller earns today, or None without current prices.

    From sales it is what was really paid. Scoring the list would count everyone who got a discount as lost.
    """
    if instance.current_prices is None:
        return None
    if instance.paid is None:
        return evaluate(instance, instance.current_prices)
    sold = instance.weights * (instance.bundle_sizes > 0)
    return _totalled(instance, instance.current_prices, instance.paid, sold)


def margins_today(instance: Instance) -> Floats | None:
    """Today's profit from one customer of each row. Sales show it even without current prices."""
    if instance.paid is not None:
        return (instance.bundle_sizes > 0) * (instance.paid - instance.bundle_costs)
    today = evaluate_today(instance)
    return None if today is None else today.margins


def _totalled(instance: Instance, prices: Floats, bundle_prices: Floats, sold: Floats) -> Evaluation:
    revenue = float((sold * bundle_prices).sum())
    profit = float((sold * (bundle_prices - instance.bundle_costs)).sum())
    return Evaluation(revenue, profit, instance, prices, frozen(bundle_prices), frozen(sold > 0), frozen(sold))


def _checked_service(instance: Instance, served: ArrayLike, bundle_prices: Floats, willing: Mask) -> Floats:
    sold = validation.amounts(served, "served weight", "customer", instance.customers)
    weights = instance.weights
    under_budget = willing & (instance.budgets - bundle_prices > instance.slack)
    if (j := first_true((sold > weights * willing) | (sold < weights * under_budget))) is not None:
        raise InputError(f"customer {instance.customers[j]!r}: serving {sold[j]:g} does not agree with their budget")
    return sold


def affordable(instance: Instance, bundle_prices: Floats, rows: Ints | slice = slice(None)) -> Mask:
    """Whether each customer, or each of these rows, can pay their bundle's price."""
    return bundle_prices - instance.budgets[rows] <= instance.slack[rows]
