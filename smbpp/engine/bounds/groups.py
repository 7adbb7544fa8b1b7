"""A bound for parts too large to prove: the pair relaxation, on groups of customers whose bounds add up."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from smbpp.engine.bounds.pair_relaxation import PairRelaxation
from smbpp.engine.decomposition import Part
from smbpp.problem.arrays import Ints

_GROUP_CUSTOMERS, _GROUP_PRODUCTS, _GROUP_PAIR_ENTRIES = 500, 400, 4_000_000
_CHECK_EVERY = 100
_SLICE = 0.03


class GroupBound:
    """`advance` does a slice of the work. One thread at a time may call it."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._work = self._run()
        self._seconds_left = 0.0
        self.finished = False

    def advance(self, seconds_left: float) -> None:
        self._seconds_left, end = seconds_left, time.perf_counter() + _SLICE
        while not self.finished and time.perf_counter() < end:
            self.finished = next(self._work, True)

    def _run(self) -> Iterator[bool]:
        market = self._part.market
        self._requests, most_paid = market.requests, market.most_paid
        total, order = most_paid.sum(), self._order()
        while len(order):
            group, order = np.split(order, [self._group_size(order)])
            least = most_paid[group].sum()
            others = total - least
            for bound in self._bounds(group, patient=len(order) * 1e-2 < self._seconds_left):
                if bound < least:
                    least, total = bound, others + bound
                    self._part.tighten(total * (1 + 1e-12))
                yield False

    def _order(self) -> Ints:
        """Customers who share their least wanted product come together: they constrain each other most."""
        market = self._part.market
        rank = np.argsort(np.argsort(-np.diff(market.product_starts).astype(np.int64), kind="stable"))
        return np.argsort(np.maximum.reduceat(rank[market.items], market.starts[:-1]), kind="stable")

    def _group_size(self, order: Ints) -> int:
        even = -(-len(order) // -(-len(order) // _GROUP_CUSTOMERS))
        requests = self._requests[order[:even]]
        first_seen = np.sort(np.unique(requests.indices, return_index=True)[1])
        sizes, entries = np.arange(1, even + 1), requests.indptr[1:]
        fits = (np.searchsorted(first_seen, entries) <= _GROUP_PRODUCTS) & (sizes * entries <= _GROUP_PAIR_ENTRIES)
        return max(int(fits.sum()), 1)

    def _bounds(self, group: Ints, patient: bool) -> Iterator[float]:
        """Ever lower bounds on what the group can bring, until they stop falling by enough to be worth the time."""
        market, requests = self._part.market, self._requests[group]
        products, budgets = np.unique(requests.indices), market.budgets[group]
        if len(group) < 2 or not budgets.any():
            yield np.inf
            return
        requests = requests[:, products]
        # On its own, a group gains nothing from a price above the budgets of all its members who want the product.
        ceilings = np.minimum(market.ceilings[products], (requests * budgets[:, None]).max(axis=0).toarray().ravel())
        relaxation = PairRelaxation(requests, budgets, market.weights[group], market.margins[group], ceilings)
        history = [np.inf]
        lookback, worthwhile = (4, 1e-4) if patient else (1, 4e-3)
        while len(history) <= lookback or history[-1] < history[-1 - lookback] * (1 - worthwhile):
            for _ in range(_CHECK_EVERY):
                relaxation.iterate()
                yield np.inf
            history.append(min(relaxation.bound(), history[-1]))
            yield history[-1]
