"""A bound for parts too large to prove: the pair relaxation, on groups of customers whose bounds add up."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from smbpp.core.arrays import Ints
from smbpp.core.tolerances import ACCUMULATED_ERROR
from smbpp.engine.bounds.pair_relaxation import PairRelaxation
from smbpp.engine.decomposition import Part


class GroupBound:
    """`advance` does a slice of the work. One thread at a time may call it."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._params = part.whole.tuning.groups
        self._work = self._run()
        self._seconds_left = 0.0
        self.finished = False
        self.outlook = -np.inf
        """Roughly where the bound will end, once that can be told."""

    def advance(self, seconds_left: float) -> None:
        self._seconds_left, end = seconds_left, time.perf_counter() + self._params.slice
        while not self.finished and time.perf_counter() < end:
            self.finished = next(self._work, True)

    def _run(self) -> Iterator[bool]:
        data = self._part.data
        self._requests = data.requests
        most_paid = data.most_paid
        total = most_paid.sum()
        order = self._order()
        while len(order):
            group, order = np.split(order, [self._group_size(order)])
            least = most_paid[group].sum()
            others = total - least
            for bound in self._bounds(
                group, patient=len(order) * self._params.seconds_per_customer < self._seconds_left
            ):
                if bound < least:
                    least = bound
                    total = others + bound
                    self._part.tighten(total * (1 + ACCUMULATED_ERROR))
                yield False

    def _order(self) -> Ints:
        """Customers who constrain each other most come together."""
        data = self._part.data
        m, n = data.shape
        if n <= self._params.few_products and m > self._params.most_customers:
            dearest_first = np.argsort(-self._part.prices, kind="stable")
            wants = self._requests[:, dearest_first].astype(bool).toarray()
            # In the order of a Gray code, neighbours differ in one product where they can.
            return np.lexsort(np.logical_xor.accumulate(wants, axis=1).T[::-1])
        rank = np.argsort(np.argsort(-np.diff(data.product_starts).astype(np.int64), kind="stable"))
        return np.argsort(np.maximum.reduceat(rank[data.items], data.starts[:-1]), kind="stable")

    def _group_size(self, order: Ints) -> int:
        params = self._params
        most = self._params.most_customers
        if self._part.data.shape[0] > most:
            affordable = params.pairs_per_second * self._seconds_left / len(order)
            most = int(min(max(affordable, params.fewest_customers), most))
        even = math.ceil(len(order) / math.ceil(len(order) / most))
        requests = self._requests[order[:even]]
        first_seen = np.sort(np.unique(requests.indices, return_index=True)[1])
        sizes = np.arange(1, even + 1)
        entries = requests.indptr[1:]
        fits = (np.searchsorted(first_seen, entries) <= self._params.most_products) & (
            sizes * entries <= self._params.most_pair_entries
        )
        return max(int(fits.sum()), 1)

    def _bounds(self, group: Ints, patient: bool) -> Iterator[float]:
        """Ever lower bounds on what the group can bring, until they stop falling by enough to be worth the time."""
        data = self._part.data
        requests = self._requests[group]
        products = np.unique(requests.indices)
        budgets = data.budgets[group]
        if len(group) < 2 or not budgets.any():
            yield np.inf
            return
        requests = requests[:, products]
        # On its own, a group gains nothing from a price above the budgets of all its members who want the product.
        ceilings = np.minimum(
            data.ceilings[products], (requests.power(-1) * budgets[:, None]).max(axis=0).toarray().ravel()
        )
        relaxation = PairRelaxation(requests, budgets, data.weights[group], data.margins[group], ceilings)
        history = [np.inf]
        lookback, worthwhile = self._params.patient if patient else self._params.hurried
        while len(history) <= lookback or history[-1] < history[-1 - lookback] * (1 - worthwhile):
            for _ in range(self._params.iterations_per_check):
                relaxation.iterate()
                yield np.inf
            history.append(min(relaxation.bound(), history[-1]))
            if len(group) == data.shape[0] and len(history) > self._params.checks_for_outlook:
                self.outlook = 2 * history[-1] - history[len(history) // 2]  # the excess falls like 1 / iterations
            yield history[-1]
