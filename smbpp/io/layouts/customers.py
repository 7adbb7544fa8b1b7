"""The layouts in which each customer has one budget or quote: list, matrix and long."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from smbpp.io.layouts import bundles
from smbpp.io.layouts.matrix import from_matrix
from smbpp.io.layouts.outcomes import OPEN, read_outcomes
from smbpp.io.layouts.totals import refuse_totals
from smbpp.io.layouts.wishes import Requests, Wishes
from smbpp.io.names import unify
from smbpp.io.options import ReadOptions
from smbpp.io.table import Table
from smbpp.problem.arrays import Floats, Ints


def read_customers(table: Table, layout: str, options: ReadOptions, catalogue: Collection[str]) -> Requests:
    quoted, is_long = "quote" in table, layout == "long"
    role = "quote" if quoted else "budget"
    owners, customers = owners_of(table, "customer") if is_long else (np.arange(len(table)), [])
    wishes = _wishes(table, layout, options, catalogue, owners)
    if not wishes.spellings and layout == "matrix":
        remedy = "name the bundles with --bundle-column, or the products with --product-column"
        raise table.missing_column("no column 'bundle' or 'product', and none of marks such as 1/0", remedy)
    outcomes = read_outcomes(table) if quoted else None
    amounts = (
        table.numbers(role, blank=np.nan if is_long or quoted else None) if role in table else np.zeros(len(table))
    )
    counts = table.numbers("count", blank=np.nan if is_long else 1.0)
    table.fault(np.flatnonzero(counts == 0), "count", "the count must be above 0")
    named = np.array(list(map(bool, wishes.spellings)), bool)
    wants_something = (
        np.bincount(wishes.rows if named.all() else wishes.rows[named[wishes.items]], minlength=len(table)) > 0
    )
    if role in table:
        refuse_totals(table, role, amounts, wants_something)

    if is_long:
        table.fault(np.flatnonzero(owners < 0), "customer", "the customer is missing")
        amounts = _once_per_customer(table, role, amounts, owners, customers, np.nan)
        counts = _once_per_customer(table, "count", counts, owners, customers, 1.0)
        outcomes = None if outcomes is None else _once_per_customer(table, "outcome", outcomes, owners, customers, OPEN)
    lacking = np.flatnonzero(np.isnan(amounts) & (True if outcomes is None else outcomes < OPEN))
    table.fault(
        (int(np.argmax(owners == customer)) for customer in lacking),
        role,
        lambda place: f"the {role}{f' of {customers[owners[place]]!r}' if is_long else ''} is missing",
    )
    names, has_repeats = (customers, False) if is_long else _row_customers(table, amounts, options.says_sales)
    returning = table.positions["customer"] if has_repeats else None
    return Requests(wishes, owners, names, np.nan_to_num(amounts), counts, outcomes, returning=returning)


def _wishes(table: Table, layout: str, options: ReadOptions, catalogue: Collection[str], owners: Ints) -> Wishes:
    if layout == "matrix":
        return from_matrix(table, catalogue, is_stated=options.layout is not None)
    if layout == "list":
        role = next((each for each in ("bundle", "product") if each in table), None)
        return (
            bundles.from_cells(table, role, options.separator, catalogue)
            if role
            else bundles.from_columns(table, catalogue)
        )
    if "quantity" in table:
        return Wishes(np.arange(len(table)), *table.encoded("product"), table.numbers("quantity", blank=np.nan))
    if options.layout is None and owners.max() == len(table) - 1:  # with one row each, a cell may be a whole bundle
        return bundles.from_cells(table, "product", options.separator, catalogue)
    return bundles.without_nothing(table, Wishes(np.arange(len(table)), *table.encoded("product")), catalogue, owners)


def owners_of(table: Table, role: str) -> tuple[Ints, list[str]]:
    """Each row's position among the distinct names, or -1 for a blank."""
    spelt, spellings = table.encoded(role)
    codes, names = unify(spellings, role, table.source)
    return codes[spelt], names


def _row_customers(table: Table, budgets: Floats, is_sales: bool) -> tuple[list[str] | None, bool]:
    """Where each row is a customer: distinct names, and whether any came twice. One without a name goes by its row."""
    if "customer" not in table or not (filled := table.filled("customer")).any():
        return None, False
    names = table.names("customer")
    for place in np.flatnonzero(~filled).tolist():
        names[place] = table.row(place)
    hashes = np.sort(np.fromiter(map(hash, names), np.int64, len(names)))  # several times as fast as a set
    if np.diff(hashes).all():
        return names, False
    first: dict[str, int] = {}
    earlier = [first.setdefault(name, place) for place, name in enumerate(names)]
    may_return = any(role in table for role in ("quote", "account", "date"))
    if may_return or is_sales or table.is_guessed("customer"):
        return [name if earlier[row] == row else f"{name} ({table.row(row)})" for row, name in enumerate(names)], True

    def cause(place: int) -> str:
        before = earlier[place]
        said = f"{names[place]!r} is in {table.row(before)} already"
        returning = f"If they came back, give --account-column {table.heading('customer')!r}"
        if budgets[place] != budgets[before]:
            return (
                f"{said}: two budgets for one customer, {budgets[before]:.12g} and {budgets[place]:.12g}. {returning}"
            )
        return f"{said}; a customer has one row. {returning}; if these are different people, use --ignore-column on it"

    table.fault((place for place, before in enumerate(earlier) if before != place), "customer", cause)
    return names, False


def first_given(values: Floats, owners: Ints) -> tuple[Ints, Ints]:
    """The first row on which each owner has a value, or -1; and the rows that contradict it."""
    given = np.flatnonzero(~np.isnan(values) & (owners >= 0))
    first = np.full(owners.max() + 1, -1)
    first[owners[given[::-1]]] = given[::-1]
    return first, given[values[given] != values[first[owners[given]]]]


def _once_per_customer(
    table: Table, role: str, values: Floats, owners: Ints, customers: list[str], default: float
) -> Floats:
    """In the long layout a value is repeated on all of a customer's rows, or given on one."""
    first, conflicts = first_given(values, owners)

    def conflict(place: int) -> str:
        before = first[owners[place]]
        both = "" if role == "outcome" else f": {values[place]:.12g} here and {values[before]:.12g}"
        return f"two {role}s for the customer {customers[owners[place]]!r}{both or ': here and'} in {table.row(before)}"

    table.fault(conflicts, role, conflict)
    return np.where(first >= 0, values[first], default)
