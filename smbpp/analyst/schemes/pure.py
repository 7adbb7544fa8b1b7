"""`pure`: pure bundling, with one price for everything."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.tariff import FitContext, Tariff
from smbpp.core.arrays import Floats
from smbpp.core.validation import Name


@dataclass(frozen=True)
class Pure(Tariff):
    """A customer pays this price, whatever they want."""

    name = "pure"

    price: float

    @classmethod
    def fit(cls, context: FitContext, simpler: None) -> Pure:
        sizes = context.instance.bundle_sizes
        one_group = np.zeros_like(sizes)
        packs = np.sign(sizes).astype(float)
        return cls(float(context.best_prices(one_group, packs)[0]))

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return self.price * (np.diff(requests.indptr) > 0)

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return {"everything": self.price}
