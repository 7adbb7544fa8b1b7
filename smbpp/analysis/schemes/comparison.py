"""What `compare_schemes` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from smbpp.analysis.schemes.customized import Customized
from smbpp.analysis.schemes.items import Items
from smbpp.analysis.schemes.mixed import Mixed
from smbpp.analysis.schemes.personalized import Personalized
from smbpp.analysis.schemes.pure import Pure
from smbpp.analysis.schemes.size import Size
from smbpp.analysis.schemes.tariff import Tariff
from smbpp.errors import InputError, suggestion
from smbpp.problem.arrays import Floats, row_of_entries
from smbpp.problem.instance import Instance
from smbpp.problem.validation import Name, requests_from_bundles
from smbpp.result import notebook_view

SCHEMES: dict[str, type[Tariff]] = {
    "items": Items,
    "pure": Pure,
    "customized": Customized,
    "size": Size,
    "mixed": Mixed,
    "personalized": Personalized,
}


def in_terms_of(known: Instance, others: Instance) -> sparse.csr_array:
    """The others' requests, with a column for each known product."""
    place_of = {str(name).casefold(): place for place, name in enumerate(known.products)}
    wanted = others.requests
    places = np.array([place_of.get(str(name).casefold(), -1) for name in others.products], int)[wanted.indices]
    if (places < 0).any():
        entry = int(places.argmin())
        name, who = others.products[wanted.indices[entry]], others.customers[row_of_entries(wanted)[entry]]
        raise InputError(f"customer {who!r} wants the unknown product {name!r}{suggestion(name, known.products)}")
    return sparse.csr_array(
        (wanted.data, places, wanted.indptr), (others.num_customers, known.num_products)
    ).sorted_indices()


class Offer(NamedTuple):
    price: float
    chance: float


@dataclass(frozen=True, eq=False)
class Scheme:
    """One way to sell, fitted on the file. A figure that cannot be had is None, and the `note` says why."""

    name: str
    instance: Instance = field(repr=False)
    tariff: Tariff | None = field(default=None, repr=False)
    objective: float | None = None
    """The profit on the whole file."""
    expected: float | None = None
    error: float | None = None
    """The profit from one new customer, and its standard error."""
    among_leaders: bool = False
    keeps_constraints: bool = True
    note: str = ""

    @property
    def _fitted(self) -> Tariff:
        if self.tariff is None:
            raise InputError(f"the scheme {self.name!r} has no prices. {self.note}")
        return self.tariff

    @cached_property
    def prices(self) -> dict[Name, float]:
        return self._fitted.listing(self.instance.products)

    @property
    def num_prices(self) -> int | None:
        return None if self.tariff is None else len(self.prices) or None

    @property
    def packages(self) -> list[tuple[Name, ...]]:
        members = self.tariff.packages.values() if isinstance(self.tariff, Mixed) else ()
        return [tuple(self.instance.products[i] for i in each.tolist()) for each in members]

    def quote(self, bundle: Any) -> float:
        """For a list of products, or a mapping from products to quantities."""
        return float(self._fitted.quotes(*self._asked([bundle]))[0])

    def offer(self, bundle: Any) -> Offer:
        """`personalized` only: the best quote for a new customer under the fitted budgets, and its chance."""
        if not isinstance(self.tariff, Personalized):
            raise InputError(f"only the scheme 'personalized' knows the chance of a sale; {self.name!r} has quote()")
        return Offer(*(float(each[0]) for each in self.tariff.offers(*self._asked([bundle]))))

    def for_requests(self, requests: Instance) -> tuple[Floats, Floats | None]:
        """What to quote each of these new customers; and from `personalized`, which makes its offers, the chances."""
        matrix = in_terms_of(self.instance, requests)
        asked, tariff = (matrix, matrix @ self.instance.costs), self._fitted
        return tariff.offers(*asked) if isinstance(tariff, Personalized) else (tariff.quotes(*asked), None)

    def _asked(self, bundles: list[Any]) -> tuple[sparse.csr_array, Floats]:
        matrix = requests_from_bundles(bundles, self.instance.products)[0]
        return matrix, matrix @ self.instance.costs


@dataclass(frozen=True, eq=False)
class Comparison(Mapping[str, Scheme]):
    """The schemes by name, the best for new customers first."""

    schemes: tuple[Scheme, ...]

    def __getitem__(self, name: str) -> Scheme:
        return {scheme.name: scheme for scheme in self.schemes}[name]

    def __iter__(self) -> Iterator[str]:
        return (scheme.name for scheme in self.schemes)

    def __len__(self) -> int:
        return len(self.schemes)

    @property
    def instance(self) -> Instance:
        return self.schemes[0].instance

    @property
    def leaders(self) -> list[str]:
        """The first, and those that the file cannot tell apart from it."""
        return [scheme.name for scheme in self.schemes if scheme.among_leaders]

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
