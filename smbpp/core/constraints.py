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
    kind: str
    """`rule`, `changes`, `step`, or the field of the instance."""
    place: int
    text: str


def constraints_of(problem: Problem, products: Mask | None = None) -> list[Constraint]:
    """With the limits of all products, or of the marked ones."""
    instance = problem.instance
    found = [Constraint("rule", k, f"the rule '{rule}'") for k, rule in enumerate(instance.rules)]
    present = {"stock": instance.scarce, "max_prices": np.isfinite(instance.max_prices)}
    present |= {"min_prices": instance.min_prices > instance.costs, "costs": instance.costs > 0}
    for kind, what in _PER_PRODUCT.items():
        for i in np.flatnonzero(present[kind] & (True if products is None else products)).tolist():
            found.append(
                Constraint(kind, i, f"the {what} {getattr(instance, kind)[i]:.12g} of {instance.products[i]!r}")
            )
    if problem.caps_changes:
        found.append(Constraint("changes", 0, f"the cap of {problem.max_changes} on the prices that change"))
    if problem.step:
        ending = f" with the ending {problem.common_ending:g}" if problem.ending.any() else ""
        found.append(Constraint("step", 0, f"the price step {problem.step:g}{ending}"))
    return found


def without(problem: Problem, dropped: Collection[Constraint]) -> Problem:
    instance = problem.instance
    gone = {(each.kind, each.place) for each in dropped}
    fields = {kind: getattr(instance, kind).copy() for kind in _PER_PRODUCT}
    for kind, place in gone:
        if kind in fields:
            fields[kind][place] = np.inf if kind in ("stock", "max_prices") else 0
    rules = [rule for k, rule in enumerate(instance.rules) if ("rule", k) not in gone]
    step, ending = (None, 0.0) if ("step", 0) in gone else (problem.step, problem.common_ending)
    return Problem(
        instance.replace(rules=rules, **fields), step, ending, None if ("changes", 0) in gone else problem.max_changes
    )


def binding(problem: Problem, scored: Evaluation) -> list[Constraint]:
    """The rules, limits and stocks that the prices touch, or would pass with one more step or one more buyer."""
    instance = problem.instance
    prices = scored.prices
    rows = problem.instance.rule_rows
    step = (problem.step or 0) * (1 - NEARLY_EQUAL)
    near = np.maximum(step, NEARLY_EQUAL * prices)
    tight = rows.sides - rows.matrix @ prices <= np.maximum(step, NEARLY_EQUAL * (abs(rows.matrix) @ prices))
    wanted = np.bincount(instance.requests.indices, minlength=len(prices)) > 0
    unserved = (
        instance.requests[scored.served < instance.weights] * instance.portions[scored.served < instance.weights, None]
    )
    next_sale = unserved.max(axis=0).toarray().ravel() if unserved.shape[0] and instance.scarce.any() else 0
    touched = {
        "rule": np.isin(np.arange(len(instance.rules)), rows.owners[tight]),
        "stock": stock_left(instance, scored.served) < next_sale,
        "max_prices": wanted & (instance.max_prices - prices <= near),
        "min_prices": wanted & (prices - instance.min_prices <= near),
        "changes": np.array([problem.caps_changes and problem.changed(prices).sum() == problem.max_changes]),
    }
    concerned = touched["stock"] | touched["max_prices"] | touched["min_prices"]
    return [
        each for each in constraints_of(problem, concerned) if each.kind in touched and touched[each.kind][each.place]
    ]
