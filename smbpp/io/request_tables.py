"""An instance as a table of customers that reads back the same."""

from __future__ import annotations

from typing import Any

from smbpp.core.instance import Instance
from smbpp.errors import unknown
from smbpp.io.formats.sheet import Contents
from smbpp.io.layouts.layout import require_distinct
from smbpp.io.layouts.listed import Listed, name_with_bar
from smbpp.io.layouts.long import Long
from smbpp.io.layouts.registry import CUSTOMER_LAYOUTS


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


def context_columns(instance: Instance) -> dict[str, list[Any]]:
    """The accounts, dates and segments that the instance has, by role, with None for a blank."""
    dates = None if instance.dates is None else [day and str(day) for day in instance.dates.tolist()]
    columns = {"account": instance.accounts, "date": dates, "segment": instance.segments}
    return {role: list(values) for role, values in columns.items() if values is not None}
