"""What `compare_schemes` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes import notes
from smbpp.analyst.schemes.customized import Customized
from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.mixed import Mixed
from smbpp.analyst.schemes.personalized import Personalized
from smbpp.analyst.schemes.pure import Pure
from smbpp.analyst.schemes.size import Size
from smbpp.analyst.schemes.tariff import Tariff
from smbpp.core.arrays import Floats, row_of_entries
from smbpp.core.instance import Instance
from smbpp.core.notebook import notebook_view
from smbpp.core.problem import Problem
from smbpp.core.validation import Name, requests_from_bundles
from smbpp.errors import InputError, suggestion

_KINDS: tuple[type[Tariff], ...] = (Items, Pure, Customized, Size, Mixed, Personalized)
SCHEMES = {kind.name: kind for kind in _KINDS}
"""The tariff of each scheme, by its name."""


def in_terms_of(known: Instance, others: Instance) -> sparse.csr_array:
    """The others' requests, with a column for each known product. Raises `InputError` for an unknown one."""
    column_of = {str(name).casefold(): column for column, name in enumerate(known.products)}
    requests = others.requests
    columns = np.array([column_of.get(str(name).casefold(), -1) for name in others.products], int)[requests.indices]
    if (columns < 0).any():
        entry = int(columns.argmin())
        name = others.products[requests.indices[entry]]
        customer = others.customers[row_of_entries(requests)[entry]]
        raise InputError(f"customer {customer!r} wants the unknown product {name!r}{suggestion(name, known.products)}")
    shape = (others.num_customers, known.num_products)
    return sparse.csr_array((requests.data, columns, requests.indptr), shape).sorted_indices()


def rank(scheme: Scheme) -> tuple[Any, ...]:
    """A key that sorts the best scheme first. Item prices win a tie."""
    return (
        scheme.tariff is None,
        not scheme.keeps_constraints,
        -(scheme.expected or 0),
        -(scheme.objective or 0),
        scheme.name != Items.name,
    )


def objections_to(kind: type[Tariff], problem: Problem) -> list[str]:
    """A note on why the scheme cannot keep the problem's constraints, if it cannot."""
    instance = problem.instance
    if instance.scarce.any() and not kind.keeps_stock:
        return [notes.CANNOT_KEEP_STOCK]
    has_limits = bool(instance.min_prices.any() or np.isfinite(instance.max_prices).any())
    if kind.has_item_prices or not (has_limits or instance.rules or problem.caps_changes):
        return []
    return [notes.no_item_prices(has_limits, bool(instance.rules), problem.caps_changes)]


class Offer(NamedTuple):
    """A quote for a new customer.

    Attributes:
        price: What to ask.
        chance: The chance that they take it, under the fitted budgets.
    """

    price: float
    chance: float


@dataclass(frozen=True, eq=False)
class Scheme:
    """One way to sell, fitted on the file. A figure that cannot be had is None, and the `note` says why.

    Attributes:
        name: The scheme's name, such as `mixed`.
        instance: The customers that it was fitted on.
        tariff: Its prices in their internal form, or None if it could not be fitted.
        objective: The profit on the whole file.
        expected: The profit from one new customer.
        error: The standard error of `expected`.
        among_leaders: Whether the file cannot tell it apart from the best scheme.
        keeps_constraints: Whether it honours the limits, rules, stock and cap on changes.
        note: What to know about it, as text.
        notes: The same, one remark at a time.
        lead: By how much `expected` exceeds what item prices like those of `recommend` bring.
        lead_error: The standard error of `lead`.
        actual: What one of the file's own quotes or sales really brought. It is None for budgets.
    """

    name: str
    instance: Instance = field(repr=False)
    tariff: Tariff | None = field(default=None, repr=False)
    objective: float | None = None
    expected: float | None = None
    error: float | None = None
    among_leaders: bool = False
    keeps_constraints: bool = True
    note: str = ""
    notes: tuple[str, ...] = field(default=(), repr=False)
    lead: float | None = None
    lead_error: float | None = None
    actual: float | None = None

    def __post_init__(self) -> None:
        remarks = tuple(self.notes)
        if self.note and not remarks:
            remarks = (self.note,)
        object.__setattr__(self, "notes", remarks)
        object.__setattr__(self, "note", " ".join(remarks))

    @property
    def _fitted(self) -> Tariff:
        if self.tariff is None:
            raise InputError(f"the scheme {self.name!r} has no prices. {self.note}")
        return self.tariff

    @cached_property
    def prices(self) -> dict[Name, float]:
        """Each price, under what it buys."""
        return self._fitted.listing(self.instance.products)

    @property
    def num_prices(self) -> int | None:
        """How many prices the seller sets."""
        return None if self.tariff is None else len(self.prices) or None

    @property
    def packages(self) -> list[tuple[Name, ...]]:
        """The products of each package, for `mixed`."""
        packages = [] if self.tariff is None else self.tariff.packages
        return [tuple(self.instance.products[i] for i in members.tolist()) for members in packages]

    def quote(self, bundle: Any) -> float:
        """Price one bundle. From `personalized`, a bundle that is in the file gets its best price there.

        Args:
            bundle: A list of products, or a mapping from products to quantities.

        Returns:
            Its price.

        Raises:
            InputError: If a product is unknown, or the scheme has no prices.
        """
        return float(self._fitted.quotes(*self._request_and_cost(bundle))[0])

    def offer(self, bundle: Any) -> Offer:
        """Make a new customer an offer from the fitted budgets.

        Args:
            bundle: A list of products, or a mapping from products to quantities.

        Returns:
            The best quote, and its chance.

        Raises:
            InputError: If the scheme is not `personalized`, or a product is unknown.
        """
        if self.tariff is None or not self.tariff.knows_chances:
            raise InputError(f"only the scheme 'personalized' knows the chance of a sale; {self.name!r} has quote()")
        prices, chances = self.tariff.offers(*self._request_and_cost(bundle))
        return Offer(float(prices[0]), float(cast(Floats, chances)[0]))

    def for_requests(self, requests: Instance) -> tuple[Floats, Floats | None]:
        """Quote many new customers. `personalized` makes them its offers.

        Args:
            requests: The customers, whose budgets are not used. Products are matched by name.

        Returns:
            The quotes, and the chance of each sale. Only `personalized` knows the chances, and not from sales alone.

        Raises:
            InputError: If a product is unknown, or the scheme has no prices.
        """
        matrix = in_terms_of(self.instance, requests)
        prices, chances = self._fitted.offers(matrix, matrix @ self.instance.costs)
        is_from_sales_alone = self.instance.headroom == 0
        return prices, None if is_from_sales_alone else chances

    def _request_and_cost(self, bundle: Any) -> tuple[sparse.csr_array, Floats]:
        matrix = requests_from_bundles([bundle], self.instance.products)[0]
        return matrix, matrix @ self.instance.costs


@dataclass(frozen=True, eq=False)
class Comparison(Mapping[str, Scheme]):
    """The schemes by name, the best for new customers first.

    Attributes:
        schemes: The schemes, in that order.
    """

    schemes: tuple[Scheme, ...]

    def __getitem__(self, name: str) -> Scheme:
        return {scheme.name: scheme for scheme in self.schemes}[name]

    def __iter__(self) -> Iterator[str]:
        return (scheme.name for scheme in self.schemes)

    def __len__(self) -> int:
        return len(self.schemes)

    @property
    def instance(self) -> Instance:
        """The customers that the schemes were fitted on."""
        return self.schemes[0].instance

    @property
    def leaders(self) -> list[str]:
        """The first, and those that the file cannot tell apart from it."""
        return [scheme.name for scheme in self.schemes if scheme.among_leaders]

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
