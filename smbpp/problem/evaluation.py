"""The one place where prices become buyers and revenue."""

from __future__ import annotations

from dataclasses import dataclass, field

from smbpp.problem import validation
from smbpp.problem.arrays import Floats, Mask, frozen, plain
from smbpp.problem.instance import Instance, PerProduct


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a price list earns. Arrays follow the instance's order, and totals count each customer's weight."""

    revenue: float
    objective: float
    """The profit, which is the revenue where there are no costs."""
    instance: Instance = field(repr=False)
    prices: Floats = field(repr=False)
    bundle_prices: Floats = field(repr=False)
    buys: Mask = field(repr=False)

    @property
    def buyers(self) -> float:
        return plain(self.instance.weights[self.buys].sum())

    @property
    def product_buyers(self) -> Floats:
        return (self.instance.weights * self.buys) @ self.instance.requests.sign()

    @property
    def product_units(self) -> Floats:
        return (self.instance.weights * self.buys) @ self.instance.requests

    @property
    def product_revenues(self) -> Floats:
        return self.product_units * self.prices


def evaluate(instance: Instance, prices: PerProduct) -> Evaluation:
    """Score any price list: a mapping by product, or a sequence in the instance's order."""
    checked = validation.amounts(prices, "price", "product", instance.products)
    bundle_prices = instance.requests @ checked
    buys = affordable(instance, bundle_prices) & (instance.bundle_sizes > 0)
    sold = instance.weights * buys
    revenue = float((sold * bundle_prices).sum())
    profit = float((sold * (bundle_prices - instance.bundle_costs)).sum())
    return Evaluation(revenue, profit, instance, checked, frozen(bundle_prices), frozen(buys))


def affordable(instance: Instance, bundle_prices: Floats) -> Mask:
    return bundle_prices - instance.budgets <= instance.slack
