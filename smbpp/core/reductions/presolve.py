"""Presolve: dropping what cannot matter, and splitting what is left into connected components."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask, row_of_entries
from smbpp.core.evaluation import affordable
from smbpp.core.instance import from_requests
from smbpp.core.problem import Problem
from smbpp.core.reductions.chain import Reduction


def selection(problem: Problem, customers: Any = None, products: Any = None, **changes: Any) -> Problem:
    """The problem with only these customers and products, in this order. None stands for all.

    A rule stays if all of its products do. `changes` replace the instance's fields, the `ending` or `max_changes`.
    """
    instance = problem.instance
    requests = instance.requests
    if customers is None:
        customers = slice(None)
    else:
        requests = requests[customers]
    if products is None:
        products = slice(None)
    else:
        requests = requests[:, products].sorted_indices()
    fields = {name: getattr(instance, name)[customers] for name in ("budgets", "weights")}
    fields |= {name: getattr(instance, name)[products] for name in ("costs", "min_prices", "max_prices", "stock")}
    fields["rules"] = problem.rules.among(products)
    if problem.caps_changes:
        fields["current_prices"] = problem.today[products]
    ending = changes.pop("ending", problem.ending[products])
    max_changes = changes.pop("max_changes", problem.max_changes if problem.caps_changes else None)
    selected = from_requests(requests, **(fields | changes))
    return Problem(selected, problem.step, ending if ending.any() else 0.0, max_changes)


class SettleBorderlineSales(Reduction):
    """A customer who can afford the lowest prices only thanks to the slack gets exactly that much budget."""

    @cached_property
    def _budgets(self) -> Floats:
        instance = self.instance
        cheapest = self.instance.requests @ self.original.lower
        return np.where(affordable(instance, cheapest), np.maximum(instance.budgets, cheapest), instance.budgets)

    def accepts(self) -> bool:
        return not np.array_equal(self._budgets, self.instance.budgets)

    def apply(self) -> Problem:
        return self.original.for_instance(self.instance.replace(budgets=self._budgets))


class DropNonBuyers(Reduction):
    """Drop the customers who want nothing, have no budget, or cannot afford even the lowest prices."""

    @cached_property
    def _can_pay(self) -> Mask:
        instance = self.instance
        cheapest = self.instance.requests @ self.original.lower
        return (instance.bundle_sizes > 0) & (instance.budgets > 0) & (cheapest <= instance.budgets)

    def accepts(self) -> bool:
        return not self._can_pay.all()

    def apply(self) -> Problem:
        return selection(self.original, customers=np.flatnonzero(self._can_pay))


class DropUnwantedProducts(Reduction):
    """Drop the products that nobody wants and no rule names. They earn nothing, so their prices stay as they were."""

    @cached_property
    def _kept(self) -> Mask:
        kept = np.zeros(self.instance.num_products, bool)
        kept[self.instance.requests.indices] = True
        kept[self.original.rules.matrix.indices] = True
        return kept

    def accepts(self) -> bool:
        return not self._kept.all()

    def apply(self) -> Problem:
        original = self.original
        kept = np.flatnonzero(self._kept)
        if not original.caps_changes:
            return selection(original, products=kept)
        must_change = original.changed(original.projected(original.today)) & ~self._kept
        return selection(original, products=kept, max_changes=(original.max_changes or 0) - int(must_change.sum()))

    def forward(self, prices: Floats) -> Floats:
        return prices[self._kept]

    def invert(self, prices: Floats, near: Floats) -> Floats:
        restored = self.original.projected(self.original.today) if self.original.caps_changes else near.copy()
        restored[self._kept] = prices
        return restored


class SortIntoParts(Reduction):
    """Put the products and customers of each independent part (connected component) together.

    The parts' optima and bounds add up. Part k has the products `product_ends[k]:product_ends[k + 1]`, and likewise the
    customers. Every customer must want something. A rule joins its products, and a cap on changes joins all.
    """

    def accepts(self) -> bool:
        return True

    def apply(self) -> Problem:
        product_parts, customer_parts = _connected_components(self.original)
        count = product_parts.max(initial=-1) + 1
        self._product_order = np.argsort(product_parts, kind="stable")
        customer_order = np.argsort(customer_parts, kind="stable")
        self.product_ends = _ends_of_parts(product_parts, count)
        self.customer_ends = _ends_of_parts(customer_parts, count)
        if len(self.product_ends) <= 2:
            return self.original
        return selection(self.original, customer_order, self._product_order)

    def forward(self, prices: Floats) -> Floats:
        return prices[self._product_order]

    def invert(self, prices: Floats, near: Floats) -> Floats:
        restored = np.empty(len(prices))
        restored[self._product_order] = prices
        return restored


def _ends_of_parts(parts: Ints, count: int) -> Ints:
    sizes = np.bincount(parts, minlength=count)
    return np.concatenate([[0], np.cumsum(sizes)])


def _connected_components(problem: Problem) -> tuple[Ints, Ints]:
    """The independent part of each product and each customer."""
    from scipy.sparse.csgraph import connected_components

    rows = problem.instance.requests
    m, n = rows.shape
    if problem.caps_changes or not n:
        return np.zeros(n, int), np.zeros(m, int)
    if len(problem.rules.sides):
        rows = sparse.vstack([rows, problem.rules.matrix], format="csr")
    first_product = rows.indices[rows.indptr[:-1]]
    links = (np.ones(rows.nnz, bool), (first_product[row_of_entries(rows)], rows.indices))
    labels = connected_components(sparse.coo_array(links, shape=(n, n)), directed=False)[1]
    return labels, labels[first_product[:m]]
