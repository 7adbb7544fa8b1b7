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
    """Lowers the bound of a `part`, one group after another. One thread at a time may `advance` it.

    Attributes:
        finished: Whether every group has had its turn.
        forecast: Roughly where the bound will end, or minus infinity until that can be told.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        self._params = part.decomposition.tuning.groups
        self._work = self._run()
        self._seconds_left = 0.0
        self.finished = False
        self.forecast = -np.inf

    def advance(self, seconds_left: float) -> None:
        """Do a slice of the work. The groups are sized for the `seconds_left`."""
        self._seconds_left = seconds_left
        end = time.perf_counter() + self._params.slice_seconds
        while not self.finished and time.perf_counter() < end:
            self.finished = next(self._work, True)

    def _run(self) -> Iterator[bool]:
        """All the work, as a generator that pauses after each iteration."""
        data = self._part.data
        self._requests = data.requests
        max_revenues = data.max_revenues
        total = max_revenues.sum()
        order = self._order()
        while len(order):
            group, order = np.split(order, [self._group_size(order)])
            group_bound = max_revenues[group].sum()
            others = total - group_bound
            has_time = len(order) * self._params.seconds_per_customer < self._seconds_left
            for bound in self._bounds(group, accurate=has_time):
                if bound < group_bound:
                    group_bound = bound
                    total = others + bound
                    self._part.tighten(total * (1 + ACCUMULATED_ERROR))
                yield False

    def _order(self) -> Ints:
        """An order of the customers in which those who constrain each other most are neighbours."""
        data = self._part.data
        m, n = data.shape
        if n <= self._params.few_products and m > self._params.max_customers:
            dearest_first = np.argsort(-self._part.prices, kind="stable")
            wants = self._requests[:, dearest_first].astype(bool).toarray()
            # In the order of a Gray code, neighbours differ in one product where they can.
            return np.lexsort(np.logical_xor.accumulate(wants, axis=1).T[::-1])
        popularity = np.diff(data.product_starts).astype(np.int64)
        rank = np.argsort(np.argsort(-popularity, kind="stable"))
        rarest_product = np.maximum.reduceat(rank[data.items], data.starts[:-1])
        return np.argsort(rarest_product, kind="stable")

    def _group_size(self, order: Ints) -> int:
        """How many of the next customers to take: equal groups, within the limits on time and memory."""
        params = self._params
        max_size = params.max_customers
        if self._part.data.shape[0] > max_size:
            affordable = params.pairs_per_second * self._seconds_left / len(order)
            max_size = int(min(max(affordable, params.min_customers), max_size))
        even_size = math.ceil(len(order) / math.ceil(len(order) / max_size))
        requests = self._requests[order[:even_size]]
        first_seen = np.sort(np.unique(requests.indices, return_index=True)[1])
        sizes = np.arange(1, even_size + 1)
        entries = requests.indptr[1:]
        products = np.searchsorted(first_seen, entries)
        fits = (products <= params.max_products) & (sizes * entries <= params.max_pair_entries)
        return max(int(fits.sum()), 1)

    def _bounds(self, group: Ints, accurate: bool) -> Iterator[float]:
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
        unit_budgets = requests.power(-1) * budgets[:, None]
        ceilings = np.minimum(data.ceilings[products], unit_budgets.max(axis=0).toarray().ravel())
        relaxation = PairRelaxation(requests, budgets, data.weights[group], data.margins[group], ceilings)
        history = [np.inf]
        checks = self._params.accurate_checks if accurate else self._params.rough_checks
        tolerance = self._params.accurate_tolerance if accurate else self._params.rough_tolerance
        while len(history) <= checks or history[-1] < history[-1 - checks] * (1 - tolerance):
            for _ in range(self._params.iterations_per_check):
                relaxation.iterate()
                yield np.inf
            history.append(min(relaxation.bound(), history[-1]))
            if len(group) == data.shape[0] and len(history) > self._params.checks_for_forecast:
                self.forecast = 2 * history[-1] - history[len(history) // 2]  # the excess falls like 1 / iterations
            yield history[-1]
