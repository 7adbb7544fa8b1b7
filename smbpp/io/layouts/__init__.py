"""The layouts of a table of customers. Each says who wants what, and for how much."""

from __future__ import annotations

from typing import Any

from smbpp.core.instance import Instance
from smbpp.errors import unknown
from smbpp.io.formats.json_format import context_columns
from smbpp.io.formats.sheet import Contents
from smbpp.io.layouts.customers import CustomerLayout
from smbpp.io.layouts.layout import Layout, require_distinct
from smbpp.io.layouts.lines import OrderLines
from smbpp.io.layouts.listed import Listed, name_with_bar
from smbpp.io.layouts.long import Long
from smbpp.io.layouts.matrix import Matrix

LAYOUTS: dict[str, Layout] = {layout.name: layout for layout in (Long(), Listed(), Matrix(), OrderLines())}
"""A table whose layout is not stated gets the first that suits it. `options.LAYOUT_NAMES` repeats these names."""
CUSTOMER_LAYOUTS = {name: layout for name, layout in LAYOUTS.items() if isinstance(layout, CustomerLayout)}
"""The layouts that have one amount for each customer, and can be written."""


def layout_named(name: str | None) -> Layout | None:
    """The layout of this name, or None for None."""
    if name is not None and name not in LAYOUTS:
        raise unknown("layout", name, LAYOUTS)
    return None if name is None else LAYOUTS[name]


def requests_table(instance: Instance, layout: str | None) -> Contents:
    """The instance as a table that reads back the same.

    The default is the list layout, or the long one if a product's name holds the separator.
    """
    layout = layout or (Long.name if name_with_bar(instance) else Listed.name)
    if layout not in CUSTOMER_LAYOUTS:
        raise unknown("layout to write", layout, CUSTOMER_LAYOUTS)
    require_distinct(list(map(str, instance.products)), "product")
    columns: dict[str, list[Any]] = {"budget": instance.budgets.tolist()}
    if (instance.weights != 1).any():
        columns["count"] = instance.weights.tolist()
    return CUSTOMER_LAYOUTS[layout].write(instance, columns | context_columns(instance))
