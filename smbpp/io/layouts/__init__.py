"""Who wants what and for how much, from each layout of a table."""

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

LAYOUTS: dict[str, Layout] = {each.name: each for each in (Long(), Listed(), Matrix(), OrderLines())}
CUSTOMER_LAYOUTS = {name: each for name, each in LAYOUTS.items() if isinstance(each, CustomerLayout)}
"""Those that have one figure for each customer, and can be written."""


def layout_named(name: str | None) -> Layout | None:
    if name is not None and name not in LAYOUTS:
        raise unknown("layout", name, LAYOUTS)
    return None if name is None else LAYOUTS[name]


def requests_table(instance: Instance, layout: str | None) -> Contents:
    """The list layout by default, or the long one if a name holds the separator."""
    layout = layout or (Long.name if name_with_bar(instance) else Listed.name)
    if layout not in CUSTOMER_LAYOUTS:
        raise unknown("layout to write", layout, CUSTOMER_LAYOUTS)
    require_distinct(list(map(str, instance.products)), "product")
    columns: dict[str, list[Any]] = {"budget": instance.budgets.tolist()}
    if (instance.weights != 1).any():
        columns["count"] = instance.weights.tolist()
    return CUSTOMER_LAYOUTS[layout].write(instance, columns | context_columns(instance))
