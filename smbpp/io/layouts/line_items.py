"""What every layout is read into: line items, each of which is a quantity of one product, and who they belong to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask, ragged_ranges
from smbpp.io.names import unify
from smbpp.io.table import InputTable


@dataclass(frozen=True)
class LineItems:
    """Line item `k` stands in the table's row `rows[k]`, and is of the product spelt `spellings[items[k]]`."""

    rows: Ints
    items: Ints
    spellings: list[str]
    quantities: Floats | None = None
    """NaN, or None for all, where no quantity is stated."""
    columns: tuple[int, ...] = ()
    """The columns that they were read from, beyond those with a role."""

    def only(self, kept: Mask) -> LineItems:
        """The line items that are marked."""
        quantities = None if self.quantities is None else self.quantities[kept]
        return replace(self, rows=self.rows[kept], items=self.items[kept], quantities=quantities)

    def expanded(self, meanings: list[list[tuple[str, float]]]) -> LineItems:
        """Replace each line item by the names and quantities that `meanings` lists for its spelling."""
        pairs = [pair for meaning in meanings for pair in meaning]
        spellings = list(dict.fromkeys(name for name, _ in pairs))
        index_of = {name: index for index, name in enumerate(spellings)}
        items = np.array([index_of[name] for name, _ in pairs], int)
        stated = np.array([quantity for _, quantity in pairs], float)

        counts = np.array(list(map(len, meanings)), int)
        starts = np.cumsum(counts) - counts
        chosen = ragged_ranges(starts[self.items], counts[self.items])
        rows = np.repeat(self.rows, counts[self.items])
        quantities = None if np.isnan(stated).all() else stated[chosen]
        return LineItems(rows, items[chosen], spellings, quantities, self.columns)


@dataclass(frozen=True)
class Requests:
    """The line items of a table, and the amounts of its customers."""

    line_items: LineItems
    owners: Ints
    """The customer of each row, or -1 for a row that is left out."""
    customers: Any
    """Distinct names in a list or in an Arrow array, or None to number them."""
    amounts: Floats
    """Each customer's budget or quote."""
    counts: Floats | None = None
    outcomes: Floats | None = None
    unit_prices: Floats | None = None
    """What was paid, for a unit of each line item."""
    returning: int | None = None
    """The column of the customers' names, if one name may stand for several customers or orders."""


def owners_of(table: InputTable, role: str) -> tuple[Ints, list[str]]:
    """The customer or order of each row, as an index among the distinct names or -1 for a blank, and those names."""
    spelt, spellings = table.encoded(role)
    codes, names = unify(spellings, role, table.source)
    return codes[spelt], names


def first_given(values: Floats, owners: Ints) -> tuple[Ints, Ints]:
    """The first row on which each owner has a value, or -1, and the rows whose values contradict those."""
    given = np.flatnonzero(~np.isnan(values) & (owners >= 0))
    first = np.full(owners.max() + 1, -1)
    first[owners[given[::-1]]] = given[::-1]
    return first, given[values[given] != values[first[owners[given]]]]
