"""What the schemes share: a way to quote any request, and the best single price for many customers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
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

Shapes = dict[str, tuple[int, ...]]
"""The shapes of a tariff's arrays, by the names of their fields."""


class Tariff(ABC):
    """A scheme's own price list. Each is a dataclass of arrays and numbers, which is how it is saved.

    A new scheme is a subclass in a file of its own, an entry in `comparison.SCHEMES`, and a description in the
    views' `scheme_sentences.DESCRIPTIONS`.
    """

    name: ClassVar[str]
    has_item_prices: ClassVar[bool] = False
    """Only these can keep limits and rules."""
    keeps_stock: ClassVar[bool] = False
    """Whether it can honour a short stock."""
    builds_on: ClassVar[type[Tariff] | None] = None
    """A simpler scheme that is fitted first, as a start."""
    effort: ClassVar[float] = 0.0
    """The time is shared out in proportion to this. A scheme that only sorts the customers needs none."""
    knows_chances: ClassVar[bool] = False
    """Whether `offers` gives the probability of each sale."""
    from_quotes: ClassVar[Callable[..., Tariff] | None] = None
    """For a scheme that needs no budgets, a static method of the context, `QuoteData`, its fit and its range."""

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

    def offers(self, requests: sparse.csr_array, costs: Floats) -> tuple[Floats, Floats | None]:
        """The quote for a new customer with each bundle, and if it is known the probability that they take it."""
        return self.quotes(requests, costs), None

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

    def shapes(self, products: int) -> Shapes:
        """The shapes that its arrays must have, with this many products. A stored tariff is checked against them."""
        return {}

    def invalid_indices(self, products: int) -> tuple[str, str] | None:
        """A field whose indices are out of range, and what it must hold. Compiled code does not check them."""
        return None

    def fits(self, products: int) -> bool:
        """Whether it is a price list for this many products, given that its shapes and indices are valid."""
        return True

    def margins(self, instance: Instance) -> Floats:
        """The profit from one customer of each row."""
        return margins_at(instance, self.quotes(instance.requests, instance.bundle_costs))

    def profit(self, instance: Instance) -> float:
        """The total profit from these customers."""
        return float(instance.weights @ self.margins(instance))


@dataclass(frozen=True)
class FitContext:
    """What a scheme is fitted on, and with."""

    problem: Problem
    seconds: float
    """The time for this one fit."""
    seed: int
    stop: StopCondition
    most_packages: int = 0
    named_packages: Sequence[Ints] = ()
    """The products of each package that the user has named. If there are any, no others are sought."""

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    def on_step(self, amounts: Floats, up: bool = False) -> Floats:
        """Round down, or `up`, to the price step and its ending. An amount below the lowest such price becomes -1."""
        ending = np.full(np.shape(amounts), self.problem.common_ending)
        rounded = self.problem.on_step(amounts, up, offsets=ending)
        return np.maximum(rounded, ending) if up else np.where(rounded >= ending, rounded, -1.0)

    def best_prices(self, groups: Ints, packs: Floats) -> Floats:
        """The best price of a pack for each group of customers. One sort serves all groups.

        Args:
            groups: Each customer's group, from 0.
            packs: How many packs each customer needs.
        """
        instance = self.instance
        wanting = np.flatnonzero(packs > 0)
        prices = self.on_step(np.zeros(groups.max(initial=0) + 1), up=True)
        if not len(wanting):
            return prices
        # From here on, arrays are sorted by group, and within it by falling reservation price.
        reservation_prices = self.on_step(instance.budgets[wanting] / packs[wanting])
        order = np.lexsort((-reservation_prices, groups[wanting]))
        customers = wanting[order]
        reservation_prices = reservation_prices[order]
        group_of = groups[customers]
        starts = np.flatnonzero(np.diff(group_of, prepend=-1))
        start_of = np.repeat(starts, np.diff(starts, append=len(customers)))

        def running_total(per_customer: Floats) -> Floats:
            """Within each group. The extra precision keeps a large group from swamping the next one."""
            totals = np.cumsum(instance.weights[customers] * per_customer[customers], dtype=np.longdouble)
            return totals - np.append(0, totals)[start_of]

        next_is_lower = reservation_prices[1:] < reservation_prices[:-1] * (1 - ACCUMULATED_ERROR)
        ends_a_tie = np.append((np.diff(group_of) != 0) | next_is_lower, True)
        profits = running_total(packs) * reservation_prices - running_total(instance.bundle_costs)
        profits = np.where(ends_a_tie & (reservation_prices >= 0), profits, -np.inf)
        best = np.lexsort((-profits, group_of))[starts]
        # Where every sale would lose money, the price turns everyone away.
        above_budgets = (instance.budgets + instance.bundle_costs)[customers] / packs[customers]
        prohibitive = self.on_step(2 * np.maximum.reduceat(above_budgets, starts), up=True)
        prices[group_of[starts]] = np.where(profits[best] >= 0, reservation_prices[best], prohibitive)
        return prices


def margins_at(instance: Instance, quotes: Floats) -> Floats:
    """The profit from one customer of each row who is given that quote."""
    return np.where(affordable(instance, quotes) & (instance.bundle_sizes > 0), quotes - instance.bundle_costs, 0)


def sizes_of(requests: sparse.csr_array) -> Floats:
    """The number of units in each bundle, rounded up."""
    return np.ceil(requests.sum(axis=1) * (1 - ACCUMULATED_ERROR))


def without_rounding_error(quotes: Floats) -> Floats:
    """Remove floating-point error, unless that would raise a quote by enough to pass a budget."""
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
