"""Reading the products table and the price list."""

from __future__ import annotations

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.validation import Name
from smbpp.errors import InputError, suggestion
from smbpp.io.costs import note_blank_costs
from smbpp.io.detection.headings import CATALOGUE, PRICE_LIST, REQUESTS, heading_key, roles_in
from smbpp.io.detection.layout_choice import sheet_fit
from smbpp.io.formats import json_format
from smbpp.io.formats.source import Source
from smbpp.io.formats.workbook import workbook_of
from smbpp.io.layouts.total_rows import is_total_label
from smbpp.io.names import folded
from smbpp.io.options import PRODUCT_FIELDS, ReadOptions
from smbpp.io.table import InputTable, read_sheet, with_named

logger = logging.getLogger(__name__)

_ROLES = tuple(PRODUCT_FIELDS)
_PRODUCTS_SHEETS = ("products", "produkte", "produits", "productos", "prodotti", "produtos", "producten", "produkty")


@dataclass(frozen=True)
class Catalogue:
    """A products table, with the products' names in its order."""

    table: InputTable
    names: list[str]
    data: dict[str, Floats]
    """The constructor arguments of `Instance` that the table gives. A current price may be NaN."""

    def check_against(self, requests: InputTable, wanted: set[int]) -> None:
        """Refuse a totals row, and a currency that differs from that of the `requests`.

        `wanted` has the rows of the products that somebody wants, which are no totals whatever their names.
        """
        table = self.table
        totals = [row for row, name in enumerate(self.names) if row not in wanted and is_total_label(name)]
        table.fault(totals, "product", "this looks like a totals row; remove it")
        table.faults.raise_any()
        for own, other in product(table.currencies.values(), requests.currencies.values()):
            table.require_currency(own, other, requests.source)

    def fields(self, usual_prices: Floats | None = None) -> dict[str, Floats]:
        """The arguments of `Instance` that the table gives.

        A blank current price is taken from the `usual_prices` of order lines, or for a product that was never sold is
        its lowest allowed price. Without order lines it is a fault.
        """
        current = self.data.get("current_prices")
        if usual_prices is None:
            if current is not None:
                self.table.fault(np.flatnonzero(np.isnan(current)), "current_price", "the current price is missing")
            self.table.faults.raise_any()
            return self.data
        lowest = np.maximum(self.data.get("costs", 0), self.data.get("min_prices", 0))
        prices = np.where(np.isnan(usual_prices), lowest, usual_prices)
        if current is not None:
            prices = np.where(np.isnan(current), prices, current)
        return self.data | {"current_prices": prices}

    def applied_to(self, instance: Instance) -> Instance:
        """The instance with this table's columns in place of its own."""
        rows = {folded(name): row for row, name in enumerate(self.names)}
        for name in instance.products:
            if folded(name) not in rows:
                raise InputError(f"{self.table.source}: lacks the product {name!r}{suggestion(name, self.names)}")
        order = [rows[folded(name)] for name in instance.products]
        unknown_rows = sorted(set(rows.values()) - set(order))
        self.table.fault(unknown_rows, "product", lambda row: f"unknown product {self.names[row]!r}")
        self.table.faults.raise_any()
        with json_format.located(self.table.source):
            return instance.replace(**{name: values[order] for name, values in self.fields().items()})


def catalogue_fit(found: Collection[str], own: Collection[str]) -> int:
    """From 0 to 2, how surely a sheet with these roles is a products table. `own` are those under their own heading."""
    if "product" not in found:
        return 0
    return any(role in found for role in _ROLES) + any(role in own for role in _ROLES)


def read_catalogue(source: Source, sheet: str | int | None, options: ReadOptions) -> Catalogue:
    """Read and check a products table. `sheet` names it within a workbook."""
    named = options.catalogue_columns
    cells = read_sheet(source, sheet, options.encoding, with_named(CATALOGUE, named), catalogue_fit)
    table = InputTable([cells], CATALOGUE, named, options)
    table.require("product", *named, flags={"product": "product-name"})
    table.use_only(CATALOGUE)
    table.note_unused(hint=f"; those that count are {', '.join(_ROLES)}, and flags such as --cost-column name them")
    for role in filter(table.is_guessed, table.positions):
        logger.info("%s: read %r as the %s", table.source, table.heading(role), role.replace("_", " "))
    names = _distinct_names(table)
    cost = table.numbers("cost", blank=0.0)
    low = table.numbers("min_price", blank=0.0)
    if "cost" in table:
        note_blank_costs(table.source, names, ~table.filled("cost"))
    high = table.numbers("max_price", blank=np.inf)
    stock = table.numbers("stock", blank=np.inf)
    current = table.numbers("current_price", blank=np.nan) if table.filled("current_price").any() else None
    for floor, what in ((low, "min_price"), (cost, "cost")):
        table.fault(
            np.flatnonzero(floor > high),
            "max_price",
            lambda row, floor=floor, what=what: (
                f"the max_price {high[row]:.12g} of {names[row]!r} is below its {what} {floor[row]:.12g}"
            ),
        )
    for role in _ROLES:
        if role in table and "%" in table.heading(role):
            table.header_fault(role, "percentages cannot stand for amounts; --max-change limits prices by a share")
    table.faults.raise_any()
    for one, other in combinations(table.currencies, 2):
        table.require_currency(table.currencies[one], table.currencies[other], repr(table.heading(other)))
    columns = {"cost": cost, "min_price": low, "max_price": high, "current_price": current, "stock": stock}
    data = {PRODUCT_FIELDS[role]: values for role, values in columns.items() if role in table and values is not None}
    return Catalogue(table, names, data)


def _distinct_names(table: InputTable) -> list[str]:
    names = table.names("product")
    first: dict[str, int] = {}
    earlier = [first.setdefault(folded(name), row) for row, name in enumerate(names)]
    table.fault((row for row, name in enumerate(names) if not name), "product", "the product's name is missing")
    table.fault(
        (row for row, before in enumerate(earlier) if before != row),
        "product",
        lambda row: f"{names[row]!r} is in {table.row(earlier[row])} already, as {names[earlier[row]]!r}",
    )
    return names


def read_price_list(source: Source, options: ReadOptions, products: Sequence[Name] | None) -> dict[Name, float]:
    """The price of each product. If `products` are given, the list must have exactly those."""

    def fit(found: Collection[str], own: Collection[str]) -> int:
        return (len(found) == len(PRICE_LIST)) * (1 + len(own))

    table = InputTable([read_sheet(source, options.sheet, options.encoding, PRICE_LIST, fit)], PRICE_LIST, {}, options)
    table.require(*PRICE_LIST)
    table.use_only(PRICE_LIST)
    names = _distinct_names(table)
    prices = table.numbers("price").tolist()
    if products is None:
        products = names
    known = {folded(name): name for name in products}
    table.fault(
        (row for row, name in enumerate(names) if folded(name) not in known),
        "product",
        lambda row: f"unknown product {names[row]!r}{suggestion(names[row], known.values())}",
    )
    table.faults.raise_any()
    by_key = dict(zip(map(folded, names), prices, strict=True))
    if lacking := [repr(name) for key, name in known.items() if key not in by_key]:
        raise InputError(f"{table.source}: no price for {', '.join(lacking[:10])}{', ...' if lacking[10:] else ''}")
    return {name: by_key[folded(name)] for name in products}


def products_sheet_in(source: Source, customers_sheet: str | int | None) -> str | None:
    """The title of the workbook's sheet named `products`. Any other sheet of costs is only pointed out."""
    book = workbook_of(source)
    others = [title for title in book.titles if folded(title) != folded(customers_sheet) and len(book.titles) > 1]
    for title in others:
        if heading_key(title) in _PRODUCTS_SHEETS:
            return title
    for title in others:
        head = book.head(title)
        if catalogue_fit(*roles_in(head, CATALOGUE)) and not sheet_fit(*roles_in(head, REQUESTS)):
            hint = f"for its costs and prices, give --products-sheet {title!r}"
            logger.warning("%s: the sheet %r was not used; %s", source.name, title, hint)
    return None
