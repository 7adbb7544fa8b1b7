"""`pure`: one price for everything."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.analysis.schemes.tariff import Fitting, Tariff
from smbpp.problem.arrays import Floats
from smbpp.problem.validation import Name


@dataclass(frozen=True)
class Pure(Tariff):
    price: float

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return self.price * (np.diff(requests.indptr) > 0)

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return {"everything": self.price}


def fit_pure(fitting: Fitting) -> Pure:
    sizes = fitting.instance.bundle_sizes
    return Pure(float(fitting.best_prices(0 * sizes, np.sign(sizes).astype(float))[0]))
