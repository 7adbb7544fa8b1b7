"""Common business rules, made from an instance's own costs and prices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

import numpy as np

from smbpp.core.argument_checks import require_positive, require_share
from smbpp.core.arrays import Floats, first_true, without_round_off
from smbpp.core.evaluation import evaluate_today
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes
from smbpp.core.rules import Rule
from smbpp.errors import InputError

Customers = TypeVar("Customers", bound=Instance | Quotes)
"""A shorthand returns the kind of data that it is given."""


def _changed(data: Customers, change: Callable[[Instance], Instance]) -> Customers:
    """A copy of the data with `change` applied to its instance."""
    if isinstance(data, Quotes):
        return cast(Customers, replace(data, requests=change(data.requests)))
    return cast(Customers, change(data))


def limit_change(instance: Customers, share: float) -> Customers:
    """Keep each price near its current one.

    Args:
        instance: An `Instance` or `Quotes`, with current prices.
        share: How far a price may move either way, such as 0.1 for 10 %.

    Returns:
        A copy with narrower limits.

    Raises:
        InputError: If there are no current prices, or if a cost or a limit leaves a product no such price.
    """
    return _changed(instance, partial(_limited, share=share))


def _limited(instance: Instance, share: float) -> Instance:
    current = instance.current_prices
    if current is None:
        raise InputError("limiting the change needs current prices: give a products table with current_price")
    share = 0.0 if share == 0 else require_positive("the largest change", share)
    low = np.minimum(_to_12_digits(current * (1 - share)), current)
    high = np.maximum(_to_12_digits(current * (1 + share)), current)
    i = first_true((instance.floors > high) | (instance.max_prices < low))
    if i is not None:
        if instance.floors[i] > high[i]:
            floor = "cost" if instance.costs[i] > instance.min_prices[i] else "lowest price"
            limit = f"{floor} {instance.floors[i]:.12g}"
        else:
            limit = f"highest price {instance.max_prices[i]:.12g}"
        raise InputError(
            f"product {instance.products[i]!r}: no price within {100 * share:g} % of the current "
            f"{current[i]:.12g} respects its {limit}"
        )
    return instance.replace(
        min_prices=np.maximum(instance.min_prices, low), max_prices=np.minimum(instance.max_prices, high)
    )


def _to_12_digits(prices: Floats) -> Floats:
    """Removes floating-point error, so that 10 % above 100 is exactly 110."""
    return np.array([float(f"{price:.12g}") for price in prices])


def limit_average_change(instance: Customers, share: float) -> Customers:
    """Keep the total price of what sells today near what it is today.

    Args:
        instance: An `Instance` or `Quotes`, with current prices.
        share: How far that total may move either way, such as 0.03 for 3 %.

    Returns:
        A copy with one more rule.

    Raises:
        InputError: If there are no current prices.
    """
    share = 0.0 if share == 0 else require_positive("the largest average change", share)

    def limited(customers: Instance) -> Instance:
        today = evaluate_today(customers)
        if today is None:
            raise InputError(
                "limiting the average change needs current prices: give a products table with current_price"
            )
        sold = customers.weights * instance.won if isinstance(instance, Quotes) else today.served
        if not sold.any():
            sold = customers.weights
        volumes = sold @ customers.requests
        if not volumes.any():
            return customers
        total = float(volumes @ today.prices)
        terms = dict(zip(customers.products, volumes.tolist(), strict=True))
        name = f"the average price changes by at most {100 * share:g}%"
        rule = Rule(terms, total * (1 - share), total * (1 + share), name)
        return customers.replace(rules=[*customers.rules, rule])

    return _changed(instance, limited)


def require_margin(instance: Customers, share: float) -> Customers:
    """Keep a share of each price as profit.

    Args:
        instance: An `Instance` or `Quotes`, with costs.
        share: The least margin as a share of the price, such as 0.2 for 20 %.

    Returns:
        A copy with a rule for each product that has a cost.

    Raises:
        InputError: If there are no costs, or if the share is not under 1.
    """
    if require_share("the least margin", share) == 1:
        raise InputError("the least margin must be under 100%")

    def limited(customers: Instance) -> Instance:
        if not customers.costs.any():
            raise InputError("a least margin needs costs: give a products table with cost")
        floors = without_round_off(customers.costs / (1 - share))
        names = customers.products
        rules = [
            Rule({names[i]: 1}, lower=floors[i], name=f"{names[i]} keeps a margin of {100 * share:g}%")
            for i in np.flatnonzero(floors).tolist()
        ]
        return customers.replace(rules=[*customers.rules, *rules])

    return _changed(instance, limited)
