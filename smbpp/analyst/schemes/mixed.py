"""`mixed`: mixed bundling, with item prices and a few disjoint packages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes import notes
from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.package_menu import NO_PACKAGE, PackageMenu
from smbpp.analyst.schemes.package_search import prepare_packages, search_packages
from smbpp.analyst.schemes.tariff import FitContext, Shapes, Tariff, labelled
from smbpp.core.arrays import Floats, Ints
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.validation import Name

MOST_PACKAGES = 60
"""The kernels keep one bit of a 64-bit integer for each package."""


@dataclass(frozen=True)
class Mixed(PackageMenu, Tariff):
    """A customer takes a package where it is cheaper than the items that they want of it."""

    name = "mixed"
    has_item_prices = True
    builds_on = Items
    effort = 0.52

    @classmethod
    def fit(cls, context: FitContext, simpler: Items) -> Mixed:
        menu = search_packages(context, simpler.prices)
        return cls(menu.prices, menu.package_of)

    @classmethod
    def prepare(cls, problem: Problem) -> bool:
        return prepare_packages()

    @property
    def packages(self) -> list[Ints]:
        return list(self.members_by_slot.values())

    def as_simpler(self) -> Items | None:
        return None if self.packages else Items(self.prices[: self.num_products])

    def remarks(self, instance: Instance) -> list[str]:
        if not self.packages:
            return [notes.NO_PACKAGE_FOUND]
        if (instance.rule_rows.sizes > 1).any():
            return [notes.RULES_SKIP_PACKAGES]
        return []

    def shapes(self, products: int) -> Shapes:
        return {"package_of": (products,), "prices": (max(self.prices.size, products),)}

    def fits(self, products: int) -> bool:
        has_valid_slot = np.isin(self.package_of, [NO_PACKAGE, *range(products, len(self.prices))])
        return self.num_slots <= MOST_PACKAGES and bool(has_valid_slot.all())

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return self.bundle_prices(requests)

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        packages = [
            (" + ".join(str(products[i]) for i in members), float(self.prices[slot]))
            for slot, members in self.members_by_slot.items()
        ]
        return labelled([*packages, *zip(products, self.prices.tolist(), strict=False)])
