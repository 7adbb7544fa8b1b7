"""What every layout comes down to: which row wants how much of what, and each customer's amounts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask, ragged_ranges
from smbpp.io.names import unify
from smbpp.io.table import InputTable


@dataclass(frozen=True)
class LineItems:
    """The table's row `rows[k]` wants the product spelt `spellings[items[k]]`."""

    rows: Ints
    items: Ints
    spellings: list[str]
    quantities: Floats | None = None
    """NaN, or None for all, where no quantity is stated."""
    columns: tuple[int, ...] = ()
    """Those that were read, beyond the ones with a role."""

    def only(self, kept: Mask) -> LineItems:
        quantities = None if self.quantities is None else self.quantities[kept]
        return replace(self, rows=self.rows[kept], items=self.items[kept], quantities=quantities)

    def expanded(self, meanings: list[list[tuple[str, float]]]) -> LineItems:
        """Each spelling stands for these names and quantities."""
        pairs = [pair for meaning in meanings for pair in meaning]
        counts = np.array(list(map(len, meanings)), int)
        chosen = ragged_ranges((np.cumsum(counts) - counts)[self.items], counts[self.items])
        places = {name: place for place, name in enumerate(dict.fromkeys(name for name, _ in pairs))}
        items = np.array([places[name] for name, _ in pairs], int)
        stated = np.array([each for _, each in pairs], float)
        quantities = None if np.isnan(stated).all() else stated[chosen]
        return LineItems(
            np.repeat(self.rows, counts[self.items]), items[chosen], list(places), quantities, self.columns
        )


@dataclass(frozen=True)
class Requests:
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
    """What was paid, for each wish."""
    returning: int | None = None
    """The column of the customers' names, if one name may stand for several customers or orders."""


def owners_of(table: InputTable, role: str) -> tuple[Ints, list[str]]:
    """Each row's position among the distinct names, or -1 for a blank."""
    spelt, spellings = table.encoded(role)
    codes, names = unify(spellings, role, table.source)
    return codes[spelt], names


def first_given(values: Floats, owners: Ints) -> tuple[Ints, Ints]:
    """The first row on which each owner has a value, or -1; and the rows that contradict it."""
    given = np.flatnonzero(~np.isnan(values) & (owners >= 0))
    first = np.full(owners.max() + 1, -1)
    first[owners[given[::-1]]] = given[::-1]
    return first, given[values[given] != values[first[owners[given]]]]
