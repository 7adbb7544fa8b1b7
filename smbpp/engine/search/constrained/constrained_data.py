"""A constrained problem, and a point in its search, as the plain arrays that kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints
from smbpp.core.problem import Problem
from smbpp.core.tolerances import ACCUMULATED_ERROR


class ConstrainedData(NamedTuple):
    """A matrix with a row for each customer and then for each rule. The slack of a row is `limit - row @ prices`.

    Prices count from their lowest values, in steps if there is a price step. A rule's slack may never be negative. A
    customer is served in full with a positive slack, not at all with a negative one, and in any part with exactly 0.
    """

    starts: Ints
    items: Ints
    amounts: Floats
    """With `starts` and `items`, the matrix in compressed sparse row form."""
    product_starts: Ints
    product_rows: Ints
    product_amounts: Floats
    """With `product_starts` and `product_rows`, the matrix in compressed sparse column form."""
    limits: Floats
    """The customers' budgets, and then the rules' right-hand sides."""
    tolerances: Floats
    """For each row, the slack that still counts as exactly 0."""
    weights: Floats
    portions: Floats
    """For each customer, the weight that is served at once."""
    max_margins: Floats
    """The margin of a customer who pays their whole budget."""
    ceilings: Floats
    stock: Floats
    current_prices: Floats
    """It is -1 where the current price is not feasible, and everywhere if changes are not capped."""
    max_changes: int

    @classmethod
    def of(cls, problem: Problem, customers: Ints, unit: float) -> ConstrainedData:
        """The rows of these `customers` and of the rules of `problem`, with money counted in this `unit`."""
        instance = problem.instance
        rules = problem.rules
        lower = problem.lower
        matrix = sparse.vstack([instance.requests[customers], rules.matrix], format="csr")
        by_product = sparse.csc_array(matrix)
        limits = np.concatenate([instance.budgets[customers], rules.sides]) - matrix @ lower
        rule_tolerances = ACCUMULATED_ERROR * (abs(rules.matrix) @ problem.ceilings)
        tolerances = np.concatenate([instance.slack[customers] / 2, rule_tolerances])
        ceilings = (problem.ceilings - lower) / unit
        current_prices = np.full(len(lower), -1.0)
        max_changes = len(lower)
        if problem.caps_changes:
            feasible = problem.projected(problem.today)
            current_prices = np.where(problem.changed(feasible), -1.0, (feasible - lower) / unit)
            max_changes = problem.max_changes or 0
        if problem.step:
            current_prices = np.rint(current_prices)
            ceilings = np.rint(ceilings)
        return cls(
            starts=matrix.indptr.astype(np.int64),
            items=matrix.indices.astype(np.int64),
            amounts=matrix.data,
            product_starts=by_product.indptr.astype(np.int64),
            product_rows=by_product.indices.astype(np.int64),
            product_amounts=by_product.data,
            limits=limits / unit,
            tolerances=tolerances / unit,
            weights=instance.weights[customers],
            portions=instance.portions[customers],
            max_margins=(instance.budgets - instance.bundle_costs)[customers] / unit,
            ceilings=ceilings,
            stock=np.where(instance.scarce, instance.stock * (1 + ACCUMULATED_ERROR), np.inf),
            current_prices=current_prices,
            max_changes=max_changes,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of products."""
        return len(self.limits), len(self.ceilings)

    @property
    def matrix(self) -> sparse.csr_array:
        """The rows as a SciPy matrix."""
        return sparse.csr_array((self.amounts, self.items, self.starts), self.shape)


class SearchPoint(NamedTuple):
    """A point that satisfies the rules, but may exceed a stock or the cap at the cost of a penalty."""

    prices: Floats
    served: Floats
    """The weight that is served of each customer."""
    slacks: Floats
    """The slack of each row."""
    sold: Floats
    """The units that are sold of each product."""
    penalties: Floats
    """The penalty parameters: for a unit sold beyond each product's stock, and last for a change beyond the cap."""

    @classmethod
    def allocate(cls, data: ConstrainedData) -> SearchPoint:
        """Arrays of zeros in the sizes for `data`."""
        rows, n = data.shape
        return cls(np.zeros(n), np.zeros(len(data.weights)), np.zeros(rows), np.zeros(n), np.zeros(n + 1))
