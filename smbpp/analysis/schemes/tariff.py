"""What the schemes share: a way to quote any request, and the best single price for many customers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.errors import InputError
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Ints
from smbpp.problem.evaluation import affordable
from smbpp.problem.instance import Instance
from smbpp.problem.linear import Stop
from smbpp.problem.tolerances import ACCUMULATED
from smbpp.problem.validation import Name


class Tariff(ABC):
    """A scheme's own price list. Each is a dataclass of arrays, which is how it is saved."""

    @abstractmethod
    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        """The cheapest way to get at least each bundle. `costs` are the bundles' own."""

    @abstractmethod
    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        """Each price, under what it buys."""

    @classmethod
    def restored(cls, stored: Mapping[str, Any], products: int) -> Tariff:
        """From the plain lists and numbers that it was saved as."""
        kinds: dict[str, Callable[[Any], Any]] = {
            "Ints": partial(np.array, dtype=np.int64),
            "Floats": partial(np.array, dtype=float),
            "int": int,
            "float": float,
        }
        tariff = cls(**{name: kinds[kind](stored[name]) for name, kind in cls.__annotations__.items()})
        if not tariff.fits(products):
            raise InputError("the tariff does not fit the products; the file was changed")
        return tariff

    def fits(self, products: int) -> bool:
        """Whether its positions may be used as they are, since compiled code does not check them."""
        return True

    def margins(self, instance: Instance) -> Floats:
        """The profit from one customer of each row."""
        quotes = self.quotes(instance.requests, instance.bundle_costs)
        return np.where(affordable(instance, quotes) & (instance.bundle_sizes > 0), quotes - instance.bundle_costs, 0)

    def profit(self, instance: Instance) -> float:
        return float(instance.weights @ self.margins(instance))


@dataclass(frozen=True)
class Fitting:
    """What a scheme is fitted on, and with."""

    problem: Problem
    seconds: float
    seed: int
    stop: Stop

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    def on_step(self, amounts: Floats, up: bool = False) -> Floats:
        """Below the lowest allowed price, an amount becomes -1."""
        ending = np.full(np.shape(amounts), self.problem.common_ending)
        rounded = self.problem.on_step(amounts, up, offsets=ending)
        return np.maximum(rounded, ending) if up else np.where(rounded >= ending, rounded, -1.0)

    def best_prices(self, groups: Ints, packs: Floats) -> Floats:
        """For each group its best price, if each customer needs this many packs. One sort serves all groups."""
        instance, wanting = self.instance, np.flatnonzero(packs > 0)
        prices = self.on_step(np.zeros(groups.max(initial=0) + 1), up=True)
        if not len(wanting):
            return prices
        most = self.on_step(instance.budgets[wanting] / packs[wanting])
        order = np.lexsort((-most, groups[wanting]))
        who, most = wanting[order], most[order]
        group, firsts = groups[who], np.flatnonzero(np.diff(groups[who], prepend=-1))
        own_first = np.repeat(firsts, np.diff(firsts, append=len(who)))
        sold, costs = (
            np.cumsum(instance.weights[who] * each[who], dtype=np.longdouble) for each in (packs, instance.bundle_costs)
        )
        sold, costs = (each - np.append(0, each)[own_first] for each in (sold, costs))
        ends_a_tie = np.append((np.diff(group) != 0) | (most[1:] < most[:-1] * (1 - ACCUMULATED)), True)
        profits = np.where(ends_a_tie & (most >= 0), sold * most - costs, -np.inf)
        best = np.lexsort((-profits, group))[firsts]
        # Where every sale would lose money, the price turns everyone away.
        prohibitive = self.on_step(
            2 * np.maximum.reduceat((instance.budgets + instance.bundle_costs)[who] / packs[who], firsts), up=True
        )
        prices[group[firsts]] = np.where(profits[best] >= 0, most[best], prohibitive)
        return prices


def sizes_of(requests: sparse.csr_array) -> Floats:
    """The number of units in each bundle, rounded up."""
    return np.ceil(requests.sum(axis=1) * (1 - ACCUMULATED))
