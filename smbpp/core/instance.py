"""The problem's data."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import pairwise
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from smbpp.core import validation
from smbpp.core.argument_checks import require_positive
from smbpp.core.arrays import (
    Floats,
    Ints,
    Mask,
    first_true,
    frozen,
    plain,
    ragged_ranges,
    row_of_entries,
    without_round_off,
)
from smbpp.core.labels import Dates, Labels, checked_dates, checked_labels
from smbpp.core.rules import Rule, RuleRows
from smbpp.core.tolerances import EPSILON, MOST_SLACK, SLACK
from smbpp.core.validation import Name
from smbpp.errors import InputError

PerProduct = Mapping[Any, float] | ArrayLike

_FIELDS: tuple[str, ...] = (
    "budgets",
    "weights",
    "products",
    "customers",
    "costs",
    "min_prices",
    "max_prices",
    "current_prices",
    "stock",
    "rules",
    "headroom",
    "unit_prices",
    "accounts",
    "dates",
    "segments",
)


class Instance:
    """Customers, the one bundle that each wants, and their budgets. It is validated, sparse and immutable.

    Values for the products are a sequence in the products' order, a mapping by name, or a pandas Series. A mapping
    may leave out costs, limits and stock. Every argument can be read back as the attribute of the same name.

    Args:
        bundles: For each customer, a list of products, or a mapping from products to quantities.
        budgets: The most that each customer would pay for their bundle, which is their willingness to pay.
        weights: How many customers each row stands for, 1 by default.
        products: The names of the products, or their number. By default they are those in the bundles.
        customers: The names of the customers. By default they are numbered from 0.
        costs: What one unit of each product costs the seller. With costs, the objective is the profit.
        min_prices: The lowest price of each product.
        max_prices: The highest price of each product.
        current_prices: Today's price of every product.
        stock: How many units of each product can be sold.
        rules: Linear rules that the prices must keep.
        headroom: None for stated budgets. For sales, the share by which the budgets exceed what was paid, or 0.
        unit_prices: For sales, what was paid for one unit of each entry, in the order of `requests.data`.
        accounts: For each row, the account that it belongs to, or None. One account's rows are held out together.
        dates: For each row, its date or None.
        segments: For each row, its segment or None. `recommend` may give each segment its own prices.

    Attributes:
        requests: The quantities by customer and product, so that `requests @ prices` is each bundle's price.
        rule_rows: The rules as a sparse matrix with its sides.
        price_step: Set only on the instance that a formulation or a heuristic is given, in that instance's own money.

    Raises:
        InputError: If a number is negative or missing, a name is unknown or repeated, or a price's limits cross.

    Examples:
        >>> import smbpp
        >>> smbpp.Instance([["tow", "sound"], {"tow": 2}], [900, 700], costs={"tow": 250})
        <Instance: 2 products, 2 customers>
    """

    requests: sparse.csr_array
    products: Sequence[Name]
    customers: Sequence[Name]
    budgets: Floats
    weights: Floats
    costs: Floats
    min_prices: Floats
    max_prices: Floats
    current_prices: Floats | None
    stock: Floats
    rules: tuple[Rule, ...]
    rule_rows: RuleRows
    headroom: float | None
    unit_prices: Floats | None
    accounts: Labels | None
    dates: Dates | None
    segments: Labels | None
    price_step: float | None = None

    def __init__(
        self,
        bundles: Iterable[Iterable[Name]],
        budgets: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        products: Iterable[Name] | int | None = None,
        customers: Iterable[Name] | None = None,
        costs: PerProduct | None = None,
        min_prices: PerProduct | None = None,
        max_prices: PerProduct | None = None,
        current_prices: PerProduct | None = None,
        stock: PerProduct | None = None,
        rules: Iterable[Rule] = (),
        headroom: float | None = None,
        unit_prices: ArrayLike | None = None,
        accounts: Iterable[Name | None] | None = None,
        dates: Iterable[Any] | None = None,
        segments: Iterable[Name | None] | None = None,
    ) -> None:
        requests, catalogue = validation.requests_from_bundles(bundles, products)
        per_product = (costs, min_prices, max_prices, current_prices, stock)
        context = (unit_prices, accounts, dates, segments)
        self._fill(requests, budgets, weights, catalogue, customers, *per_product, rules, headroom, *context)

    @classmethod
    def from_matrix(cls, matrix: Any, budgets: ArrayLike, **options: Any) -> Instance:
        """Make an instance from a matrix of quantities.

        Args:
            matrix: Dense or sparse, with a row for each product and a column for each customer.
            budgets: The most that each customer would pay.
            **options: The keywords of `Instance`.

        Returns:
            The instance.

        Raises:
            InputError: If a quantity is negative, or for what `Instance` refuses.
        """
        instance = cls.__new__(cls)
        instance._fill(validation.requests_from_matrix(matrix), budgets, **options)
        return instance

    def _fill(
        self,
        requests: sparse.csr_array,
        budgets: Any,
        weights: Any = None,
        products: Any = None,
        customers: Any = None,
        costs: Any = None,
        min_prices: Any = None,
        max_prices: Any = None,
        current_prices: Any = None,
        stock: Any = None,
        rules: Any = (),
        headroom: Any = None,
        unit_prices: Any = None,
        accounts: Any = None,
        dates: Any = None,
        segments: Any = None,
    ) -> None:
        m, n = requests.shape
        products = validation.names(n if products is None else products, "product")
        customers = validation.names(m if customers is None else customers, "customer")
        for kind, listed, count in (("product", products, n), ("customer", customers, m)):
            if len(listed) != count:
                raise InputError(f"expected {count} {kind} names but got {len(listed)}")
        for part in (requests.data, requests.indices, requests.indptr):
            frozen(part)
        rules = tuple(validation.as_list(() if rules is None else rules, "the rules"))
        if unit_prices is not None:
            unit_prices = validation.amounts(unit_prices, "unit price", "order line", range(requests.nnz))
        per_customer = partial(validation.amounts, kind="customer", owners=customers)
        per_product = partial(validation.amounts, kind="product", owners=products)
        vars(self).update(
            requests=requests,
            products=products,
            customers=customers,
            budgets=per_customer(budgets, "budget"),
            weights=per_customer(weights, "weight", default=1.0),
            costs=per_product(costs, "cost", default=0.0),
            min_prices=per_product(min_prices, "lowest price", default=0.0),
            max_prices=per_product(max_prices, "highest price", default=np.inf),
            current_prices=None if current_prices is None else per_product(current_prices, "current price"),
            stock=per_product(stock, "stock", default=np.inf),
            rules=rules,
            rule_rows=RuleRows.of(rules, products),
            headroom=headroom and require_positive("headroom", headroom),
            unit_prices=unit_prices,
            accounts=checked_labels(accounts, "accounts", m),
            dates=checked_dates(dates, m),
            segments=checked_labels(segments, "segments", m),
        )
        if not self.weights.all():
            raise InputError(f"customer {customers[int(np.argmin(self.weights))]!r}: the weight must be above 0")
        for floor, what in ((self.min_prices, "lowest price"), (self.costs, "cost")):
            if (i := first_true(floor > self.max_prices)) is not None:
                raise InputError(
                    f"product {products[i]!r}: the highest price {self.max_prices[i]:.12g} "
                    f"is below the {what} {floor[i]:.12g}"
                )

    @property
    def num_products(self) -> int:
        """The number of products."""
        return len(self.products)

    @property
    def num_customers(self) -> int:
        """The number of rows of customers, whatever their weights."""
        return len(self.customers)

    @property
    def has_product_data(self) -> bool:
        """Whether there is any cost, limit, stock or current price."""
        limited = np.isfinite([self.max_prices, self.stock]).any()
        return bool(self.floors.any() or limited or self.current_prices is not None)

    @cached_property
    def paid(self) -> Floats | None:
        """What each customer really paid, if these are sales. None for stated budgets."""
        if self.headroom is None:
            return None
        return frozen(without_round_off(self.budgets / (1 + self.headroom))) if self.headroom else self.budgets

    @cached_property
    def scarce(self) -> Mask:
        """The products whose stock would not do for everyone who wants them."""
        limited = np.isfinite(self.stock)
        return frozen(self.stock < self.weights @ self.requests if limited.any() else limited)

    @cached_property
    def portions(self) -> Floats:
        """The weight that is served or turned away at once: one person of a count, or else the whole row."""
        return frozen(np.where(self.weights % 1 == 0, 1.0, self.weights))

    @cached_property
    def has_quantities(self) -> bool:
        """Whether anyone wants other than exactly one of something."""
        return bool((self.requests.data != 1).any())

    @cached_property
    def whole_bundles(self) -> Mask:
        """The customers whose quantities are all whole numbers."""
        whole = np.ones(self.num_customers, bool)
        if self.has_quantities:
            whole[row_of_entries(self.requests)[self.requests.data % 1 != 0]] = False
        return frozen(whole)

    @cached_property
    def bundles(self) -> tuple[Collection[Name], ...]:
        """Each a tuple of products; or in an instance that `has_quantities`, a mapping from product to quantity."""
        items = np.array(self.products, dtype=object)[self.requests.indices].tolist()
        ends = self.requests.indptr.tolist()
        if not self.has_quantities:
            return tuple(tuple(items[start:end]) for start, end in pairwise(ends))
        pairs = list(zip(items, map(plain, self.requests.data.tolist()), strict=True))
        return tuple(MappingProxyType(dict(pairs[start:end])) for start, end in pairwise(ends))

    @cached_property
    def bundle_costs(self) -> Floats:
        """What each customer's bundle costs the seller."""
        return frozen(self.requests @ self.costs)

    @cached_property
    def bundle_sizes(self) -> Ints:
        """How many different products each customer wants."""
        return frozen(np.diff(self.requests.indptr))

    @cached_property
    def slack(self) -> Floats:
        """The tolerance by which each bundle's price may exceed the budget and still sell.

        It is a share of the margin and not of the budget, so that it cannot be a noticeable part of a thin profit.
        """
        share_of_margin = SLACK * np.maximum(self.budgets - self.bundle_costs, 0)
        return frozen(np.minimum(share_of_margin + self.sum_error, MOST_SLACK))

    @property
    def sum_error(self) -> Floats:
        """The most that floats can be off by when they add up a bundle's price near its budget."""
        return (self.bundle_sizes + 4) * EPSILON * self.budgets

    @cached_property
    def floors(self) -> Floats:
        """The lowest price that each product may take: its limit, and never less than its cost."""
        return frozen(np.maximum(self.min_prices, self.costs))

    @cached_property
    def ceilings(self) -> Floats:
        """U: the highest price worth trying, the most that any customer could pay for a unit, within the limits."""
        richest = np.zeros(self.num_products)
        np.maximum.at(richest, self.requests.indices, self.budgets[row_of_entries(self.requests)] / self.requests.data)
        return frozen(np.clip(richest, self.floors, self.max_prices))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that `solve` and `evaluate` depend on. Instances with the same one are equal.

        The name 7 counts as equal to the name "7". Accounts, dates, segments and the marks of sales are left out.
        """
        names = map(_as_texts, (self.products, self.customers))
        digest = hashlib.sha256(repr((*names, self.current_prices is None)).encode())
        for indices in (self.requests.indptr, self.requests.indices):
            digest.update(indices.astype("<i8").tobytes())
        for values in (self.budgets, self.weights, self.costs, self.min_prices, self.max_prices, self.current_prices):
            digest.update(b"" if values is None else values.astype("<f8").tobytes())
        if self.has_quantities:
            digest.update(self.requests.data.astype("<f8").tobytes())
        if self.rules or np.isfinite(self.stock).any():
            matrix = self.rule_rows.matrix
            for part in (self.stock, self.rule_rows.sides, matrix.data, matrix.indices, matrix.indptr):
                digest.update(part.astype("<f8").tobytes())
        return digest.hexdigest()

    def replace(self, **changes: Any) -> Instance:
        """Make a changed copy.

        Args:
            **changes: New values for any of the arguments of `Instance` but `bundles`.

        Returns:
            The copy.

        Raises:
            InputError: For what `Instance` refuses.
        """
        return from_requests(self.requests, **(self._fields() | changes))

    def subset(self, customers: ArrayLike) -> Instance:
        """Keep some of the customers.

        Args:
            customers: Their positions, or a mask.

        Returns:
            An instance with those customers and all the products.
        """
        kept = np.arange(self.num_customers)[np.asarray(customers)]
        fields: dict[str, Any] = {"customers": [self.customers[j] for j in kept.tolist()]}
        for name in ("budgets", "weights", "accounts", "dates", "segments"):
            if (values := getattr(self, name)) is not None:
                fields[name] = values.take(kept)
        if self.unit_prices is not None:
            entries = ragged_ranges(self.requests.indptr[kept], self.bundle_sizes[kept])
            fields["unit_prices"] = self.unit_prices[entries]
        return from_requests(self.requests[kept], **(self._fields() | fields))

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy is as immutable as the original.
        return partial(from_requests, **self._fields()), (self.requests,)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable; replace() makes a changed copy")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Instance: {self.num_products:,} products, {self.num_customers:,} customers>"


def from_requests(requests: sparse.csr_array, **fields: Any) -> Instance:
    """An instance on a matrix of customers x products that is already checked. The matrix is shared, not copied."""
    instance = Instance.__new__(Instance)
    instance._fill(requests, **fields)
    return instance


def with_customers(instance: Instance, requests: sparse.csr_array, budgets: Floats, weights: Floats) -> Instance:
    """The same products, with all that restricts their prices, for other customers."""
    names = ("products", "costs", "min_prices", "max_prices", "current_prices", "stock", "rules")
    products = {name: getattr(instance, name) for name in names}
    return from_requests(requests, budgets=budgets, weights=weights, **products)


def for_formulation(instance: Instance, ceilings: Floats, price_step: float | None) -> Instance:
    """A copy with what only the whole problem knows: its price step, and a U that allows for the step and the rules."""
    copy = instance.replace()
    vars(copy).update(ceilings=frozen(ceilings.copy()), price_step=price_step)
    return copy


def _as_texts(names: Sequence[Name]) -> Sequence[Name]:
    numbered = isinstance(names, range) or all(str(name) == str(position) for position, name in enumerate(names))
    return range(len(names)) if numbered else tuple(map(str, names))
