"""A constrained problem, and a point in its search, as the plain arrays that kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints
from smbpp.core.problem import Problem
from smbpp.core.tolerances import ACCUMULATED_ERROR


class ConstrainedData(NamedTuple):
    """Customers and then rules, as rows that have `limits - row @ prices` left.

    Prices count from their lowest allowed value, in steps if there is one. A rule may never have less than 0 left. A
    customer is served in full with more than 0 left, not at all with less, and in any part with exactly 0.
    """

    starts: Ints
    items: Ints
    amounts: Floats
    product_starts: Ints
    product_rows: Ints
    product_amounts: Floats
    limits: Floats
    ties: Floats
    """How near to 0 counts as exactly 0."""
    weights: Floats
    portions: Floats
    worth: Floats
    """The margin of a customer who pays their whole budget."""
    ceilings: Floats
    stock: Floats
    today: Floats
    """Or -1 where today's price is not allowed, or changes are not capped."""
    most_changes: int

    @classmethod
    def of(cls, problem: Problem, customers: Ints, unit: float) -> ConstrainedData:
        instance = problem.instance
        rules = problem.rules
        lower = problem.lower
        matrix = sparse.vstack([instance.requests[customers], rules.matrix], format="csr")
        by_product = sparse.csc_array(matrix)
        limits = (np.concatenate([instance.budgets[customers], rules.sides]) - matrix @ lower) / unit
        ties = (
            np.concatenate([instance.slack[customers] / 2, ACCUMULATED_ERROR * (abs(rules.matrix) @ problem.ceilings)])
            / unit
        )
        today = np.full(len(lower), -1.0)
        most_changes = len(lower)
        if problem.caps_changes:
            allowed = problem.projected(problem.today)
            today = np.where(problem.changed(allowed), -1.0, (allowed - lower) / unit)
            most_changes = problem.max_changes or 0
        ceilings = (problem.ceilings - lower) / unit
        today, ceilings = (np.rint(today), np.rint(ceilings)) if problem.step else (today, ceilings)
        parts = [
            each
            for part in (matrix, by_product)
            for each in (part.indptr.astype(np.int64), part.indices.astype(np.int64), part.data)
        ]
        people = instance.weights[customers], instance.portions[customers]
        worth = (instance.budgets - instance.bundle_costs)[customers] / unit
        stock = np.where(instance.scarce, instance.stock * (1 + ACCUMULATED_ERROR), np.inf)
        return cls(*parts, limits, ties, *people, worth, ceilings, stock, today, most_changes)  # type: ignore[call-arg]

    @property
    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array((self.amounts, self.items, self.starts), (len(self.limits), len(self.ceilings)))


class Point(NamedTuple):
    """It keeps the rules, but may exceed a stock or the cap at the cost of a penalty."""

    prices: Floats
    served: Floats
    left: Floats
    sold: Floats
    penalties: Floats
    """For each unit sold beyond a stock, and last for each change beyond the cap."""

    @classmethod
    def over(cls, rows: ConstrainedData) -> Point:
        m = len(rows.weights)
        n = len(rows.ceilings)
        return cls(np.zeros(n), np.zeros(m), np.zeros(len(rows.limits)), np.zeros(n), np.zeros(n + 1))
