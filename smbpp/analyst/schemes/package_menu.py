"""Item prices with disjoint packages, and what a bundle costs on such a menu."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.tariff import margins_at, without_rounding_error
from smbpp.core.arrays import Floats, Ints
from smbpp.core.instance import Instance

if TYPE_CHECKING:
    from smbpp.engine.search.package_annealing import Market

NO_PACKAGE = -1
"""In `package_of`, a product that is only sold singly."""


@dataclass(frozen=True)
class PackageMenu:
    """A price for each product and for each package. A package holds one unit of each of its products."""

    prices: Floats
    """The prices of the products, and then those of the packages. A package's index in this array is its slot."""
    package_of: Ints
    """For each product, the slot of its package, or `NO_PACKAGE`."""

    @property
    def num_products(self) -> int:
        return len(self.package_of)

    @property
    def num_slots(self) -> int:
        """How many packages there may be. A slot may be empty."""
        return len(self.prices) - self.num_products

    @property
    def members_by_slot(self) -> dict[int, Ints]:
        """The products of each package."""
        slots = np.unique(self.package_of).tolist()
        return {slot: np.flatnonzero(self.package_of == slot) for slot in slots if slot != NO_PACKAGE}

    def purchases(self, requests: sparse.csr_array) -> tuple[Floats, Floats]:
        """The least that each bundle costs, and how many of each package (bundles x slots) it then takes."""
        from smbpp.engine.search.package_annealing import Menu, payments

        paid = np.zeros(requests.shape[0])
        packages_taken = np.zeros((len(paid), self.num_slots))
        prices = self.prices.astype(float)
        # The kernel reads neither the budgets, weights and costs, nor the limits and the step.
        market = market_of(requests, paid, paid, paid)
        menu = Menu(prices, self.package_of.astype(np.int64), prices, prices, 0.0)
        payments(market, menu, paid, packages_taken)
        return paid, packages_taken

    def bundle_prices(self, requests: sparse.csr_array) -> Floats:
        """The least that each bundle costs, without floating-point error."""
        paid, _ = self.purchases(requests)
        return without_rounding_error(paid)

    def profit(self, instance: Instance) -> float:
        """The total profit from these customers."""
        return float(instance.weights @ margins_at(instance, self.bundle_prices(instance.requests)))


def market_of(requests: sparse.csr_array, budgets: Floats, weights: Floats, costs: Floats) -> Market:
    """The customers, as the compiled kernels take them."""
    from smbpp.engine.search.package_annealing import Market

    by_product = sparse.csc_array(requests)
    return Market(
        requests.indptr.astype(np.int64),
        requests.indices.astype(np.int64),
        requests.data.astype(float),
        by_product.indptr.astype(np.int64),
        by_product.indices.astype(np.int64),
        np.array(budgets),
        np.array(weights),
        np.array(costs),
    )
