"""Making a problem smaller without changing its optimum, and mapping prices there and back."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Ints, row_of_entries
from smbpp.problem.instance import Instance


class Presolved:
    """`problem` is the original with

    - no customer who wants nothing or can never buy, and no product that nobody wants,
    - products that are always wanted together as one product, and identical customers as one customer,
    - products and customers in order of the independent part that they belong to.

    Part k has the products `product_ends[k]:product_ends[k + 1]`, and likewise the customers.
    """

    def __init__(self, original: Problem) -> None:
        self.original = original
        instance = original.tightened
        requests = instance.requests
        can_pay = (np.diff(requests.indptr) > 0) & (requests @ original.lower <= instance.budgets)
        kept = np.flatnonzero(can_pay & (instance.budgets > 0))
        requests = requests if len(kept) == requests.shape[0] else requests[kept]

        same_customer, customers = identical_rows(requests, instance.budgets[kept])
        weights = np.bincount(same_customer, instance.weights[kept], len(customers))
        requests, budgets = requests[customers], instance.budgets[kept[customers]]

        by_product = sparse.csr_array(requests.T)
        self._wanted = np.flatnonzero(np.diff(by_product.indptr))
        same_product, products = identical_rows(by_product[self._wanted])
        requests = requests[:, self._wanted[products]]

        product_part, customer_part = _parts(requests)
        product_order, customer_order = (np.argsort(each, kind="stable") for each in (product_part, customer_part))
        self.product_ends, self.customer_ends = (
            np.concatenate([[0], np.cumsum(np.bincount(each))]) for each in (product_part, customer_part)
        )
        if len(self.product_ends) > 2:
            requests = requests[customer_order][:, product_order]
        self._merged_into = np.argsort(product_order)[same_product]
        self._ceilings = instance.ceilings[self._wanted]

        reduced = Instance.from_matrix(
            requests.T,
            budgets[customer_order],
            weights=weights[customer_order],
            costs=self._sums(instance.costs[self._wanted]),
            min_prices=self._sums(original.lower[self._wanted]),
            max_prices=self._sums(self._ceilings),
        )
        self.problem = Problem(reduced, original.step)

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self._merged_into, values, self.product_ends[-1]).astype(float)

    def reduce(self, prices: Floats) -> Floats:
        """Prices for the smaller problem that earn at least as much."""
        return self.problem.allowed(self._sums(np.minimum(prices[self._wanted], self._ceilings)))

    def restore(self, prices: Floats, near: Floats | None = None) -> Floats:
        """Prices for the original that earn the same. Merged products share the way from `near` by their room."""
        original, group = self.original, self._merged_into
        restored = (original.lower if near is None else near).copy()
        base = np.minimum(restored[self._wanted], self._ceilings)
        way = prices - self._sums(base)
        room = np.where(way[group] > 0, self._ceilings - base, base - original.lower[self._wanted])
        moves = np.abs(way)[group] * room / np.maximum(self._sums(room), 1e-300)[group]
        if step := original.step:
            moves = _whole_shares(moves / step, np.rint(np.abs(way) / step), np.rint(room / step), group) * step
        else:
            moves = _round_shares(moves, np.abs(way), room, group)
        shared = base + np.sign(way)[group] * moves
        restored[self._wanted] = np.where(np.bincount(group)[group] == 1, prices[group], shared)
        return original.allowed(np.rint(restored / step) * step if step else restored)


def _whole_shares(shares: Floats, totals: Floats, room: Floats, group: Ints) -> Floats:
    """Each share rounded down, and then up for as many in each group as its total needs."""
    whole = np.minimum(np.floor(shares), room)
    lacking = totals - np.bincount(group, whole, len(totals))
    order = np.lexsort((whole - shares, whole >= room, group))
    rank = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    whole[order] += rank < lacking[group[order]]
    return whole


def _round_shares(shares: Floats, totals: Floats, room: Floats, group: Ints) -> Floats:
    """5 among three as 1.66, 1.66 and 1.68: three digits each, and the rest to the one with most room, if it fits."""
    grid = 10.0 ** (np.floor(np.log10(np.maximum(totals, 1e-200))) - 2)[group]
    rounded = np.minimum(np.floor(shares / grid + 1e-9) * grid, room)
    rest = totals - np.bincount(group, rounded, len(totals))
    order = np.lexsort((rounded - room, group))
    roomiest = order[np.searchsorted(group[order], np.arange(len(totals)))]
    rounded[roomiest] += rest
    return np.where((rounded[roomiest] <= room[roomiest])[group], rounded, shares)


def identical_rows(matrix: sparse.csr_array, values: Floats | None = None) -> tuple[Ints, Ints]:
    """Each row's class among those with the same entries (and the same value), and a row of each class."""
    # Whole numbers whose sums are exact, so that the order of a row's entries does not matter.
    longest = max(int(np.diff(matrix.indptr).max(initial=1)), 1)
    hashes = matrix @ np.random.default_rng(0).integers(2**53 // longest, size=matrix.shape[1]).astype(float)
    keys = hashes.astype(np.uint64)
    if values is not None:
        keys = keys * np.uint64(0x9E3779B97F4A7C15) + (values.view(np.uint64) >> np.uint64(7)) + values.view(np.uint64)
    order = np.argsort(keys)
    begins = np.flatnonzero(np.diff(keys[order], prepend=keys[order[:1]] + np.uint64(1)))
    first = np.arange(len(keys))
    if len(keys):
        first[order] = np.repeat(np.minimum.reduceat(order, begins), np.diff(begins, append=len(keys)))
    # A hash only proposes. A row that turns out to differ stays alone.
    copies = np.flatnonzero(first != np.arange(len(keys)))
    differs = np.diff((matrix[copies] != matrix[first[copies]]).indptr) > 0
    if values is not None:
        differs |= values[copies] != values[first[copies]]
    first[copies[differs]] = copies[differs]
    is_first = first == np.arange(len(keys))
    return (np.cumsum(is_first) - 1)[first], np.flatnonzero(is_first)


def _parts(requests: sparse.csr_array) -> tuple[Ints, Ints]:
    """The independent part of each product and each customer."""
    from scipy.sparse.csgraph import connected_components

    n = requests.shape[1]
    leader = requests.indices[requests.indptr[:-1]]
    links = (np.ones(requests.nnz, bool), (leader[row_of_entries(requests)], requests.indices))
    labels = connected_components(sparse.coo_array(links, shape=(n, n)), directed=False)[1] if n else np.zeros(0, int)
    return labels, labels[leader]
