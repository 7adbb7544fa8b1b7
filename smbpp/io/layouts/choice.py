"""Which layout a table has, and which of its columns play a part in it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from smbpp.errors import InputError
from smbpp.io.headings import QUESTIONS
from smbpp.io.layouts.bundles import stand_in_columns
from smbpp.io.layouts.customers import CustomerLayout
from smbpp.io.layouts.kinds import CUSTOMER_LAYOUTS, layout_named
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.lines import OrderLines, is_order_total
from smbpp.io.layouts.long import Long
from smbpp.io.layouts.marks import holds_only_marks
from smbpp.io.layouts.outcomes import has_lost_quotes
from smbpp.io.names import folded
from smbpp.io.options import ReadOptions
from smbpp.io.table import Table

_LINE_MONEY = ("unit_price", "amount", "price", "sum")


@dataclass(frozen=True)
class Choice:
    layout: Layout
    from_sales: bool = False
    """Whether the budgets are what was paid."""


def sheet_fit(found: Collection[str], own: Collection[str]) -> int:
    """From 0 to 3: how surely a sheet with these roles holds customers. `own` are those under their own heading."""
    if "budget" in own:
        return 3
    has_who = "customer" in found or "order" in found
    has_what = "bundle" in found or ("product" in found and has_who)
    has_money = any(role in found for role in ("budget", "quote", "paid", *_LINE_MONEY))
    return sum([has_what and has_money, "outcome" in own])


def bare_sheet_fit(found: Collection[str], own: Collection[str]) -> int:
    return sheet_fit({*found, "budget"}, own)


def choose_layout(table: Table, options: ReadOptions, quotes: bool | None, catalogue: Collection[str]) -> Choice:
    """Leaves the table with just the roles that count. `quotes` says whether it must hold quotes, if that is known."""
    table.require(*table.named, flags={})
    _check_guesses(table, catalogue)
    given = layout_named(options.layout)
    if options.without_budgets:
        table.ignored |= {table.positions[role] for role in ("budget", "quote", "outcome") if role in table}
        return _of_customers(table, Long() if isinstance(given, OrderLines) else given, [])
    if _holds_quotes(table, quotes):
        table.require("quote", "outcome", flags={})
        return _of_customers(table, given, ["quote", "outcome"])
    stated = isinstance(given, OrderLines) or (given is None and not {"unit_price", "amount"}.isdisjoint(table.named))
    if "budget" in table and not stated:
        return _of_customers(table, given, ["budget"])

    who = "customer" if "customer" in table.named or "order" not in table else "order"
    has_lines = given is None and "product" in table and who in table
    if has_lines and "sum" in table and is_order_total(table, "sum", who):
        table.positions.setdefault("paid", table.positions.pop("sum"))
    if stated or (has_lines and any(role in table for role in _LINE_MONEY)):
        lines = OrderLines()
        lines.claim(table, who)
        return Choice(lines, from_sales=True)
    if (paid := next((role for role in ("paid", "sum", "price") if role in table), None)) is None:
        raise table.missing_column(
            "no column 'budget'",
            "name it with --budget-column, or for order lines give --unit-price-column or --amount-column",
        )
    table.positions["budget"] = table.positions[paid]
    if who in table:
        table.positions["customer"] = table.positions[who]
    return Choice(_of_customers(table, given, ["budget"]).layout, from_sales=True)


def _check_guesses(table: Table, catalogue: Collection[str]) -> None:
    """A product in a matrix may be called anything. A survey's question may stand for a heading."""
    for role in ("customer", "order", "bundle", "product", "budget", "count", "quote", "paid", "sum", "price"):
        if role in table and table.is_guessed(role) and holds_only_marks(table, table.positions[role]):
            others = [column for column in table.candidates(role) if not holds_only_marks(table, column)]
            is_matrix = sum(holds_only_marks(table, column) for column in range(min(len(table.header), 50))) > 1
            if is_matrix and "quantity" not in table:
                table.positions.pop(role)
                if others:
                    table.positions[role] = others[0]
    for role, words in QUESTIONS.items():
        free = [k for k, heading in enumerate(table.header) if k not in {*table.positions.values(), *table.ignored}]
        asked = [k for k in free if words.search(table.header[k].casefold()) and not holds_only_marks(table, k)]
        if role not in table and len(asked) == 1:
            table.positions[role] = asked[0]
    if catalogue and "product" in table and table.is_guessed("product"):  # codes or names, as the products table has it

        def known(column: int) -> int:
            return sum(folded(name) in catalogue for name in table.texts(column, checked=False)[:1000].to_pylist())

        table.positions["product"] = max(table.candidates("product"), key=known)


def _holds_quotes(table: Table, wanted: bool | None) -> bool:
    found = "quote" in table.named or "outcome" in table.named
    if not found and "quote" in table and "outcome" in table and "budget" not in table:
        found = not table.is_guessed("outcome") or not table.is_guessed("quote") or has_lost_quotes(table)
    if found and wanted is False:
        raise InputError(
            f"{table.source}: it holds quotes won and lost, not budgets; "
            "price from it with `smbpp recommend`, or with smbpp.recommend(smbpp.read_quotes(...))"
        )
    return found or bool(wanted)


def _of_customers(table: Table, given: Layout | None, money: list[str]) -> Choice:
    if not isinstance(given, CustomerLayout | None):
        raise InputError(f"{table.source}: quotes need one figure for each request, in the list, matrix or long layout")
    if "order" in table and ("customer" not in table or table.is_guessed("customer")):
        table.positions["customer"] = table.positions["order"]
    naming = _naming_roles(table)
    if given is None and len(naming) > 1:
        raise table.missing_column("there is both a bundle and a product column", "choose with --layout list or long")
    layout = given or next(each for each in CUSTOMER_LAYOUTS.values() if each.suits(table, naming))
    layout.claim(table, naming, money)
    return Choice(layout)


def _naming_roles(table: Table) -> list[str]:
    """Those of `bundle` and `product` whose column names what is wanted. A guess yields to any better sign."""
    present = [role for role in ("bundle", "product") if role in table]
    if named := [role for role in present if role in table.named]:
        return named
    if by_own_heading := [role for role in present if not table.is_guessed(role)]:
        return by_own_heading
    free = (column for column in range(len(table.header)) if column not in table.positions.values())
    has_marks = any(holds_only_marks(table, column) and table.filled(column).any() for column in free)
    if stand_in_columns(table) or (has_marks and "customer" not in table):
        return []
    return present[:1]
