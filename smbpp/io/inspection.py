"""`inspect`: what was made of a file, column by column, also where it would be refused."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes, instance_of
from smbpp.errors import InputError
from smbpp.io.bundle_syntax import bundle_text
from smbpp.io.choices import save_choices, with_saved_choices
from smbpp.io.faults import ColumnError
from smbpp.io.options import ReadOptions, with_keywords_of
from smbpp.io.reading import read_any

if TYPE_CHECKING:
    from smbpp.io.table import InputTable

_FIRST_ROWS = 5
"""How many rows are shown as examples."""
_SOME_VALUES = 3
"""How many distinct values of a column are shown."""
_FIRST_ROLES = ("order", "quote", "budget", "amount", "unit_price", "product", "date")
"""A column that has several roles is shown under one of these, if it has one."""
_LABELS = {"amount": "line amount", "sum": "total", "paid": "order total", "visit": "date"}
"""What a role is called for the user, where that is not its own name."""
NOT_USED = "not used"
_MARKS = "product marks"
_PAID = "paid amount"
_NAMED_BY = {
    "customer": "customer_column",
    "order": "customer_column",
    **{role: f"{role}_column" for role in ("bundle", "product", "variant", "quantity", "budget", "quote", "outcome")},
    _PAID: "budget_column",
    "unit price": "unit_price_column",
    "line amount": "amount_column",
    **{role: f"{role}_column" for role in ("discount", "cost", "status", "count", "account", "date")},
}
"""For each role that a user may give a column, the option that names the column."""
ROLES = (NOT_USED, *_NAMED_BY, _MARKS, "plan")
"""The roles that a user may give a column."""


@dataclass(frozen=True)
class InspectedColumn:
    """One column of a table.

    Attributes:
        heading: As it stands in the file.
        role: The part that it plays, such as `product`, or None if it is not used.
        reason: Why.
        values: Some of its distinct values.
        first_cells: Its cells in the first rows.
        is_at_fault: Whether the refusal is about this column.
    """

    heading: str
    role: str | None
    reason: str
    values: tuple[str, ...]
    first_cells: tuple[str, ...] = field(repr=False)
    is_at_fault: bool = False


@dataclass(frozen=True)
class Inspection:
    """What smbpp made of a file. Print it to see all of that.

    Attributes:
        columns: Every column, with its role. If the file is refused, the roles are those that were found so far.
        data: What `read` or `read_quotes` gives, or None if the file is refused.
        error: The refusal or the question, or None.
        notes: The guesses that were made.
        choices: The options that were given, by name.
    """

    columns: tuple[InspectedColumn, ...]
    data: Instance | Quotes | None
    error: str | None
    notes: tuple[str, ...]
    choices: dict[str, Any]

    @property
    def kind(self) -> str | None:
        """`budgets`, `quotes` or `sales`, or None if the file is refused."""
        if self.data is None:
            return None
        if isinstance(self.data, Quotes):
            return "quotes"
        return "budgets" if self.data.paid is None else "sales"

    @property
    def customers(self) -> list[dict[str, Any]]:
        """The first few as they were understood, each with their name, bundle and amount."""
        if (instance := self._instance) is None:
            return []
        first = instance.subset(np.arange(min(_FIRST_ROWS, instance.num_customers)))
        columns: dict[str, Any] = {"customer": instance.customers, "bundle": list(map(bundle_text, first.bundles))}
        columns[self._amount] = (first.budgets if first.paid is None else first.paid).tolist()
        if isinstance(self.data, Quotes):
            columns["outcome"] = ["won" if won else "lost" for won in self.data.won[:_FIRST_ROWS]]
        if (instance.weights != 1).any():
            columns["count"] = first.weights.tolist()
        if first.accounts is not None:
            columns["account"] = first.accounts
        if first.segments is not None:
            columns["segment"] = first.segments
        if first.dates is not None:
            columns["date"] = [day and str(day) for day in first.dates.tolist()]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=False)]

    @property
    def totals(self) -> dict[str, float]:
        """Counts and sums, to check against the system that the file came from."""
        if (instance := self._instance) is None:
            return {}
        weights = instance.weights
        amounts = instance.budgets if instance.paid is None else instance.paid
        rows_label = {"budget": "customers", "quote": "quotes", "paid": "orders"}[self._amount]
        amounts_label = {"budget": "budgets", "quote": "quoted", "paid": "paid"}[self._amount]
        totals = {
            rows_label: weights.sum(),
            "products": instance.num_products,
            "units": (weights @ instance.requests).sum(),
            amounts_label: weights @ amounts,
        }
        if isinstance(self.data, Quotes):
            totals |= {"quotes won": weights @ self.data.won, "amount won": weights @ (amounts * self.data.won)}
        return {name: round(float(value), 6) for name, value in totals.items()}

    def save_choices(self, path: str | os.PathLike[str]) -> None:
        """Save the options that were given, so that `choices=path` stands for them all.

        Args:
            path: A `.toml` file.

        Raises:
            InputError: If the file cannot be written, or an option is a DataFrame.
        """
        save_choices(self.choices, Path(path))

    @property
    def _instance(self) -> Instance | None:
        return None if self.data is None else instance_of(self.data)

    @property
    def _amount(self) -> str:
        return {"quotes": "quote", "sales": "paid"}.get(self.kind or "", "budget")

    def __str__(self) -> str:
        lines = [f"{column.heading}: {column.role or 'not used'} ({column.reason})" for column in self.columns]
        lines += map(str, self.customers)
        lines += [f"{name}: {value:,.12g}" for name, value in self.totals.items()]
        return "\n".join([*lines, *self.notes, *filter(None, [self.error])])


@with_keywords_of(ReadOptions)
def inspect(source: Any, options: ReadOptions) -> Inspection:
    """Show how a file is understood. A file that `read` would refuse gives its error in the answer.

    Args:
        source: A path, a list of paths that are read as one, or a pandas DataFrame.
        options: Each field of `ReadOptions`, as a keyword.

    Returns:
        Every column with its role and the reason, the first customers, and the totals.

    Raises:
        InputError: If an option is not valid, or the saved choices cannot be read.

    Examples:
        >>> import pandas, smbpp
        >>> table = pandas.DataFrame({"item": ["tow", "tow"], "price": [900, 950], "win": [1, 0]})
        >>> [column.role for column in smbpp.inspect(table).columns]
        ['product', 'quote', 'outcome']
    """
    return inspect_with(source, options)


def options_for(roles: Mapping[str, str]) -> dict[str, Any]:
    """The options that give columns these of the `ROLES`, by heading."""
    options: dict[str, Any] = {}
    for heading, role in roles.items():
        if role in _NAMED_BY:
            options[_NAMED_BY[role]] = heading
        elif role == _MARKS:
            options["layout"] = "matrix"
        else:
            options.setdefault("ignore_columns" if role == NOT_USED else "plan_columns", []).append(heading)
    if roles.get(options.get("budget_column", "")) == _PAID:
        options["paid"] = True
    return options


def inspect_with(source: Any, options: ReadOptions) -> Inspection:
    """As `inspect`, with the options in one object."""
    options = with_saved_choices(options)
    tables: list[InputTable] = []
    data = None
    error = None
    at_fault = set()
    with _collected_notes() as notes:
        try:
            data = read_any(source, options, on_table=tables.append)
        except InputError as refusal:
            error = str(refusal)
            at_fault = refusal.headings if isinstance(refusal, ColumnError) else set()
    columns = [column for table in tables for column in _columns(table, at_fault, data)]
    return Inspection(tuple(columns), data, error, tuple(notes), options.given)


def _columns(table: InputTable, at_fault: set[str], data: Instance | Quotes | None) -> Iterator[InspectedColumn]:
    roles: dict[int, str] = {}
    for role in sorted(table.positions, key=lambda role: role not in table.named and role not in _FIRST_ROLES):
        if role != "quote" or "outcome" in table:
            roles.setdefault(table.positions[role], role)
    roles |= {column: _MARKS if role == "product" else role for column, role in table.several.items()}
    for column, heading in enumerate(table.header):
        values = table.sample(column, 100)[:_SOME_VALUES]
        if not heading and not values:
            continue
        column_role = roles.get(column)
        if column_role is None:
            reason = _why_unused(table, column, values, data)
        elif column_role in table.named or table.named.get("customer") == heading:
            reason = "you named it"
        else:
            reason = table.reasons.get(column, "its heading")
        if column_role == "budget" and isinstance(data, Instance) and data.paid is not None:
            column_role = _PAID
        label = column_role and _LABELS.get(column_role, column_role.replace("_", " "))
        cells = table.texts(column, checked=False)[:_FIRST_ROWS].to_pylist()
        yield InspectedColumn(heading, label, reason, tuple(values), tuple(cells), heading in at_fault)


def _why_unused(table: InputTable, column: int, values: list[str], data: Instance | Quotes | None) -> str:
    if column in table.ignored:
        return "you left it out"
    if not values:
        return "it is blank"
    if isinstance(data, Quotes) and table.header[column] in data.columns:
        return "it is allowed for if it explains both the quotes and their outcomes"
    unsettled = "no role was found for it so far" if data is None else "nothing in it changes the reading"
    return table.reasons.get(column, unsettled)


class _NoteCollector(logging.Handler):
    """Keeps the messages that are logged on the thread that made it."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append(record.getMessage())


@contextmanager
def _collected_notes() -> Iterator[list[str]]:
    logger = logging.getLogger("smbpp.io")
    notes = _NoteCollector()
    level = logger.level
    propagates = logger.propagate
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield notes.messages
    finally:
        logger.removeHandler(notes)
        logger.setLevel(level)
        logger.propagate = propagates
