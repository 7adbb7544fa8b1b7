"""What the layouts share in which each customer has one budget or quote."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Mask, without_round_off
from smbpp.core.instance import Instance
from smbpp.io.formats.arrow_arrays import are_distinct
from smbpp.io.formats.sheet import Contents
from smbpp.io.layouts.amounts import less_discount
from smbpp.io.layouts.cell_words import LOST, OPEN, WON, read_outcomes
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.line_items import LineItems, Requests
from smbpp.io.layouts.total_rows import refuse_totals
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable


class RowAmounts(NamedTuple):
    """The numbers of each row, with NaN for a blank."""

    role: str
    """The role of the amounts, which is `budget` or `quote`."""
    amounts: Floats
    counts: Floats
    outcomes: Floats | None

    @property
    def lack_amounts(self) -> Mask:
        """Whether each row lacks an amount that it needs.

        A quote that is still open needs none. If most lost ones have none, they are refused together later.
        """
        is_blank = np.isnan(self.amounts)
        if self.outcomes is None:
            return is_blank
        lost = is_blank[self.outcomes == LOST]
        most_lost_are_blank = lost.sum() > max(1, len(lost) / 2)
        needs_amount = self.outcomes == WON if most_lost_are_blank else self.outcomes < OPEN
        return is_blank & needs_amount


class CustomerLayout(Layout):
    """A layout in which each customer has one budget or quote.

    The argument `naming` of its methods lists those of the roles `bundle` and `product` whose columns seem to name
    what is wanted.
    """

    @abstractmethod
    def suits(self, table: InputTable, naming: list[str]) -> bool:
        """Whether a table whose layout is not stated has this one."""

    @abstractmethod
    def item_roles(self, table: InputTable, naming: list[str]) -> list[str]:
        """The roles that say what is wanted. Raises `InputError` if one that is needed has no column."""

    @abstractmethod
    def write(self, instance: Instance, columns: dict[str, list[Any]]) -> Contents:
        """A table that reads back as the instance. `columns` has the budgets and all else that a customer has."""

    def _require(self, table: InputTable, role: str) -> None:
        if role not in table:
            raise table.missing_column(
                f"no column {role!r} for the {self.name} layout", f"name it with --{role}-column"
            )


def read_row_amounts(table: InputTable, line_items: LineItems, may_be_blank: bool) -> RowAmounts:
    """Read the amounts, counts and outcomes of each row, and refuse rows of totals."""
    is_quoted = "quote" in table
    role = "quote" if is_quoted else "budget"
    outcomes = read_outcomes(table) if is_quoted else None
    amounts = np.zeros(len(table))
    if role in table:
        amounts = table.numbers(role, blank=np.nan if may_be_blank or is_quoted else None)
    if table.priced_per == "unit":
        amounts = amounts * table.numbers("quantity", blank=1.0)
    if table.priced_per == "unit" or "discount" in table:
        amounts = without_round_off(less_discount(table, amounts, np.arange(len(table))))
    counts = table.numbers("count", blank=np.nan if may_be_blank else 1.0)
    table.fault(np.flatnonzero(counts == 0), "count", "the count must be above 0")
    if role in table:
        is_named = np.array(list(map(bool, line_items.spellings)), bool)
        wanting = line_items.rows if is_named.all() else line_items.rows[is_named[line_items.items]]
        wants_something = np.zeros(len(table), bool)
        wants_something[wanting] = True
        refuse_totals(table, role, amounts, wants_something)
    return RowAmounts(role, amounts, counts, outcomes)


def one_row_each(table: InputTable, line_items: LineItems, options: ReadOptions) -> Requests:
    """The requests of a table in which each row is a customer."""
    numbers = read_row_amounts(table, line_items, may_be_blank=False)
    table.fault(np.flatnonzero(numbers.lack_amounts), numbers.role, f"the {numbers.role} is missing")
    names, has_repeats = _row_customers(table, numbers.amounts, options.says_sales)
    returning = table.positions["customer"] if has_repeats else None
    amounts = np.nan_to_num(numbers.amounts)
    return Requests(
        line_items, np.arange(len(table)), names, amounts, numbers.counts, numbers.outcomes, returning=returning
    )


def _row_customers(table: InputTable, budgets: Floats, is_sales: bool) -> tuple[Any, bool]:
    """A distinct name for the customer of each row, and whether any came twice. A blank one is named after its row."""
    if "customer" not in table:
        return None, False
    filled = table.filled("customer")
    if not filled.any():
        return None, False
    if filled.all() and are_distinct(texts := table.texts("customer")):
        return texts, False
    names = table.names("customer")
    for row in np.flatnonzero(~filled).tolist():
        names[row] = table.row(row)
    if len(set(names)) == len(names):
        return names, False
    first: dict[str, int] = {}
    earlier = [first.setdefault(name, row) for row, name in enumerate(names)]
    may_return = any(role in table for role in ("quote", "account", "date"))
    if may_return or is_sales or table.is_guessed("customer"):
        return [name if earlier[row] == row else f"{name} ({table.row(row)})" for row, name in enumerate(names)], True

    def cause(row: int) -> str:
        before = earlier[row]
        repeat = f"{names[row]!r} is in {table.row(before)} already"
        returning = f"If they came back, give --account-column {table.heading('customer')!r}"
        if budgets[row] != budgets[before]:
            return (
                f"{repeat}: two budgets for one customer, {budgets[before]:.12g} and {budgets[row]:.12g}. {returning}"
            )
        return (
            f"{repeat}; a customer has one row. {returning}; if these are different people, use --ignore-column on it"
        )

    table.fault((row for row, before in enumerate(earlier) if before != row), "customer", cause)
    return names, False
