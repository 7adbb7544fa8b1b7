"""A presolved problem as the plain arrays that kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints
from smbpp.core.problem import Problem
from smbpp.core.tolerances import ROUNDING


class ProblemData(NamedTuple):
    """Prices count from their lowest allowed value, and in steps if there is one, so that they are whole numbers.

    A customer with the bundle price P buys if P <= `budgets`, and then brings `weights * (P + margins)`.
    Rules, stock and a cap on changes are not part of it.
    """

    starts: Ints
    items: Ints
    amounts: Floats
    """Customer j wants `items[starts[j]:starts[j + 1]]`, in these quantities. Empty if they are all 1."""
    product_starts: Ints
    wanters: Ints
    wanted: Floats
    """Product i is wanted by `wanters[product_starts[i]:product_starts[i + 1]]`, in these quantities."""
    budgets: Floats
    weights: Floats
    margins: Floats
    ceilings: Floats
    stepped: bool

    @classmethod
    def of(cls, problem: Problem) -> ProblemData:
        """Of a problem that has been through the reductions `FOR_ENGINE`."""
        instance = problem.instance
        requests = instance.requests
        by_product = sparse.csc_array(instance.requests)
        cheapest = requests @ problem.lower
        budgets = np.maximum(instance.budgets - cheapest, 0)
        ceilings = problem.ceilings - problem.lower
        budgets[budgets < ROUNDING * cheapest] = 0  # too narrow for the branching to tell from 0
        if problem.step:  # endings leave dust
            on_half_steps = np.rint(2 * budgets) / 2
            whole = np.where(problem.rationed, on_half_steps, np.floor(on_half_steps))
            budgets = np.where(instance.whole_bundles, whole, budgets)
            ceilings = np.rint(ceilings)
        if len(ceilings):
            ceilings = np.minimum(ceilings, _worth_trying(problem, budgets, by_product))
        indices = (requests.indptr, requests.indices, by_product.indptr, by_product.indices)
        # Unsigned, which spares the compiled loops a check for negative indices.
        starts, items, product_starts, wanters = (each.astype(np.uint32) for each in indices)
        weights = instance.weights.copy()
        margins = np.maximum(cheapest - instance.bundle_costs, 0)
        amounts, wanted = (np.array(each.data if instance.has_quantities else []) for each in (requests, by_product))
        matrices = (starts, items, amounts, product_starts, wanters, wanted)
        return cls(*matrices, budgets, weights, margins, ceilings, bool(problem.step))

    def part(self, products: slice, customers: slice) -> ProblemData:
        """An independent part, whose products and customers lie together."""
        starts = self.starts[customers.start : customers.stop + 1]
        product_starts = self.product_starts[products.start : products.stop + 1]
        return ProblemData(
            starts - starts[0],
            self.items[starts[0] : starts[-1]] - np.uint32(products.start),
            self.amounts[starts[0] : starts[-1]],
            product_starts - product_starts[0],
            self.wanters[product_starts[0] : product_starts[-1]] - np.uint32(customers.start),
            self.wanted[product_starts[0] : product_starts[-1]],
            self.budgets[customers],
            self.weights[customers],
            self.margins[customers],
            self.ceilings[products],
            self.stepped,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Customers, products."""
        return len(self.budgets), len(self.ceilings)

    @property
    def requests(self) -> sparse.csr_array:
        amounts = self.amounts if len(self.amounts) else np.ones(len(self.items))
        parts = (amounts, self.items.view(np.int32), self.starts.view(np.int32))
        return sparse.csr_array(parts, shape=self.shape)

    @property
    def most_paid(self) -> Floats:
        """What each customer could bring at best."""
        return self.weights * (np.minimum(self.budgets, self.requests @ self.ceilings) + self.margins)


def _worth_trying(problem: Problem, budgets: Floats, by_product: sparse.csc_array) -> Floats:
    """No price above these sells. But a constraint may ask for a higher one, or for one that turns everybody away."""
    wanted = np.diff(by_product.indptr) > 0
    richest = np.zeros(by_product.shape[1])
    if wanted.any():
        affords = budgets[by_product.indices] / by_product.data
        richest[wanted] = np.maximum.reduceat(affords, by_product.indptr[:-1][wanted])
    richest = problem.on_step(richest, offsets=np.zeros(len(richest)))
    if not problem.constrained:
        return richest
    return np.where(problem.coupled | (problem.rationed @ by_product > 0), np.inf, richest)
