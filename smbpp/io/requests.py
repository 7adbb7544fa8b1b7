"""A table of requests, in any layout, as an `Instance`."""

from __future__ import annotations

import logging
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from smbpp.errors import InputError, suggestion, unknown
from smbpp.io.cells.sheet import heading_key
from smbpp.io.layouts import wishes as layouts
from smbpp.io.layouts.outcomes import OPEN, WON, read_outcomes
from smbpp.io.layouts.totals import refuse_totals
from smbpp.io.layouts.wishes import Wishes
from smbpp.io.names import encode, folded, unify
from smbpp.io.products import Catalogue
from smbpp.io.table import Table, TableOptions, open_table
from smbpp.problem.arrays import Floats, Ints
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.validation import request_matrix

logger = logging.getLogger(__name__)

LAYOUTS = ("list", "matrix", "long")
ROLES = ("customer", "bundle", "product", "budget", "count", "quote", "outcome")
_ALSO = {"quote": ["quoted price", "quoted", "amount", "price"], "outcome": ["result", "won", "status", "stage"]}


def read_requests(
    source: Any,
    options: TableOptions,
    columns: Mapping[str, str],
    layout: str | None,
    separator: str | None,
    ignore_columns: Collection[str],
    catalogue: Catalogue | None,
    kinds: Collection[type],
) -> tuple[Instance | Quotes, str]:
    """The instance or the quotes, whichever of the `kinds` the table holds, and the layout that it was in."""
    ignored = set(map(heading_key, ignore_columns))
    spoken_for = ignored | set(map(heading_key, columns.values()))
    usual = {role: [name for name in (role, *_ALSO.get(role, ())) if name not in spoken_for] for role in ROLES}
    roles = {role: names for role, names in usual.items() if names} | {role: [name] for role, name in columns.items()}
    table = open_table(source, options, {"budget": ["budget"]} | roles, [["budget", "outcome"]])
    quoted = _holds_quotes(table, columns, kinds)
    amount = "quote" if quoted else "budget"
    table.require(*dict.fromkeys([*columns, amount, *["outcome"] * quoted]), options=True)
    for role in ["budget"] if quoted else ["quote", "outcome"]:
        table.positions.pop(role, None)
    layout = _layout(table, layout, columns)
    if not len(table):
        table.faults.raise_any()
        raise InputError(f"{table.source}: there are no customers under the header")

    known = set(map(folded, catalogue.names)) if catalogue else set()
    if layout == "matrix":
        wishes = layouts.from_matrix(table, ignored, known)
    else:
        wishes = layouts.from_long(table) if layout == "long" else layouts.from_list(table, separator, known)
    if not wishes.spellings:
        remedy = "name the bundles with --bundle-column, or the products with --product-column"
        raise table.missing_column("no column 'bundle' or 'product', and none of marks such as 1/0", remedy)
    roles_used = ["customer", amount, "outcome", "count", *{"list": ["bundle"], "long": ["product"]}.get(layout, [])]
    used = {table.positions[role] for role in roles_used if role in table}.union(wishes.columns or ())
    table.note_unused([c for c, name in enumerate(table.header) if c not in used and heading_key(name) not in ignored])

    codes, products = unify(wishes.spellings, "product", table.source)
    wanted = codes[wishes.items] >= 0
    outcomes = read_outcomes(table) if quoted else np.zeros(len(table))
    budgets = table.numbers(amount, blank=np.nan if layout == "long" or quoted else None)
    counts = table.numbers("count", blank=np.nan if layout == "long" else 1.0)
    if "count" in table:
        table.fault(np.flatnonzero(counts == 0), "count", "the count must be above 0")
    wants_something = np.bincount(wishes.rows[wanted], minlength=len(table)) > 0
    refuse_totals(table, amount, budgets, wants_something, ["customer", *roles_used[4:]])
    positions, products = _place_products(table, wishes, codes, products, catalogue, roles_used[-1])

    if layout == "long":
        owners, customers = _owners(table)
        budgets = _once_per_customer(table, amount, budgets, owners, customers, np.nan if quoted else None)
        outcomes = _once_per_customer(table, "outcome", outcomes, owners, customers, OPEN)
        counts = _once_per_customer(table, "count", counts, owners, customers, 1.0)
    else:
        owners, customers = np.arange(len(table)), _row_customers(table, budgets, may_repeat=quoted)
    if quoted:
        lacking = np.flatnonzero(np.isnan(budgets) & (outcomes < OPEN))
        table.fault((int(np.argmax(owners == each)) for each in lacking), "quote", "the quote is missing")
    table.faults.raise_any()
    items = positions[codes[wishes.items[wanted]]]
    if catalogue:
        catalogue.refuse_totals(set(np.flatnonzero(np.bincount(items)).tolist()))
    requests = request_matrix(owners[wishes.rows[wanted]], items, len(budgets), len(products))
    data = catalogue.data if catalogue else {}
    named = {"weights": counts, "products": products, "customers": customers or None}
    instance = Instance.from_matrix(requests.T, np.nan_to_num(budgets), **named, **data)
    return _decided(instance, outcomes, table.source) if quoted else instance, layout


def _holds_quotes(table: Table, columns: Mapping[str, str], kinds: Collection[type]) -> bool:
    named = "quote" in columns or "outcome" in columns
    found = named or ("quote" in table and "outcome" in table and "budget" not in table)
    if found and Quotes not in kinds:
        raise InputError(
            f"{table.source}: it holds quotes won and lost, not budgets; "
            "price from it with `smbpp recommend`, or with smbpp.recommend(smbpp.read_quotes(...))"
        )
    return found or Instance not in kinds


def _decided(instance: Instance, outcomes: Floats, source: str) -> Quotes:
    decided = outcomes < OPEN
    if not decided.any():
        raise InputError(f"{source}: none of the quotes is won or lost yet")
    if not decided.all():
        logger.warning("%s: left out %s quotes that are neither won nor lost", source, f"{(~decided).sum():,}")
    return Quotes(instance.subset(decided), outcomes[decided] == WON)


def _layout(table: Table, given: str | None, columns: Mapping[str, str]) -> str:
    if given is not None and given not in LAYOUTS:
        raise unknown("layout", given, LAYOUTS)
    candidates = [role for role in ("bundle", "product") if role in columns]
    candidates = candidates or [role for role in ("bundle", "product") if role in table]
    if given is None and len(candidates) > 1:
        raise table.missing_column("there is both a bundle and a product column", "choose with --layout list or long")
    layout = given or ("matrix" if not candidates else "list" if candidates == ["bundle"] else "long")
    for role in {"list": ["bundle"], "long": ["customer", "product"]}.get(layout, []):
        if role not in table:
            raise table.missing_column(f"no column {role!r} for the {layout} layout", f"name it with --{role}-column")
    return layout


def _place_products(
    table: Table, wishes: Wishes, codes: Ints, products: list[str], catalogue: Catalogue | None, role: str
) -> tuple[Ints, list[str]]:
    """Each product's position in the instance: the products table's order, else by number, else as they come."""
    if wishes.columns and len(products) < len(codes):
        twice = next(place for place, code in enumerate(codes) if code in codes[:place])
        place = f"row {table.header_row}, column {wishes.spellings[twice]!r}"
        table.faults.add(table.header_row, place, f"the product {products[codes[twice]]!r} has a column already")
    if catalogue is None:
        numbered = not wishes.columns and all(name.isascii() and name.isdigit() for name in products)
        ordered = sorted(products, key=lambda name: (len(name), name)) if numbered else products
    else:
        ordered = catalogue.names
    index = {folded(name): place for place, name in enumerate(ordered)}
    positions = np.array([index.get(folded(name), -1) for name in products], dtype=np.int64)
    for code in np.flatnonzero(positions < 0)[:11] if catalogue else ():
        lacking = f"the products table, {catalogue and catalogue.table.source}, lacks {products[code]!r}"
        cause = lacking + suggestion(products[code], ordered)
        if wishes.columns:
            place = f"row {table.header_row}, column {products[code]!r}"
            table.faults.add(table.header_row, place, f"{cause}; if it is no product, use --ignore-column")
        else:
            table.fault(wishes.rows[codes[wishes.items] == code][:1], role, cause)
    return positions, ordered


def _row_customers(table: Table, budgets: Floats, may_repeat: bool) -> list[str]:
    """Where each row is a customer. One without a name is known by its row."""
    names = table.names("customer")
    if not any(names):
        return []
    if not all(names):
        names = [name or f"row {number}" for name, number in zip(names, table.row_numbers, strict=True)]
    if may_repeat and len(set(names)) < len(names):
        return [f"{name} (row {number})" for name, number in zip(names, table.row_numbers, strict=True)]
    if len(set(names)) < len(names):
        first: dict[str, int] = {}
        earlier = [first.setdefault(name, place) for place, name in enumerate(names)]

        def cause(place: int) -> str:
            before = earlier[place]
            said = f"{names[place]!r} is in row {table.row_numbers[before]} already"
            if budgets[place] != budgets[before]:
                return f"{said}: two budgets for one customer, {budgets[before]:.12g} and {budgets[place]:.12g}"
            return f"{said}; a customer has one row. If these are different people, use --ignore-column on this column"

        table.fault((place for place, before in enumerate(earlier) if before != place), "customer", cause)
    return names


def _owners(table: Table) -> tuple[Ints, list[str]]:
    spelt, spellings = encode(table.names("customer"))
    codes, customers = unify(spellings, "customer", table.source)
    table.fault(np.flatnonzero(codes[spelt] < 0), "customer", "the customer is missing")
    return codes[spelt], customers


def _once_per_customer(
    table: Table, role: str, values: Floats, owners: Ints, customers: list[str], default: float | None
) -> Floats:
    """In the long layout a value is repeated on all of a customer's rows, or given on one."""
    given = np.flatnonzero(~np.isnan(values) & (owners >= 0))
    first = np.full(len(customers), -1)
    first[owners[given[::-1]]] = given[::-1]

    def conflict(place: int) -> str:
        before = first[owners[place]]
        return (
            f"two {role}s for the customer {customers[owners[place]]!r}: "
            f"{values[place]:.12g} here and {values[before]:.12g} in row {table.row_numbers[before]}"
        )

    if role in table:
        table.fault(given[values[given] != values[first[owners[given]]]], role, conflict)
    if default is None:
        lacking = (int(np.argmax(owners == customer)) for customer in np.flatnonzero(first < 0))
        table.fault(lacking, role, lambda place: f"the {role} of {customers[owners[place]]!r} is missing")
    return np.where(first >= 0, values[first], default or 0.0)
