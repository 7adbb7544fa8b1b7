"""What a list that was edited by hand would do, beside today's and the recommended one. Nothing is fitted again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from smbpp.analyst.diagnostics.sales import break_even
from smbpp.analyst.recommend.evidence import Evidence
from smbpp.analyst.recommend.evidence_from_quotes import QuoteEvidence
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.core import validation
from smbpp.core.arrays import Floats
from smbpp.core.evaluation import evaluate
from smbpp.core.problem import Problem
from smbpp.core.tolerances import SLACK
from smbpp.core.validation import Name


class ComparedList(Enum):
    """The lists that are compared."""

    TODAY = auto()
    RECOMMENDED = auto()
    EDITED = auto()


@dataclass(frozen=True)
class WhatIf:
    """The effect of some edits to a recommendation's prices."""

    advice: Recommendation
    lists: dict[ComparedList, Floats]
    earnings: dict[ComparedList, float | None]
    """By list, the profit from one customer as fitted to the file, or None where the file cannot show it."""
    violations: tuple[str, ...]
    """The constraints that the edited list violates."""
    volume_needed: float | None
    """For sales, the share of the volume that the edited list must keep to earn what today's list would."""


def what_if(advice: Recommendation, evidence: Evidence, edits: Mapping[Name, float]) -> WhatIf:
    """Score the advice with these `edits` to its prices, by the evidence that it was made from."""
    instance = advice.instance
    edited = validation.amounts({**advice.prices, **edits}, "price", "product", instance.products)
    lists = {} if instance.current_prices is None else {ComparedList.TODAY: instance.current_prices}
    lists |= {ComparedList.RECOMMENDED: advice.price_array, ComparedList.EDITED: edited}
    problem = Problem.stated(instance, advice.price_step, advice.price_ending, advice.max_changes)
    earnings = {name: _fitted_profit(advice, evidence, prices) for name, prices in lists.items()}
    volume = None
    if advice.sales is not None:
        units = instance.weights @ instance.requests
        revenue = float(units @ lists.get(ComparedList.TODAY, advice.price_array))
        change = float(units @ edited) / revenue - 1 if revenue else 0.0
        volume = break_even(revenue, revenue - float(units @ instance.costs), change)
    return WhatIf(advice, lists, earnings, tuple(_violations(problem, edited)), volume)


def _fitted_profit(advice: Recommendation, evidence: Evidence, prices: Floats) -> float | None:
    if isinstance(evidence, QuoteEvidence):
        return evidence.fitted_profit(prices)
    instance = advice.instance
    return None if advice.sales else evaluate(instance, prices).objective / float(instance.weights.sum())


def _violations(problem: Problem, prices: Floats) -> Iterator[str]:
    instance = problem.instance
    for i in np.flatnonzero(~np.isclose(problem.projected(prices), prices, rtol=SLACK)).tolist():
        if prices[i] > instance.max_prices[i]:
            what = f"the highest price of {instance.max_prices[i]:,.12g}"
        elif prices[i] < instance.floors[i]:
            floor = "cost" if instance.floors[i] == instance.costs[i] else "lowest price"
            what = f"the {floor} of {instance.floors[i]:,.12g}"
        else:
            what = "the price step or ending"
        yield f"{what} for {instance.products[i]!r}"
    yield from problem.violations(evaluate(instance, prices))
