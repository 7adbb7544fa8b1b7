"""The products table and the price list."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.errors import InputError, suggestion
from smbpp.io.cells.workbook import Contents
from smbpp.io.layouts.totals import is_total_label
from smbpp.io.names import folded
from smbpp.io.table import Table, TableOptions, open_table
from smbpp.problem.arrays import Floats
from smbpp.problem.instance import Instance
from smbpp.problem.validation import Name

_COLUMNS = {"cost": "costs", "min_price": "min_prices", "max_price": "max_prices", "current_price": "current_prices"}
_ALSO = {"cost": ["unit cost"], "min_price": ["minimum price"], "max_price": ["maximum price"]}


@dataclass(frozen=True)
class Catalogue:
    table: Table
    names: list[str]
    data: dict[str, Floats]
    """The constructor arguments of `Instance` that the table gives."""

    def refuse_totals(self, wanted: set[int]) -> None:
        totals = [place for place, name in enumerate(self.names) if is_total_label(name) and place not in wanted]
        self.table.fault(totals, "product", "this looks like a totals row; remove it")
        self.table.faults.raise_any()


def read_catalogue(source: Any, options: TableOptions) -> Catalogue:
    roles = {role: [role, *_ALSO.get(role, [])] for role in ("product", *_COLUMNS)}
    table = open_table(source, options, roles, [["product"], list(_COLUMNS)])
    table.require("product")
    unused = [column for column in range(len(table.header)) if column not in table.positions.values()]
    table.note_unused(unused, f"; those that count are {', '.join(_COLUMNS)}")
    names = _distinct_names(table)
    cost, low = table.numbers("cost", blank=0.0), table.numbers("min_price", blank=0.0)
    high = table.numbers("max_price", blank=np.inf)
    current = table.numbers("current_price") if any(table.names("current_price")) else None
    for floor, what in ((low, "min_price"), (cost, "cost")):
        if (conflicts := np.flatnonzero(floor > high)).size:
            table.fault(
                conflicts,
                "max_price",
                lambda i, floor=floor, what=what: (
                    f"the max_price {high[i]:.12g} of {names[i]!r} is below its {what} {floor[i]:.12g}"
                ),
            )
    table.faults.raise_any()
    columns = zip(_COLUMNS.items(), (cost, low, high, current), strict=True)
    return Catalogue(table, names, {key: each for (role, key), each in columns if role in table and each is not None})


def _distinct_names(table: Table) -> list[str]:
    names = table.names("product")
    first: dict[str, int] = {}
    earlier = [first.setdefault(folded(name), place) for place, name in enumerate(names)]
    table.fault((place for place, name in enumerate(names) if not name), "product", "the product's name is missing")
    table.fault(
        (place for place, before in enumerate(earlier) if before != place),
        "product",
        lambda i: f"{names[i]!r} is in row {table.row_numbers[earlier[i]]} already, as {names[earlier[i]]!r}",
    )
    return names


def read_price_list(source: Any, options: TableOptions, products: Sequence[Name] | None) -> dict[Name, float]:
    roles = {"product": ["product"], "price": ["price", "current_price"]}
    table = open_table(source, options, roles, [["product"], ["price"]])
    table.require("product", "price")
    names, prices = _distinct_names(table), table.numbers("price").tolist()
    known = {folded(name): name for name in (names if products is None else products)}
    table.fault(
        (place for place, name in enumerate(names) if folded(name) not in known),
        "product",
        lambda place: f"unknown product {names[place]!r}{suggestion(names[place], known.values())}",
    )
    table.faults.raise_any()
    by_key = dict(zip(map(folded, names), prices, strict=True))
    if lacking := [repr(name) for key, name in known.items() if key not in by_key]:
        raise InputError(f"{table.source}: no price for {', '.join(lacking[:10])}{', ...' if lacking[10:] else ''}")
    return {name: by_key[folded(name)] for name in (names if products is None else products)}


def products_table(instance: Instance) -> Contents:
    columns = {role: values for role, name in _COLUMNS.items() if (values := getattr(instance, name)) is not None}

    def rows() -> Iterator[list[Any]]:
        for name, *values in zip(instance.products, *(each.tolist() for each in columns.values()), strict=True):
            yield [str(name), *(None if value == np.inf else value for value in values)]

    return ["product", *columns], rows()
