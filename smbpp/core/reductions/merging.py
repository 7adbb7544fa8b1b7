"""Merging the customers, and the products, that cannot be told apart."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, is_whole
from smbpp.core.problem import Problem
from smbpp.core.reductions.chain import Reduction
from smbpp.core.reductions.presolve import selection
from smbpp.core.tolerances import SLACK, TINY


class MergeCustomers(Reduction):
    """Customers with the same bundle and budget always decide alike, so they become one with the sum of the weights."""

    @cached_property
    def _classes(self) -> tuple[Ints, Ints]:
        return identical_rows(self.instance.requests, self.instance.budgets)

    def accepts(self) -> bool:
        # A stock serves a count in part, but any other weight only whole. The sum would lose that difference.
        keeps_portions = is_whole(self.instance.weights[self.original.rationed])
        return keeps_portions and len(self._classes[1]) < self.instance.num_customers

    def apply(self) -> Problem:
        merged_into, examples = self._classes
        return selection(self.original, examples, weights=np.bincount(merged_into, self.instance.weights).astype(float))


class MergeProducts(Reduction):
    """Products that are always wanted together and in equal quantities become one: only their sum matters.

    A product that a constraint concerns stays as it is.
    """

    @cached_property
    def _classes(self) -> tuple[Ints, Ints]:
        coupled = self.original.coupled
        own_keys = np.where(coupled, np.arange(1.0, len(coupled) + 1), 0.0) if coupled.any() else None
        return identical_rows(sparse.csr_array(self.instance.requests.T), own_keys)

    def accepts(self) -> bool:
        return len(self._classes[1]) < self.instance.num_products

    def apply(self) -> Problem:
        limits = {"costs": self.instance.costs, "min_prices": self.original.lower, "max_prices": self.original.ceilings}
        limits["ending"] = self.original.ending
        sums = {name: self._sums(values) for name, values in limits.items()}
        return selection(self.original, None, self._classes[1], **sums)

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self._classes[0], values).astype(float)

    def forward(self, prices: Floats) -> Floats:
        return self._sums(np.minimum(prices, self.original.ceilings))

    def invert(self, prices: Floats, near: Floats) -> Floats:
        """The products of a group share the change from `near` to the merged price, in proportion to their slack."""
        original = self.original
        ceilings = self.original.ceilings
        group = self._classes[0]
        base = np.minimum(near, ceilings)
        change = prices - self._sums(base)
        slack = np.where(change[group] > 0, ceilings - base, base - original.lower)
        moves = np.abs(change)[group] * slack / np.maximum(self._sums(slack), TINY)[group]
        if step := original.step:
            moves = _whole_shares(moves / step, np.rint(np.abs(change) / step), np.rint(slack / step), group) * step
        else:
            moves = _round_shares(moves, np.abs(change), slack, group)
        shared = base + np.sign(change)[group] * moves
        return original.projected(np.where(np.bincount(group)[group] == 1, prices[group], shared))


def _whole_shares(shares: Floats, totals: Floats, slack: Floats, group: Ints) -> Floats:
    """The largest remainder method: each share is rounded down, and then up for as many as its group's total needs."""
    whole = np.minimum(np.floor(shares), slack)
    lacking = totals - np.bincount(group, whole, len(totals))
    order = np.lexsort((whole - shares, whole >= slack, group))
    rank = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    whole[order] += rank < lacking[group[order]]
    return whole


def _round_shares(shares: Floats, totals: Floats, slack: Floats, group: Ints) -> Floats:
    """5 among three as 1.66, 1.66 and 1.68: three digits each, and the rest to the one with most slack, if it fits."""
    grid = 10.0 ** (np.floor(np.log10(np.maximum(totals, TINY))) - 2)[group]
    rounded = np.minimum(np.floor(shares / grid + SLACK) * grid, slack)
    rest = totals - np.bincount(group, rounded, len(totals))
    order = np.lexsort((rounded - slack, group))
    most_slack = order[np.searchsorted(group[order], np.arange(len(totals)))]
    rounded[most_slack] += rest
    return np.where((rounded[most_slack] <= slack[most_slack])[group], rounded, shares)


def identical_rows(matrix: sparse.csr_array, values: Floats | None = None) -> tuple[Ints, Ints]:
    """Each row's class among those with the same entries (and the same value), and a row of each class."""
    # Equal rows have their entries in the same order, so their sums are equal to the last bit.
    keys = (matrix @ np.random.default_rng(0).random(matrix.shape[1])).view(np.uint64)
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
