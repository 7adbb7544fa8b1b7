"""`customized`: one price for any so many units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.tariff import FitContext, Tariff, sizes_of
from smbpp.core.arrays import Floats, Ints
from smbpp.core.validation import Name

_MOST_TRIED = 40


@dataclass(frozen=True)
class Customized(Tariff):
    name = "customized"
    seller_sets = "one price for any so many"
    how_to_read = "A customer pays for as many of these packs as their bundle needs."
    whole_fields = ("units",)

    units: int
    price: float

    @classmethod
    def fit(cls, context: FitContext, simpler: None) -> Customized:
        sizes = sizes_of(context.instance.requests)
        everyone = np.zeros(len(sizes), int)
        tried = (
            cls(units, float(context.best_prices(everyone, np.ceil(sizes / units))[0]))
            for units in pack_sizes(sizes, _MOST_TRIED).tolist()
        )
        return max(tried, key=lambda each: each.profit(context.instance))

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return self.price * np.ceil(sizes_of(requests) / self.units)

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return {f"any {self.units}": self.price}


def pack_sizes(sizes: Floats, most: int) -> Ints:
    """Every size up to the largest; or if those are too many, the smallest and a spread of the others."""
    if (largest := int(sizes.max(initial=1))) <= most:
        return np.arange(1, largest + 1)
    spread = np.concatenate(
        [np.arange(1, most // 4), np.geomspace(1, largest, most // 4), np.quantile(sizes, np.linspace(0, 1, most // 2))]
    )
    return np.unique(np.maximum(np.rint(spread), 1)).astype(int)
