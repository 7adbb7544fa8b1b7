"""Dropping what cannot matter, and splitting what is left."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Ints, Mask, row_of_entries
from smbpp.problem.evaluation import affordable
from smbpp.problem.instance import from_requests
from smbpp.reductions.chain import Reduction


def selection(problem: Problem, customers: Any = None, products: Any = None, **changes: Floats) -> Problem:
    """An unconstrained problem with only these customers and products, in this order. None stands for all."""
    instance, requests = problem.instance, problem.instance.requests
    fields: dict[str, Floats] = {}
    for kept, names in ((customers, ("budgets", "weights")), (products, ("costs", "min_prices", "max_prices"))):
        fields |= {name: getattr(instance, name)[slice(None) if kept is None else kept] for name in names}
    requests = requests if customers is None else requests[customers]
    requests = requests if products is None else requests[:, products].sorted_indices()
    ending = changes.pop("ending", problem.ending[slice(None) if products is None else products])
    return Problem(from_requests(requests, **(fields | changes)), problem.step, ending if ending.any() else 0.0)


class SettleBorderlineSales(Reduction):
    """A customer who can afford the lowest prices only thanks to the slack gets exactly that much budget."""

    @cached_property
    def _budgets(self) -> Floats:
        instance, cheapest = self.instance, self.instance.requests @ self.original.lower
        return np.where(affordable(instance, cheapest), np.maximum(instance.budgets, cheapest), instance.budgets)

    def accepts(self) -> bool:
        return not np.array_equal(self._budgets, self.instance.budgets)

    def apply(self) -> Problem:
        return self.original.like(self.instance.replace(budgets=self._budgets))


class DropNonBuyers(Reduction):
    """Drop the customers who want nothing, have no budget, or cannot afford even the lowest prices."""

    @cached_property
    def _can_pay(self) -> Mask:
        instance, cheapest = self.instance, self.instance.requests @ self.original.lower
        return (instance.bundle_sizes > 0) & (instance.budgets > 0) & (cheapest <= instance.budgets)

    def accepts(self) -> bool:
        return not self._can_pay.all()

    def apply(self) -> Problem:
        return selection(self.original, customers=np.flatnonzero(self._can_pay))


class DropUnwantedProducts(Reduction):
    """Drop the products that nobody wants. Their prices earn nothing, so they stay where they were."""

    @cached_property
    def _wanted(self) -> Ints:
        return np.flatnonzero(np.bincount(self.instance.requests.indices))

    def accepts(self) -> bool:
        return len(self._wanted) < self.instance.num_products

    def apply(self) -> Problem:
        return selection(self.original, products=self._wanted)

    def forward(self, prices: Floats) -> Floats:
        return prices[self._wanted]

    def invert(self, prices: Floats, near: Floats) -> Floats:
        restored = near.copy()
        restored[self._wanted] = prices
        return restored


class SortIntoParts(Reduction):
    """Put the products and customers of each independent part together. The parts' optima and bounds add up.

    Part k has the products `product_ends[k]:product_ends[k + 1]`, and likewise the customers. Every customer must want
    something, and every product must be wanted.
    """

    def accepts(self) -> bool:
        return True

    def apply(self) -> Problem:
        labels = _part_labels(self.instance.requests)
        self._product_order, customer_order = (np.argsort(each, kind="stable") for each in labels)
        self.product_ends, self.customer_ends = (np.concatenate([[0], np.cumsum(np.bincount(each))]) for each in labels)
        if len(self.product_ends) <= 2:
            return self.original
        return selection(self.original, customer_order, self._product_order)

    def forward(self, prices: Floats) -> Floats:
        return prices[self._product_order]

    def invert(self, prices: Floats, near: Floats) -> Floats:
        restored = np.empty(len(prices))
        restored[self._product_order] = prices
        return restored


def _part_labels(requests: sparse.csr_array) -> tuple[Ints, Ints]:
    """The independent part of each product and each customer."""
    from scipy.sparse.csgraph import connected_components

    n = requests.shape[1]
    leader = requests.indices[requests.indptr[:-1]]
    links = (np.ones(requests.nnz, bool), (leader[row_of_entries(requests)], requests.indices))
    labels = connected_components(sparse.coo_array(links, shape=(n, n)), directed=False)[1] if n else np.zeros(0, int)
    return labels, labels[leader]
