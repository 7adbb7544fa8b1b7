"""The options of `read`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from smbpp.errors import InputError, unknown
from smbpp.problem.checks import require_positive

LAYOUTS = ("list", "matrix", "long", "lines")
_REQUESTS = ("customer", "bundle", "product", "budget", "count", "quantity", "unit_price", "amount", "quote", "outcome")
CONTEXT_ROLES = ("account", "date", "segment")
_CATALOGUE = ("cost", "min_price", "max_price", "current_price", "stock")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """docs/files.md explains each."""

    products: Any = None
    rules: Any = None
    sheet: str | int | None = None
    products_sheet: str | int | None = None
    layout: str | None = None
    customer_column: str | None = None
    bundle_column: str | None = None
    product_column: str | None = None
    budget_column: str | None = None
    count_column: str | None = None
    quantity_column: str | None = None
    unit_price_column: str | None = None
    amount_column: str | None = None
    quote_column: str | None = None
    outcome_column: str | None = None
    account_column: str | None = None
    date_column: str | None = None
    segment_column: str | None = None
    product_name_column: str | None = None
    cost_column: str | None = None
    min_price_column: str | None = None
    max_price_column: str | None = None
    current_price_column: str | None = None
    stock_column: str | None = None
    ignore_columns: Collection[str] = ()
    ignore_products: Collection[str] = ()
    base_product: str | None = None
    paid: bool = False
    headroom: float | None = None
    without_budgets: bool = False
    add_repeats: bool = False
    skip_hidden: bool = False
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.separator == "":
            raise InputError("the separator must not be empty")
        if self.base_product is not None and not str(self.base_product).strip():
            raise InputError("the base product needs a name")
        if self.layout is not None and self.layout not in LAYOUTS:
            raise unknown("layout", self.layout, LAYOUTS)
        if self.headroom not in (None, 0):
            require_positive("headroom", self.headroom)
        for name in ("ignore_columns", "ignore_products"):
            given = getattr(self, name)
            object.__setattr__(self, name, [given] if isinstance(given, str) else list(map(str, given)))

    @property
    def says_sales(self) -> bool:
        """Whether the user has said that the amounts are what buyers paid."""
        return self.paid or self.headroom is not None

    def _named(self, roles: Collection[str]) -> dict[str, str]:
        return {role: str(name) for role in roles if (name := getattr(self, f"{role}_column")) is not None}

    @property
    def request_columns(self) -> dict[str, str]:
        """The headings that were named, by role."""
        return self._named(_REQUESTS + CONTEXT_ROLES)

    @property
    def catalogue_columns(self) -> dict[str, str]:
        product = {} if self.product_name_column is None else {"product": str(self.product_name_column)}
        return product | self._named(_CATALOGUE)
