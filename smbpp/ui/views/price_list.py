"""One specification of a price list's columns, which gives both the table to save and the table to read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.validation import Name
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Table
from smbpp.ui.views.wording import exact_prices, percent_change

Format = Callable[[Any], Sequence[str]]
"""From the values that are shown to their texts. It gets them all at once, so that they can share their decimals."""


@dataclass(frozen=True)
class Column:
    """A value for each row of a price list.

    Attributes:
        name: Its heading in a file, or None if it is not saved.
        heading: Its heading for a reader, or None if it is not shown.
        values: The values, in the order of the rows.
        format: How they are shown.
        saved: What they pass through as they are saved.
    """

    name: str | None
    heading: str | None
    values: Any
    format: Format = exact_prices
    saved: Callable[[Any], Any] = lambda values: values


@dataclass(frozen=True)
class PriceList:
    """Prices, and what is known about each.

    Attributes:
        labels: What each price buys, as the first column.
        columns: The others, in the order in which they are saved.
        reading_order: The headings that a reader sees first. The others follow in their own order.
        stakes: The money that rests on each row. If only some rows are shown, they are those with most, or without
            this the first.
    """

    labels: Column
    columns: Sequence[Column]
    reading_order: Sequence[str] = ()
    stakes: Floats | None = None

    def to_save(self) -> Contents:
        """Every row, with numbers as numbers."""
        named = {column.name: column.saved(column.values) for column in (self.labels, *self.columns) if column.name}
        cells = (values.tolist() if isinstance(values, np.ndarray) else values for values in named.values())
        return list(named), zip(*cells, strict=True)

    def to_read(self, most: int) -> Table:
        """No more than `most` rows, as text."""
        total = len(self.labels.values)
        rows = range(min(total, most)) if self.stakes is None else largest(self.stakes, most)
        headed = {column.heading: column for column in self.columns if column.heading}
        headings = dict.fromkeys(heading for heading in (*self.reading_order, *headed) if heading in headed)
        shown = [self.labels, *(headed[heading] for heading in headings)]
        return Table.of_columns(
            {str(column.heading): column.format([column.values[row] for row in rows]) for column in shown}
        )


def largest(stakes: Floats, most: int) -> list[int]:
    """Every index in order, or those of the `most` largest stakes if there are more."""
    return list(range(len(stakes))) if len(stakes) <= most else np.argsort(-stakes, kind="stable")[:most].tolist()


def cell_by_cell(show: Callable[[Any], str]) -> Format:
    """The format in which each value is shown by itself. None is left blank."""
    return lambda values: ["" if value is None else show(value) for value in values]


def labels(name: str, heading: str, values: Sequence[Name]) -> Column:
    """The first column. Labels are text, also where products are numbered."""
    return Column(name, heading, values, _as_texts, _as_texts)


def against_today(current: Floats, prices: Floats) -> list[Column]:
    """Today's prices, and the change from them."""
    change = cell_by_cell(lambda pair: percent_change(*pair))
    return [Column("current_price", "Today", current), Column(None, "Change", np.c_[current, prices], change)]


def _as_texts(values: Iterable[Name]) -> list[str]:
    return list(map(str, values))
