"""The list layout: a row for each customer, with the bundle in one cell or in numbered columns."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from smbpp.core.instance import Instance
from smbpp.errors import InputError
from smbpp.io.bundle_syntax import bundle_text
from smbpp.io.formats.sheet import Contents
from smbpp.io.layouts import bundles
from smbpp.io.layouts.customers import CustomerLayout, one_row_each
from smbpp.io.layouts.line_items import Requests
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable


class Listed(CustomerLayout):
    """A row for each customer, with the whole bundle."""

    name = "list"

    def suits(self, table: InputTable, naming: list[str]) -> bool:
        return bool(naming) or bundles.stand_in_columns(table)

    def item_roles(self, table: InputTable, naming: list[str]) -> list[str]:
        if not self.suits(table, naming):
            self._require(table, "bundle")
        return ["product", "quantity"] if naming[:1] == ["product"] else naming[:1]

    def read(self, table: InputTable, options: ReadOptions, catalogue: Collection[str]) -> Requests:
        if "bundle" in table or "product" in table:
            role = "bundle" if "bundle" in table else "product"
            line_items = bundles.from_cells(table, role, options.separator, catalogue)
        else:
            line_items = bundles.from_columns(table, catalogue)
        if "quantity" in table:
            per_bundle = 1.0 if line_items.quantities is None else np.nan_to_num(line_items.quantities, nan=1.0)
            bundle_counts = table.numbers("quantity", blank=1.0)[line_items.rows]
            line_items = replace(line_items, quantities=per_bundle * bundle_counts)
        return one_row_each(table, line_items, options)

    def write(self, instance: Instance, columns: dict[str, list[Any]]) -> Contents:
        if name := name_with_bar(instance):
            raise InputError(f"the product {name!r} holds the separator |; use the long or the matrix layout")
        texts = map(bundle_text, instance.bundles)
        rows = zip(map(str, instance.customers), texts, *columns.values(), strict=True)
        return ["customer", "bundle", *columns], rows


def name_with_bar(instance: Instance) -> str | None:
    """The first product whose name holds the separator of this layout, if any."""
    return next((name for name in map(str, instance.products) if "|" in name), None)
