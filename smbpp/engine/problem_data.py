"""A presolved problem as the plain arrays that kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints
from smbpp.core.problem import Problem
from smbpp.core.tolerances import ROUNDING


class ProblemData(NamedTuple):
    """A problem without its rules, stock and cap on changes.

    Prices count from their lowest values. With a price step they count in steps, and so are integers. A customer with
    the bundle price P buys if P <= `budgets`, and then brings `weights * (P + margins)`.
    """

    starts: Ints
    items: Ints
    amounts: Floats
    """Customer j wants `items[starts[j]:starts[j + 1]]`, in these quantities. Empty if they are all 1."""
    product_starts: Ints
    product_customers: Ints
    product_amounts: Floats
    """The customers of product i are `product_customers[product_starts[i]:product_starts[i + 1]]`, who want it in these
    quantities. Empty if they are all 1.
    """
    budgets: Floats
    weights: Floats
    margins: Floats
    """For each customer, the margin on their bundle at the lowest prices."""
    ceilings: Floats
    """For each product, the highest price that is worth trying."""
    stepped: bool
    """Whether the prices must be integers."""

    @classmethod
    def of(cls, problem: Problem) -> ProblemData:
        """The data of a `problem` that has been through the reductions `FOR_ENGINE`."""
        instance = problem.instance
        requests = instance.requests
        by_product = sparse.csc_array(requests)
        lowest_prices = requests @ problem.lower
        budgets = np.maximum(instance.budgets - lowest_prices, 0)
        budgets[budgets < ROUNDING * lowest_prices] = 0  # too narrow for branch and bound to tell from 0
        ceilings = problem.ceilings - problem.lower
        if problem.step:  # price endings leave rounding errors
            on_half_steps = np.rint(2 * budgets) / 2
            rounded = np.where(problem.rationed, on_half_steps, np.floor(on_half_steps))
            budgets = np.where(instance.whole_bundles, rounded, budgets)
            ceilings = np.rint(ceilings)
        if len(ceilings):
            ceilings = np.minimum(ceilings, _highest_useful_prices(problem, budgets, by_product))
        # The indices are unsigned, which spares the compiled loops a check for negative ones.
        return cls(
            starts=requests.indptr.astype(np.uint32),
            items=requests.indices.astype(np.uint32),
            amounts=np.array(requests.data if instance.has_quantities else []),
            product_starts=by_product.indptr.astype(np.uint32),
            product_customers=by_product.indices.astype(np.uint32),
            product_amounts=np.array(by_product.data if instance.has_quantities else []),
            budgets=budgets,
            weights=instance.weights.copy(),
            margins=np.maximum(lowest_prices - instance.bundle_costs, 0),
            ceilings=ceilings,
            stepped=bool(problem.step),
        )

    def part(self, products: slice, customers: slice) -> ProblemData:
        """The data of an independent part, whose `products` and `customers` are contiguous."""
        starts = self.starts[customers.start : customers.stop + 1]
        product_starts = self.product_starts[products.start : products.stop + 1]
        return ProblemData(
            starts - starts[0],
            self.items[starts[0] : starts[-1]] - np.uint32(products.start),
            self.amounts[starts[0] : starts[-1]],
            product_starts - product_starts[0],
            self.product_customers[product_starts[0] : product_starts[-1]] - np.uint32(customers.start),
            self.product_amounts[product_starts[0] : product_starts[-1]],
            self.budgets[customers],
            self.weights[customers],
            self.margins[customers],
            self.ceilings[products],
            self.stepped,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of customers and of products."""
        return len(self.budgets), len(self.ceilings)

    @property
    def requests(self) -> sparse.csr_array:
        """The quantities as a SciPy matrix, with a row for each customer."""
        amounts = self.amounts if len(self.amounts) else np.ones(len(self.items))
        arrays = (amounts, self.items.view(np.int32), self.starts.view(np.int32))
        return sparse.csr_array(arrays, shape=self.shape)

    @property
    def max_revenues(self) -> Floats:
        """The most that each customer can bring."""
        return self.weights * (np.minimum(self.budgets, self.requests @ self.ceilings) + self.margins)


def _highest_useful_prices(problem: Problem, budgets: Floats, by_product: sparse.csc_array) -> Floats:
    """No price above these sells. But a constraint may ask for a higher one, or for one that turns everybody away."""
    is_requested = np.diff(by_product.indptr) > 0
    highest = np.zeros(by_product.shape[1])
    if is_requested.any():
        unit_budgets = budgets[by_product.indices] / by_product.data
        highest[is_requested] = np.maximum.reduceat(unit_budgets, by_product.indptr[:-1][is_requested])
    highest = problem.on_step(highest, offsets=np.zeros(len(highest)))
    if not problem.constrained:
        return highest
    return np.where(problem.coupled | (problem.rationed @ by_product > 0), np.inf, highest)
