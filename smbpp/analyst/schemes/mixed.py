"""`mixed`: item prices, and a few disjoint packages. A customer takes a package where it is cheaper than its items."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.tariff import FitContext, Tariff, labelled, without_rounding_error
from smbpp.core.arrays import Floats, Ints
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.validation import Name

if TYPE_CHECKING:
    from smbpp.engine.search.package_annealing import Market

MOST_PACKAGES = 60


def market_of(requests: sparse.csr_array, budgets: Floats, weights: Floats, costs: Floats) -> Market:
    from smbpp.engine.search.package_annealing import Market

    by_product = sparse.csc_array(requests)
    starts, items, product_starts, wanters = (
        each.astype(np.int64) for each in (requests.indptr, requests.indices, by_product.indptr, by_product.indices)
    )
    return Market(
        starts, items, requests.data.astype(float), product_starts, wanters, *map(np.array, (budgets, weights, costs))
    )


@dataclass(frozen=True)
class Mixed(Tariff):
    name = "mixed"
    seller_sets = "items and packages"
    how_to_read = "A customer takes a package where it is cheaper than what they want of it, and the rest singly."
    has_item_prices = True
    builds_on = Items
    effort = 0.52
    whole_fields = ("package_of",)

    prices: Floats
    """Of the n products, and then of the packages."""
    package_of: Ints
    """For each product, the position of its package's price, or -1."""

    @classmethod
    def fit(cls, fitting: FitContext, simpler: Items) -> Mixed:
        from smbpp.analyst.schemes.package_search import search_packages

        return search_packages(fitting, simpler)

    @classmethod
    def prepare(cls, problem: Problem) -> bool:
        from smbpp.analyst.schemes.package_search import prepare_packages

        return prepare_packages()

    def as_simpler(self) -> Items | None:
        return None if self.packages else Items(self.prices[: len(self.package_of)])

    def remarks(self, instance: Instance) -> list[str]:
        if not self.packages:
            return ["No package was found that would earn more, so it is the same as items."]
        if (instance.rule_rows.sizes > 1).any():
            return ["The rules that compare prices hold for its item prices. A package's discount is outside them."]
        return []

    @property
    def packages(self) -> dict[int, Ints]:
        """The products of each package, by the position of its price."""
        return {
            place: np.flatnonzero(self.package_of == place)
            for place in np.unique(self.package_of).tolist()
            if place >= 0
        }

    def fits(self, products: int) -> bool:
        places = np.isin(self.package_of, [-1, *range(products, len(self.prices))])
        return (
            self.package_of.shape == (products,)
            and 0 <= len(self.prices) - products <= MOST_PACKAGES
            and bool(places.all())
        )

    def purchases(self, requests: sparse.csr_array) -> tuple[Floats, Floats]:
        """What each bundle costs, and how many of each package it takes."""
        from smbpp.engine.search.package_annealing import Menu, payments

        paid = np.zeros(requests.shape[0])
        packs = np.zeros((len(paid), len(self.prices) - len(self.package_of)))
        prices = self.prices.astype(float)
        payments(
            market_of(requests, paid, paid, paid),
            Menu(prices, self.package_of.astype(np.int64), prices, prices, 0.0),
            paid,
            packs,
        )
        return paid, packs

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return without_rounding_error(self.purchases(requests)[0])

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        packages = [
            (" + ".join(str(products[i]) for i in members), float(self.prices[place]))
            for place, members in self.packages.items()
        ]
        return labelled([*packages, *zip(products, self.prices.tolist(), strict=False)])
