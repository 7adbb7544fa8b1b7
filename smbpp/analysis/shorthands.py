"""Common business rules, made from an instance's own costs and prices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from smbpp.errors import InputError
from smbpp.problem.arrays import without_dust
from smbpp.problem.checks import require_positive, require_share
from smbpp.problem.evaluation import evaluate_today
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.rules import Rule

Requests = TypeVar("Requests", bound=Instance | Quotes)


def changed(data: Requests, change: Callable[[Instance], Instance]) -> Requests:
    if isinstance(data, Quotes):
        return cast(Requests, replace(data, requests=change(data.requests)))
    return cast(Requests, change(data))


def limit_average_change(instance: Requests, share: float) -> Requests:
    """With a rule that what sells today costs within `share` (0.03 for 3 %) of what it costs today."""
    share = 0.0 if share == 0 else require_positive("the largest average change", share)

    def limited(requests: Instance) -> Instance:
        if (today := evaluate_today(requests)) is None:
            raise InputError(
                "limiting the average change needs current prices: give a products table with current_price"
            )
        sold = requests.weights * instance.won if isinstance(instance, Quotes) else today.served
        volumes = (sold if sold.any() else requests.weights) @ requests.requests
        if not volumes.any():
            return requests
        total, terms = float(volumes @ today.prices), dict(zip(requests.products, volumes.tolist(), strict=True))
        rule = Rule(
            terms, total * (1 - share), total * (1 + share), f"the average price changes by at most {100 * share:g}%"
        )
        return requests.replace(rules=[*requests.rules, rule])

    return changed(instance, limited)


def require_margin(instance: Requests, share: float) -> Requests:
    """With a rule for each product that at least `share` (0.2 for 20 %) of its price is profit."""
    if require_share("the least margin", share) == 1:
        raise InputError("the least margin must be under 100%")

    def limited(requests: Instance) -> Instance:
        if not requests.costs.any():
            raise InputError("a least margin needs costs: give a products table with cost")
        floors, names = without_dust(requests.costs / (1 - share)), requests.products
        rules = [
            Rule({names[i]: 1}, lower=floors[i], name=f"{names[i]} keeps a margin of {100 * share:g}%")
            for i in np.flatnonzero(floors).tolist()
        ]
        return requests.replace(rules=[*requests.rules, *rules])

    return changed(instance, limited)
