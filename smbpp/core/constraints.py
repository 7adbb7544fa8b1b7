"""Everything that restricts the prices, one by one and in the user's words: to say what binds, and what conflicts."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Mask
from smbpp.core.evaluation import Evaluation
from smbpp.core.problem import Problem
from smbpp.core.rationing import stock_left
from smbpp.core.tolerances import NEARLY_EQUAL

_PER_PRODUCT = {"stock": "stock", "max_prices": "highest price", "min_prices": "lowest price", "costs": "cost"}


class Constraint(NamedTuple):
    """One restriction on the prices.

    Attributes:
        kind: `rule`, `changes`, `step`, or a field of the instance.
        position: That of the rule or of the product.
        text: What messages call it.
    """

    kind: str
    position: int
    text: str


def constraints_of(problem: Problem, products: Mask | None = None) -> list[Constraint]:
    """The problem's constraints, with the bounds and stocks of all products or of the marked ones."""
    instance = problem.instance
    found = [Constraint("rule", k, f"the rule '{rule}'") for k, rule in enumerate(instance.rules)]
    present = {
        "stock": instance.scarce,
        "max_prices": np.isfinite(instance.max_prices),
        "min_prices": instance.min_prices > instance.costs,
        "costs": instance.costs > 0,
    }
    for kind, noun in _PER_PRODUCT.items():
        listed = present[kind] if products is None else present[kind] & products
        for i in np.flatnonzero(listed).tolist():
            amount = getattr(instance, kind)[i]
            found.append(Constraint(kind, i, f"the {noun} {amount:.12g} of {instance.products[i]!r}"))
    if problem.caps_changes:
        found.append(Constraint("changes", 0, f"the cap of {problem.max_changes} on the prices that change"))
    if problem.step:
        ending = f" with the ending {problem.common_ending:g}" if problem.ending.any() else ""
        found.append(Constraint("step", 0, f"the price step {problem.step:g}{ending}"))
    return found


def without(problem: Problem, dropped: Collection[Constraint]) -> Problem:
    """The relaxation of the problem that leaves out these constraints."""
    instance = problem.instance
    keys = {(constraint.kind, constraint.position) for constraint in dropped}
    fields = {kind: getattr(instance, kind).copy() for kind in _PER_PRODUCT}
    for kind, position in keys:
        if kind in fields:
            fields[kind][position] = np.inf if kind in ("stock", "max_prices") else 0
    rules = [rule for k, rule in enumerate(instance.rules) if ("rule", k) not in keys]
    relaxed = instance.replace(rules=rules, **fields)
    max_changes = None if ("changes", 0) in keys else problem.max_changes
    if ("step", 0) in keys:
        return Problem(relaxed, max_changes=max_changes)
    return Problem(relaxed, problem.step, problem.common_ending, max_changes)


def binding(problem: Problem, scored: Evaluation) -> list[Constraint]:
    """The rules, bounds and stocks that the prices touch, or would pass with one more step or one more buyer."""
    instance = problem.instance
    prices = scored.prices
    rows = instance.rule_rows
    step = (problem.step or 0) * (1 - NEARLY_EQUAL)
    price_tolerances = np.maximum(step, NEARLY_EQUAL * prices)
    row_tolerances = np.maximum(step, NEARLY_EQUAL * (abs(rows.matrix) @ prices))
    tight_rows = rows.sides - rows.matrix @ prices <= row_tolerances
    wanted = np.bincount(instance.requests.indices, minlength=len(prices)) > 0
    is_unserved = scored.served < instance.weights
    unserved = instance.requests[is_unserved] * instance.portions[is_unserved, None]
    next_sale = unserved.max(axis=0).toarray().ravel() if is_unserved.any() and instance.scarce.any() else 0
    binds = {
        "rule": np.isin(np.arange(len(instance.rules)), rows.owners[tight_rows]),
        "stock": stock_left(instance, scored.served) < next_sale,
        "max_prices": wanted & (instance.max_prices - prices <= price_tolerances),
        "min_prices": wanted & (prices - instance.min_prices <= price_tolerances),
        "changes": np.array([problem.caps_changes and problem.changed(prices).sum() == problem.max_changes]),
    }
    candidates = constraints_of(problem, binds["stock"] | binds["max_prices"] | binds["min_prices"])
    return [
        constraint
        for constraint in candidates
        if constraint.kind in binds and binds[constraint.kind][constraint.position]
    ]
