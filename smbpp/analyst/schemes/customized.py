"""`customized`: customized bundling, in which a customer chooses any M items for one price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.tariff import FitContext, Tariff, sizes_of
from smbpp.core.arrays import Floats, Ints
from smbpp.core.validation import Name

_MAX_SIZES_TRIED = 40
"""The most values of M that are tried."""


@dataclass(frozen=True)
class Customized(Tariff):
    """One size of pack. A customer pays for as many packs as their bundle needs."""

    name = "customized"

    units: int
    """M, the number of units in a pack."""
    price: float

    @classmethod
    def fit(cls, context: FitContext, simpler: None) -> Customized:
        sizes = sizes_of(context.instance.requests)
        one_group = np.zeros(len(sizes), int)
        candidates = []
        for units in pack_sizes(sizes, _MAX_SIZES_TRIED).tolist():
            (price,) = context.best_prices(one_group, packs=np.ceil(sizes / units))
            candidates.append(cls(units, float(price)))
        return max(candidates, key=lambda tariff: tariff.profit(context.instance))

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return self.price * np.ceil(sizes_of(requests) / self.units)

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return {f"any {self.units}": self.price}


def pack_sizes(bundle_sizes: Floats, most: int) -> Ints:
    """Every size up to the largest bundle's, or a selection if those are more than `most`."""
    largest = int(bundle_sizes.max(initial=1))
    if largest <= most:
        return np.arange(1, largest + 1)
    smallest = np.arange(1, most // 4)
    geometric = np.geomspace(1, largest, most // 4)
    quantiles = np.quantile(bundle_sizes, np.linspace(0, 1, most // 2))
    selection = np.concatenate([smallest, geometric, quantiles])
    return np.unique(np.maximum(np.rint(selection), 1)).astype(int)
