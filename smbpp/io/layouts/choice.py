"""Which layout a table has, and which of its columns play a part in it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from smbpp.errors import InputError
from smbpp.io.headings import QUESTIONS
from smbpp.io.layouts.bundles import numbered_columns
from smbpp.io.layouts.lines import is_order_total
from smbpp.io.layouts.matrix import holds_only_marks
from smbpp.io.layouts.outcomes import has_lost_quotes
from smbpp.io.names import folded
from smbpp.io.options import CONTEXT_ROLES, ReadOptions
from smbpp.io.table import Table

_LINE_MONEY = ("unit_price", "amount", "price", "sum")


@dataclass(frozen=True)
class Choice:
    layout: str
    from_sales: bool = False
    """Whether the budgets are what was paid."""


def sheet_fit(found: Collection[str], own: Collection[str]) -> int:
    if "budget" in own:
        return 3
    has_who = "customer" in found or "order" in found
    has_what = "bundle" in found or ("product" in found and has_who)
    return has_what * any(role in found for role in ("budget", "quote", "paid", *_LINE_MONEY)) + ("outcome" in own)


def bare_sheet_fit(found: Collection[str], own: Collection[str]) -> int:
    return sheet_fit({*found, "budget"}, own)


def choose_layout(table: Table, options: ReadOptions, quotes: bool | None, catalogue: Collection[str]) -> Choice:
    """Leaves the table with just the roles that count. `quotes` says whether it must hold quotes, if that is known."""
    table.require(*table.named, flags={})
    _check_guesses(table, catalogue)
    given = options.layout
    if options.without_budgets:
        table.ignored |= {table.positions[role] for role in ("budget", "quote", "outcome") if role in table}
        return _of_customers(table, "long" if given == "lines" else given, [])
    if _holds_quotes(table, quotes):
        table.require("quote", "outcome", flags={})
        return _of_customers(table, given, ["quote", "outcome"])
    stated = given == "lines" or (given is None and not {"unit_price", "amount"}.isdisjoint(table.named))
    if "budget" in table and not stated:
        return _of_customers(table, given, ["budget"])

    who = "customer" if "customer" in table.named or "order" not in table else "order"
    has_lines = given is None and "product" in table and who in table
    if has_lines and "sum" in table and is_order_total(table, "sum", who):
        table.positions.setdefault("paid", table.positions.pop("sum"))
    if stated or (has_lines and any(role in table for role in _LINE_MONEY)):
        return _of_lines(table, who)
    if (paid := next((role for role in ("paid", "sum", "price") if role in table), None)) is None:
        raise table.missing_column(
            "no column 'budget'",
            "name it with --budget-column, or for order lines give --unit-price-column or --amount-column",
        )
    table.positions["budget"] = table.positions[paid]
    table.positions |= {"customer": table.positions[who]} if who in table else {}
    return Choice(_of_customers(table, given, ["budget"]).layout, from_sales=True)


def _check_guesses(table: Table, catalogue: Collection[str]) -> None:
    """A product in a matrix may be called anything. A survey's question may stand for a heading."""
    for role in ("customer", "order", "bundle", "product", "budget", "count", "quote", "paid", "sum", "price"):
        if role in table and table.is_guessed(role) and holds_only_marks(table, table.positions[role]):
            others = [column for column in table.candidates(role) if not holds_only_marks(table, column)]
            is_matrix = sum(holds_only_marks(table, column) for column in range(min(len(table.header), 50))) > 1
            if is_matrix and "quantity" not in table:
                table.positions.pop(role)
                table.positions |= {role: others[0]} if others else {}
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


def _of_customers(table: Table, given: str | None, money: list[str]) -> Choice:
    if given == "lines":
        raise InputError(f"{table.source}: quotes need one figure for each request, in the list, matrix or long layout")
    if "order" in table and ("customer" not in table or table.is_guessed("customer")):
        table.positions["customer"] = table.positions["order"]
    present = [role for role in ("bundle", "product") if role in table]
    candidates = [role for role in present if role in table.named] or [
        role for role in present if not table.is_guessed(role)
    ]
    numbered = list(numbered_columns(table).values())
    in_columns = len(numbered) > 1 and not all(holds_only_marks(table, column) for column in numbered)
    has_marks = any(
        holds_only_marks(table, k) and table.filled(k).any()
        for k in range(len(table.header))
        if k not in table.positions.values()
    )
    candidates = candidates or ([] if in_columns or (has_marks and "customer" not in table) else present[:1])
    if given is None and len(candidates) > 1:
        raise table.missing_column("there is both a bundle and a product column", "choose with --layout list or long")
    if given is None and candidates == ["product"]:
        layout = "long" if "customer" in table else "list"
    else:
        layout = given or ("list" if candidates or in_columns else "matrix")
    parts = {"list": candidates[:1], "long": ["product", "quantity"], "matrix": []}[layout]
    needed = {"list": [] if candidates or in_columns else ["bundle"], "long": ["customer", "product"], "matrix": []}
    for role in needed[layout]:
        if role not in table:
            raise table.missing_column(f"no column {role!r} for the {layout} layout", f"name it with --{role}-column")
    _use(table, layout, ["customer", *parts, *money, "count"])
    return Choice(layout)


def _of_lines(table: Table, who: str) -> Choice:
    places, named = table.positions, table.named
    by_visit = who == "customer" and who in table and who not in named and table.heading(who).casefold() != "name"
    table.require(who, "product", flags={})
    places["order"] = places[who]
    if "quantity" not in table and "count" in table:
        places["quantity"] = places["count"]
    if "unit_price" in named or "amount" in named:
        money = [role for role in ("unit_price", "amount") if role in named]
    elif "amount" in table:
        money = ["amount", "unit_price"]
    elif "sum" in table and ("quantity" not in table or not {"unit_price", "price"} & places.keys()):
        places |= {"amount": places["sum"]} | ({"unit_price": places["price"]} if "price" in table else {})
        money = ["amount", "unit_price"]
    else:
        money = ["unit_price" if "unit_price" in table else "price"]
    if not any(role in table for role in money):
        raise table.missing_column(
            "no unit price or line amount", "name one with --unit-price-column or --amount-column"
        )
    if money == ["amount", "unit_price"] and "quantity" in table:
        money.pop()
    discount = ["discount"] * ("amount" not in money)
    visit = ["date"] if by_visit and "date" in table else []
    _use(table, "lines", ["order", *visit, "product", "quantity", *money, *discount, "outcome", "cancelled"])
    if visit:  # without an order number, an order is one customer's lines on one date
        table.positions["visit"] = table.positions["date"]
    return Choice("lines", from_sales=True)


def _use(table: Table, layout: str, roles: list[str]) -> None:
    roles = [*roles, *(role for role in CONTEXT_ROLES if role in table.named)]
    for role in table.named:
        if role not in roles and role != "customer":
            raise InputError(f"{table.source}: the {layout} layout has no use for --{role.replace('_', '-')}-column")
    table.use_only(roles)
