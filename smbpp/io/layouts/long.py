"""The long layout: a row for each product that a customer wants."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, without_round_off
from smbpp.core.instance import Instance
from smbpp.io.bundle_syntax import is_plain, names_and_quantities
from smbpp.io.formats.sheet import Contents
from smbpp.io.layouts import bundles
from smbpp.io.layouts.cell_words import OPEN
from smbpp.io.layouts.customers import CustomerLayout, RowAmounts, read_row_amounts
from smbpp.io.layouts.layout import require_distinct
from smbpp.io.layouts.line_items import LineItems, Requests, first_given, owners_of
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable


class Long(CustomerLayout):
    """A row for each product that a customer wants."""

    name = "long"
    has_row_for_each_product = True

    def suits(self, table: InputTable, naming: list[str]) -> bool:
        return naming == ["product"] and "customer" in table

    def item_roles(self, table: InputTable, naming: list[str]) -> list[str]:
        self._require(table, "customer")
        self._require(table, "product")
        return ["product", "quantity"]

    def read(self, table: InputTable, options: ReadOptions, catalogue: Collection[str]) -> Requests:
        owners, customers = owners_of(table, "customer")
        line_items = _line_items(table, options, catalogue, owners)
        role, amounts, counts, outcomes = read_row_amounts(table, line_items, may_be_blank=True)
        table.fault(np.flatnonzero(owners < 0), "customer", "the customer is missing")
        if table.priced_per == "customer":
            amounts = _once_per_customer(table, role, amounts, owners, customers, np.nan)
        else:
            amounts = without_round_off(np.bincount(owners + 1, amounts)[1:].astype(float))
        counts = _once_per_customer(table, "count", counts, owners, customers, 1.0)
        if outcomes is not None:
            outcomes = _once_per_customer(table, "outcome", outcomes, owners, customers, OPEN)
        lacking = np.flatnonzero(RowAmounts(role, amounts, counts, outcomes).lack_amounts)
        first_rows = (int(np.argmax(owners == customer)) for customer in lacking)
        table.fault(first_rows, role, lambda row: f"the {role} of {customers[owners[row]]!r} is missing")
        return Requests(line_items, owners, customers, np.nan_to_num(amounts), counts, outcomes)

    def write(self, instance: Instance, columns: dict[str, list[Any]]) -> Contents:
        require_distinct(instance.customers, "customer")
        # Beside a quantity, a name is never taken for a bundle or for "none".
        with_quantity = instance.has_quantities or not all(is_plain(str(name)) for name in instance.products)
        item_columns = ["product", "quantity"] if with_quantity else ["product"]

        def rows() -> Iterator[list[Any]]:
            for name, bundle, *own in zip(instance.customers, instance.bundles, *columns.values(), strict=True):
                for pair in names_and_quantities(bundle) or [("", None)]:
                    yield [str(name), *pair[: len(item_columns)], *own]

        return ["customer", *item_columns, *columns], rows()


def _line_items(table: InputTable, options: ReadOptions, catalogue: Collection[str], owners: Ints) -> LineItems:
    has_one_row_each = owners.max() == len(table) - 1
    if "quantity" not in table and options.layout is None and has_one_row_each:  # a cell may be a whole bundle
        return bundles.from_cells(table, "product", options.separator, catalogue)
    rows = np.arange(len(table))
    items, spellings = table.encoded("product")
    if "quantity" in table:
        return LineItems(rows, items, spellings, table.numbers("quantity", blank=np.nan))
    return bundles.without_nothing(table, LineItems(rows, items, spellings), catalogue, owners)


def _once_per_customer(
    table: InputTable, role: str, values: Floats, owners: Ints, customers: list[str], default: float
) -> Floats:
    """A value is repeated on all of a customer's rows, or given on one."""
    first, conflicts = first_given(values, owners)

    def conflict(row: int) -> str:
        before = first[owners[row]]
        values_differ = ": here and" if role == "outcome" else f": {values[row]:.12g} here and {values[before]:.12g}"
        return f"two {role}s for the customer {customers[owners[row]]!r}{values_differ} in {table.row(before)}"

    table.fault(conflicts, role, conflict)
    return np.where(first >= 0, values[first], default)
