"""The rows that every model gets beside its own: the price step, the rules, the cap on changes and the stock."""

from __future__ import annotations

from typing import cast

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.problem import Problem
from smbpp.mip.model.expression import Expression
from smbpp.mip.model.model import Model

STEPS = "price_in_steps"
CHANGES = "price_changes"


def add_price_rows(model: Model, problem: Problem) -> None:
    """They need only the block `p`."""
    p = model["p"].ravel()
    products = problem.instance.products
    L = problem.lower
    U = problem.ceilings
    if step := problem.step:
        least = np.rint((L - problem.ending) / step)
        most = np.rint((U - problem.ending) / step)
        k = model.add_variables(STEPS, products, least, most, integer=True)
        model.add_rows("on_price_step", p == step * k + problem.ending)
    if len(problem.rules.sides):
        model.add_rows("business_rules", problem.rules.matrix @ p <= problem.rules.sides)
    if problem.caps_changes:
        today = problem.today
        z = model.add_variables(CHANGES, products, problem.changed(problem.projected(today)), 1, integer=True)
        model.add_rows("rises_if_changed", p <= today + (U - today) * z)
        model.add_rows("falls_if_changed", p >= today + (L - today) * z)
        model.add_rows("few_changes", z.sum() <= cast(int, problem.max_changes))


def add_stock_rows(model: Model, problem: Problem, x: Expression) -> None:
    """Whoever is turned away cannot be under budget, and those who are served fit the stock."""
    instance = problem.instance
    rationed = problem.rationed
    S = instance.requests[rationed]
    b = problem.budgets_on_step(up=True)[rationed]
    model.add_rows("no_envy", S @ model["p"].ravel() >= b - np.maximum(b - S @ problem.lower, 0) * x[rationed])
    needs = (instance.requests * instance.weights[:, None]).T.tocsr()[instance.scarce]
    model.add_rows("within_stock", needs @ x <= instance.stock[instance.scarce])


def side_values(problem: Problem, prices: Floats) -> dict[str, Floats]:
    """What the added blocks are at these prices."""
    values = {}
    if problem.step:
        values[STEPS] = np.rint((prices - problem.ending) / problem.step)
    if problem.caps_changes:
        values[CHANGES] = problem.changed(prices).astype(float)
    return values
