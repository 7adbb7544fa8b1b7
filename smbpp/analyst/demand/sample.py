"""The customers that a model is fitted on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.instance import Instance


@dataclass(frozen=True)
class Sample:
    """The rows of an instance that say something about prices. They want something, and have an amount."""

    rows: Ints
    """Their indices in the instance."""
    requests: sparse.csr_array
    """Rows x products: the units that each wants."""
    amounts: Floats
    """The budgets, or the quotes."""
    weights: Floats
    """The frequency weights: how many observed customers each row counts as."""
    costs: Floats
    """The cost of each bundle."""

    @classmethod
    def of(cls, instance: Instance, weights: Floats) -> Sample:
        """The usable rows among those to which these frequency weights give any weight."""
        rows = np.flatnonzero((weights > 0) & (instance.bundle_sizes > 0) & (instance.budgets > 0))
        return cls(rows, instance.requests[rows], instance.budgets[rows], weights[rows], instance.bundle_costs[rows])

    def take(self, kept: Mask) -> Sample:
        """Only these rows."""
        return Sample(self.rows[kept], self.requests[kept], self.amounts[kept], self.weights[kept], self.costs[kept])

    @cached_property
    def _by_product(self) -> sparse.csr_array:
        return sparse.csr_array(self.requests.T)

    @cached_property
    def squares(self) -> sparse.csr_array:
        """Products x customers, with each quantity squared."""
        return self._by_product.power(2)

    @cached_property
    def customers_by_product(self) -> Floats:
        """How many want each product."""
        return self._by_product.sign() @ self.weights

    @cached_property
    def usual_quantities(self) -> Floats:
        """The mean quantity of each product, among those who want it."""
        wanting = self.customers_by_product
        return np.divide(self.sum_by_product(self.weights), wanting, out=np.ones(len(wanting)), where=wanting > 0)

    def sum_by_product(self, per_customer: Floats) -> Floats:
        """For each product, the sum over the rows of the value times the units wanted."""
        return self._by_product @ per_customer

    def mean(self, per_customer: Floats) -> float:
        """The weighted mean."""
        return float(self.weights @ per_customer / self.weights.sum())

    def std(self, per_customer: Floats) -> float:
        """The weighted standard deviation."""
        return self.mean((per_customer - self.mean(per_customer)) ** 2) ** 0.5

    def median(self, per_customer: Floats) -> float:
        """The weighted median."""
        return float(np.quantile(per_customer, 0.5, weights=self.weights, method="inverted_cdf"))
