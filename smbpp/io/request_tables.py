"""An instance as a table in each layout, such that it reads back the same."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from smbpp.errors import InputError, unknown
from smbpp.io.cells.sheet import heading_key
from smbpp.io.cells.workbook import Contents
from smbpp.io.names import folded
from smbpp.io.requests import LAYOUTS, ROLES
from smbpp.problem.instance import Instance
from smbpp.problem.validation import Name


def requests_table(instance: Instance, layout: str | None) -> Contents:
    """The list layout by default, or the long one if a name holds the separator."""
    products = list(map(str, instance.products))
    with_bar = next((name for name in products if "|" in name), None)
    layout = layout or ("list" if with_bar is None else "long")
    if layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    if layout == "list" and with_bar is not None:
        raise InputError(f"the product {with_bar!r} holds the separator |; use the long or the matrix layout")
    if layout == "matrix" and (clash := [name for name in products if heading_key(name) in ROLES]):
        raise InputError(f"the product {clash[0]!r} would be taken for a heading; use the list or the long layout")
    _require_distinct(products, "product")
    if layout == "long":
        _require_distinct(instance.customers, "customer")

    counted = bool((instance.weights != 1).any())
    amounts = ["budget", "count"] if counted else ["budget"]
    own = {"list": ["bundle", *amounts], "long": ["product", *amounts], "matrix": [*amounts, *products]}[layout]

    def rows() -> Iterator[list[Any]]:
        items, spans = instance.requests.indices.tolist(), pairwise(instance.requests.indptr.tolist())
        customers = zip(map(str, instance.customers), instance.budgets.tolist(), instance.weights.tolist(), strict=True)
        for (customer, budget, weight), (start, end) in zip(customers, spans, strict=True):
            money, wanted = [budget, weight][: len(amounts)], items[start:end]
            if layout == "matrix":
                yield [customer, *money, *np.bincount(np.array(wanted, int), minlength=len(products)).tolist()]
            elif layout == "long":
                yield from ([customer, name, *money] for name in [products[i] for i in wanted] or [""])
            else:
                yield [customer, bundle_text([products[i] for i in wanted]), *money]

    return ["customer", *own], rows()


def bundle_text(names: Sequence[str]) -> str:
    """A lone name that holds a comma gets a closing bar, which shows that the comma separates nothing."""
    return "|".join(names) + ("|" if len(names) == 1 and any(each in names[0] for each in ",;\n") else "")


def _require_distinct(names: Sequence[Name], kind: str) -> None:
    counts = Counter(map(folded, names))
    for name in names:
        if counts[folded(name)] > 1 or not folded(name):
            raise InputError(
                f"the {kind} {name!r} is blank, or differs from another only in case or spacing, "
                "which a table does not tell apart; use .json"
            )
