"""What the schemes share: a way to quote any request, and the best single price for many customers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, without_round_off
from smbpp.core.evaluation import affordable
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import ACCUMULATED_ERROR, MOST_SLACK, ROUNDING
from smbpp.core.validation import Name
from smbpp.errors import InputError


class Tariff(ABC):
    """A scheme's own price list. Each is a dataclass of arrays and numbers, which is how it is saved.

    A new scheme is a subclass in a file of its own, and an entry in `comparison.SCHEMES`.
    """

    name: ClassVar[str]
    seller_sets: ClassVar[str]
    """Completes "The seller sets ..."."""
    how_to_read: ClassVar[str]
    listed_by: ClassVar[str] = "for"
    """The heading over what each price buys."""
    has_item_prices: ClassVar[bool] = False
    """Only these can keep limits and rules."""
    keeps_stock: ClassVar[bool] = False
    builds_on: ClassVar[type[Tariff] | None] = None
    """A simpler scheme that is fitted first, as a start."""
    effort: ClassVar[float] = 0.0
    """The time is shared out in proportion to this. A scheme that only sorts the customers needs none."""
    whole_fields: ClassVar[tuple[str, ...]] = ()
    """Those that hold positions or counts."""

    @classmethod
    @abstractmethod
    def fit(cls, context: FitContext, simpler: Any) -> Tariff:
        """The prices that earn most from these customers. `simpler` is the fitted scheme that it `builds_on`."""

    @abstractmethod
    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        """The price of each bundle. `costs` are the bundles' own."""

    @abstractmethod
    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        """Each price, under what it buys."""

    @classmethod
    def prepare(cls, problem: Problem) -> bool:
        """Load or compile the kernels that `fit` needs. True if any was compiled."""
        return False

    @property
    def packages(self) -> list[Ints]:
        """The products of each package on sale."""
        return []

    def for_new_customers(self) -> Tariff:
        """What the next customers would really be charged."""
        return self

    def listed_offers(self, costs: Floats) -> Floats | None:
        """What they would be charged for each entry of the listing, if that differs. `costs` are the products'."""
        return None

    def as_simpler(self) -> Tariff | None:
        """These prices as the scheme that they build on, if they add nothing to it."""
        return None

    def remarks(self, instance: Instance) -> list[str]:
        """What a seller should know of these prices, in whole sentences."""
        return []

    def stored(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    @classmethod
    def restored(cls, stored: Mapping[str, Any], products: int) -> Tariff:
        """From the plain lists and numbers that it was saved as."""
        arrays = {name: np.array(value, int if name in cls.whole_fields else float) for name, value in stored.items()}
        tariff = cls(**{name: array if array.ndim else array.item() for name, array in arrays.items()})
        if not tariff.fits(products):
            raise InputError("the tariff does not fit the products; the file was changed")
        return tariff

    def fits(self, products: int) -> bool:
        """Whether its positions may be used as they are, since compiled code does not check them."""
        return True

    def margins(self, instance: Instance) -> Floats:
        """The profit from one customer of each row."""
        return margins_at(instance, self.quotes(instance.requests, instance.bundle_costs))

    def profit(self, instance: Instance) -> float:
        return float(instance.weights @ self.margins(instance))


@dataclass(frozen=True)
class FitContext:
    """What a scheme is fitted on, and with."""

    problem: Problem
    seconds: float
    seed: int
    stop: StopCondition
    most_packages: int = 0
    named_packages: Sequence[Ints] = ()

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
        instance = self.instance
        wanting = np.flatnonzero(packs > 0)
        prices = self.on_step(np.zeros(groups.max(initial=0) + 1), up=True)
        if not len(wanting):
            return prices
        most = self.on_step(instance.budgets[wanting] / packs[wanting])
        order = np.lexsort((-most, groups[wanting]))
        who = wanting[order]
        most = most[order]
        group = groups[who]
        firsts = np.flatnonzero(np.diff(groups[who], prepend=-1))
        own_first = np.repeat(firsts, np.diff(firsts, append=len(who)))

        def running_total(per_customer: Floats) -> Floats:
            """Within each group. The extra precision keeps a large group from swamping the next one."""
            so_far = np.cumsum(instance.weights[who] * per_customer[who], dtype=np.longdouble)
            return so_far - np.append(0, so_far)[own_first]

        sold = running_total(packs)
        costs = running_total(instance.bundle_costs)
        ends_a_tie = np.append((np.diff(group) != 0) | (most[1:] < most[:-1] * (1 - ACCUMULATED_ERROR)), True)
        profits = np.where(ends_a_tie & (most >= 0), sold * most - costs, -np.inf)
        best = np.lexsort((-profits, group))[firsts]
        # Where every sale would lose money, the price turns everyone away.
        prohibitive = self.on_step(
            2 * np.maximum.reduceat((instance.budgets + instance.bundle_costs)[who] / packs[who], firsts), up=True
        )
        prices[group[firsts]] = np.where(profits[best] >= 0, most[best], prohibitive)
        return prices


def margins_at(instance: Instance, quotes: Floats) -> Floats:
    """The profit from one customer of each row who is given that quote."""
    return np.where(affordable(instance, quotes) & (instance.bundle_sizes > 0), quotes - instance.bundle_costs, 0)


def sizes_of(requests: sparse.csr_array) -> Floats:
    """The number of units in each bundle, rounded up."""
    return np.ceil(requests.sum(axis=1) * (1 - ACCUMULATED_ERROR))


def without_rounding_error(quotes: Floats) -> Floats:
    """Without floating-point dust, unless rounding up would add more than dust, and so could pass a budget."""
    rounded = without_round_off(quotes)
    return np.where(rounded - quotes <= np.minimum(ROUNDING * quotes, MOST_SLACK / 10), rounded, quotes)


def labelled(entries: Iterable[tuple[Name, float]]) -> dict[Name, float]:
    """A listing. Where a product's name reads like a bundle's label, the earlier entry gets a mark."""
    listing: dict[Name, float] = {}
    for label, price in reversed(list(entries)):
        while label in listing:
            label = f"{label} (together)"
        listing[label] = price
    return dict(reversed(listing.items()))
