"""An instance as a table in each layout, such that it reads back the same."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from smbpp.errors import InputError, unknown
from smbpp.io.cells.sheet import Contents
from smbpp.io.headings import REQUESTS, heading_key
from smbpp.io.layouts.bundles import is_plain, looks_counted
from smbpp.io.names import folded
from smbpp.problem.arrays import plain
from smbpp.problem.instance import Instance
from smbpp.problem.validation import Name

_LAYOUTS = ("list", "matrix", "long")
_RESERVED = set(map(heading_key, ["customer", "bundle", "product", "budget", "count", *REQUESTS["quantity"]]))


def requests_table(instance: Instance, layout: str | None) -> Contents:
    """The list layout by default, or the long one if a name holds the separator."""
    products = list(map(str, instance.products))
    with_bar = next((name for name in products if "|" in name), None)
    layout = layout or ("list" if with_bar is None else "long")
    if layout not in _LAYOUTS:
        raise unknown("layout to write", layout, _LAYOUTS)
    if layout == "list" and with_bar is not None:
        raise InputError(f"the product {with_bar!r} holds the separator |; use the long or the matrix layout")
    context = context_columns(instance)
    if layout == "matrix" and (clash := [name for name in products if heading_key(name) in _RESERVED.union(context)]):
        raise InputError(f"the product {clash[0]!r} would be taken for a heading; use the list or the long layout")
    _require_distinct(products, "product")
    if layout == "long":
        _require_distinct(instance.customers, "customer")

    columns: dict[str, list[Any]] = {"budget": instance.budgets.tolist()}
    if (instance.weights != 1).any():
        columns["count"] = instance.weights.tolist()
    columns |= context
    amounts, values = list(columns), zip(*columns.values(), strict=True)
    customers = zip(map(str, instance.customers), instance.bundles, values, strict=True)
    if layout == "list":
        return ["customer", "bundle", *amounts], ([name, bundle_text(bundle), *own] for name, bundle, own in customers)
    if layout == "matrix":
        cells = zip(customers, _matrix_rows(instance), strict=True)
        return ["customer", *amounts, *products], ([name, *own, *row] for (name, _, own), row in cells)
    # Beside a quantity, a name is never taken for a bundle or for "none".
    item = ["product", "quantity"][: 1 + (instance.has_quantities or not all(map(is_plain, products)))]
    rows = (
        [name, *pair[: len(item)], *own] for name, bundle, own in customers for pair in _pairs(bundle) or [("", None)]
    )
    return ["customer", *item, *amounts], rows


def context_columns(instance: Instance) -> dict[str, list[Any]]:
    """The accounts, dates and segments that the instance has, by role, with None for a blank."""
    dates = None if instance.dates is None else [day and str(day) for day in instance.dates.tolist()]
    columns = {"account": instance.accounts, "date": dates, "segment": instance.segments}
    return {role: list(values) for role, values in columns.items() if values is not None}


def _pairs(bundle: Collection[Name]) -> list[tuple[str, Any]]:
    return [(str(name), bundle[name] if isinstance(bundle, Mapping) else 1) for name in bundle]


def _matrix_rows(instance: Instance) -> Iterator[list[Any]]:
    """A column that is mostly other numbers than 0 and 1 would be taken for no product, and so says `2x`."""
    requests = instance.requests
    others = np.bincount(requests.indices[requests.data != 1], minlength=instance.num_products)
    marked = np.flatnonzero(2 * others > instance.num_customers).tolist()
    for start in range(0, instance.num_customers, 1000):
        for row in requests[start : start + 1000].toarray().tolist():
            cells: list[Any] = list(map(plain, row))
            for column in marked:
                cells[column] = f"{cells[column]}x" if cells[column] else 0
            yield cells


def bundle_text(bundle: Collection[Name]) -> str:
    """A lone name that could be misread gets a closing bar, which shows that it is one whole product."""
    pairs = _pairs(bundle)
    names = (name if quantity == 1 and not looks_counted(name) else f"{quantity} × {name}" for name, quantity in pairs)
    return "|".join(names) + ("|" if len(pairs) == 1 and not is_plain(pairs[0][0]) else "")


def _require_distinct(names: Sequence[Name], kind: str) -> None:
    counts = Counter(map(folded, names))
    for name in names:
        if counts[folded(name)] > 1 or not folded(name):
            raise InputError(
                f"the {kind} {name!r} is blank, or differs from another only in case or spacing, "
                "which a table does not tell apart; use .json"
            )
