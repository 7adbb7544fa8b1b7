"""Which layout a table has, and which of its columns play a part in it."""

from __future__ import annotations

import logging
from collections.abc import Collection
from dataclasses import dataclass

from smbpp.errors import InputError
from smbpp.io.detection import clues, leftovers, money_columns, order_columns, product_columns
from smbpp.io.detection.contents import ColumnProfiles, any_of
from smbpp.io.detection.discounts import settle_discount
from smbpp.io.detection.headings import QUESTIONS
from smbpp.io.detection.quote_columns import are_quoted_again, claim_quote, holds_quotes, settle_quotes
from smbpp.io.layouts import CUSTOMER_LAYOUTS, layout_named
from smbpp.io.layouts.amounts import is_for_whole_order
from smbpp.io.layouts.bundles import stand_in_columns
from smbpp.io.layouts.cell_words import holds_only_marks
from smbpp.io.layouts.customers import CustomerLayout
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.lines import OrderLines
from smbpp.io.layouts.listed import Listed
from smbpp.io.layouts.long import Long
from smbpp.io.names import some_of
from smbpp.io.options import CONTEXT_ROLES, ReadOptions
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_LINE_MONEY = ("unit_price", "amount", "price", "sum")
_PAID_WORDS = any_of(r"paid fees? charges? bill(?:ed)? invoiced? sales revenue")


@dataclass(frozen=True)
class LayoutChoice:
    layout: Layout
    from_sales: bool = False
    """Whether the budgets are what was paid."""


def sheet_fit(found: Collection[str], own: Collection[str]) -> int:
    """From 0 to 3: how surely a sheet with these roles holds customers. `own` are those under their own heading."""
    if "budget" in own:
        return 3
    has_who = "customer" in found or "order" in found
    has_what = "bundle" in found or ("product" in found and has_who)
    has_money = any(role in found for role in clues.MONEY_ROLES)
    return sum([has_what and has_money, "outcome" in own])


def bare_sheet_fit(found: Collection[str], own: Collection[str]) -> int:
    return sheet_fit({*found, "budget"}, own)


def require_telling_header(table: InputTable, options: ReadOptions) -> None:
    """Refuse what the header alone shows to be unreadable. `table` may have just the first rows."""
    table.require(*table.named, flags={})
    survey = ColumnProfiles(table)
    may_be_money = (
        column.says(clues.MONEY_WORDS) or QUESTIONS["budget"].search(column.heading.casefold())
        for column in survey.free()
    )
    if not (options.without_budgets or any(role in table for role in clues.MONEY_ROLES) or any(may_be_money)):
        raise _no_money(table)


def choose_layout(table: InputTable, options: ReadOptions, quotes: bool | None, catalogue: set[str]) -> LayoutChoice:
    """Leaves the table with just the roles that count. `quotes` says whether it must hold quotes, if that is known."""
    table.require(*table.named, flags={})
    survey = ColumnProfiles(table)
    clues.find_roles(survey, catalogue)
    choice = _choice(survey, options, quotes, catalogue)
    if options.plan_columns and not choice.layout.has_product_columns:
        raise InputError(f"{table.source}: the {choice.layout.name} layout has no use for --plan-column")
    if not options.without_budgets:
        are_sales = "quote" not in table and (choice.from_sales or options.says_sales)
        if are_sales:
            leftovers.find_statuses(survey)
        leftovers.require_one_currency(survey)
        if _has_unit_prices(survey, choice.layout):
            leftovers.judge_by_prices(survey, are_sales, catalogue)
    if "variant" in table:
        table.join_variant()
    return choice


def _choice(survey: ColumnProfiles, options: ReadOptions, quotes: bool | None, catalogue: set[str]) -> LayoutChoice:
    table = survey.table
    given = layout_named(options.layout)
    if options.without_budgets:
        table.ignored |= {table.positions[role] for role in ("budget", "quote", "outcome") if role in table}
        return LayoutChoice(
            _of_customers(survey, options, Long() if isinstance(given, OrderLines) else given, [], catalogue)
        )
    if holds_quotes(survey, quotes):
        claim_quote(table)
        return LayoutChoice(_of_customers(survey, options, given, ["quote", "outcome"], catalogue))
    stated = isinstance(given, OrderLines) or (given is None and not {"unit_price", "amount"}.isdisjoint(table.named))
    if "budget" in table and not stated:
        if survey["budget"].says(_PAID_WORDS) and not options.says_sales:
            logger.warning(
                "%s: %r was read as budgets; if it is what was paid, give --paid", table.source, table.heading("budget")
            )
        return LayoutChoice(_of_customers(survey, options, given, ["budget"], catalogue))

    who = "customer" if "customer" in table.named or "order" not in table else "order"
    has_lines = given is None and "product" in table and (who in table or "quantity" in table or "unit_price" in table)
    has_sums = has_lines and who in table and "sum" in table
    if has_sums and is_for_whole_order(table, table.positions[who], table.positions["sum"]):
        table.positions.setdefault("paid", table.positions.pop("sum"))
    if stated or (has_lines and any(role in table for role in _LINE_MONEY)):
        return LayoutChoice(_of_lines(survey, catalogue), from_sales=True)
    if (paid := next((role for role in ("paid", "sum", "price") if role in table), None)) is None:
        if "unit_price" in table or "amount" in table:
            table.require("product", flags={})
        raise _no_money(table)
    table.positions["budget"] = table.positions[paid]
    if who in table:
        table.positions["customer"] = table.positions[who]
    return LayoutChoice(_of_customers(survey, options, given, ["budget", "cancelled"], catalogue), from_sales=True)


def _no_money(table: InputTable) -> InputError:
    if "outcome" in table and not table.is_guessed("outcome"):
        return table.missing_column("no column 'quote'", "name it with --quote-column")
    amounts = [
        column.heading
        for column in ColumnProfiles(table).free()
        if column.says(clues.MONEY_WORDS) and column.holds_numbers
    ]
    if amounts:
        remedy = (
            f"name it with --budget-column, such as one of {some_of(amounts)}, and add --paid if it is what was paid"
        )
        return table.missing_column("no column 'budget'", remedy)
    return table.missing_column(
        "no column 'budget'",
        "name it with --budget-column, or for order lines give --unit-price-column or --amount-column",
    )


def _of_lines(survey: ColumnProfiles, catalogue: set[str]) -> Layout:
    table = survey.table
    layout = OrderLines()
    table.require("product", flags={})
    if "date" in table and survey["date"].holds_marks and "date" not in table.named:
        del table.positions["date"]
    clues.find_date(survey, catalogue)
    order_columns.settle_orders(survey)
    amounts = money_columns.settle_lines(survey)
    dated = ["date", "visit"] if "visit" in table else []
    _use_only(survey, layout, ["order", *dated, "product", "quantity", *amounts, "outcome", "cancelled"], catalogue)
    if "outcome" in table:
        table.add("status", table.positions.pop("outcome"), "its heading")
    return layout


def _of_customers(
    survey: ColumnProfiles, options: ReadOptions, given: Layout | None, figures: list[str], catalogue: set[str]
) -> Layout:
    table = survey.table
    if not isinstance(given, CustomerLayout | None):
        raise InputError(f"{table.source}: quotes need one figure for each request, in the list, matrix or long layout")
    if "order" in table and ("customer" not in table or table.is_guessed("customer")):
        table.positions["customer"] = table.positions["order"]
    naming = [] if options.plan_columns and given is None else _naming_roles(table)
    if given is None and len(naming) > 1:
        raise table.missing_column("there is both a bundle and a product column", "choose with --layout list or long")
    layout = given or next(candidate for candidate in CUSTOMER_LAYOUTS.values() if candidate.suits(table, naming))
    if given is None and isinstance(layout, Long) and "quote" in figures and are_quoted_again(survey):
        layout = Listed()
    line_items = layout.item_roles(table, naming)
    found = dict(table.positions)
    may_be_named = ("unit_price", "amount", "discount") if "quote" in figures else ("discount",)
    figures = [*figures, *(role for role in may_be_named if role in table.named)]
    _use_only(survey, layout, ["customer", *line_items, *figures, "count"], catalogue)
    if layout.has_product_columns:
        product_columns.find_products(survey, options, catalogue)
        if not table.several:
            product_columns.require_single_product(survey, options)
            if "quantity" in found:
                table.assign("quantity", found["quantity"], "its heading, and there is one product")
    if "quote" in figures and not table.several:
        settle_quotes(survey, found, isinstance(layout, Long))
    if "discount" in found and "discount" not in table and figures and not table.several:
        settle_discount(survey, found["discount"])
    return layout


def _use_only(survey: ColumnProfiles, layout: Layout, roles: list[str], catalogue: set[str]) -> None:
    """Keep these roles, and those that any layout may have."""
    table = survey.table
    roles = [*roles, *(role for role in (*CONTEXT_ROLES, "status") if role in table.named)]
    if "product" in roles:
        roles.append("variant")
    if "cost" in table and ("cost" in table.named or (survey["cost"].holds_numbers and not survey["cost"].holds_marks)):
        roles.append("cost")
    for role in table.named:
        if role not in roles and role not in ("customer", "quantity"):
            raise InputError(
                f"{table.source}: the {layout.name} layout has no use for --{role.replace('_', '-')}-column"
            )
    table.use_only(roles)
    if "status" in table:
        table.add("status", table.positions.pop("status"), "you named it")
    clues.find_account(survey, catalogue)
    clues.find_date(survey, catalogue)


def _has_unit_prices(survey: ColumnProfiles, layout: Layout) -> bool:
    """Whether each row has an amount of its own, for what it names."""
    table = survey.table
    if isinstance(layout, Long) and table.priced_per == "customer":
        return len(survey["customer"].distinct) == len(table)
    return not table.columns_of("product") and not table.columns_of("plan") and not stand_in_columns(table)


def _naming_roles(table: InputTable) -> list[str]:
    """Those of `bundle` and `product` whose column names what is wanted. A guess yields to any better sign."""
    present = [role for role in ("bundle", "product") if role in table]
    if named := [role for role in present if role in table.named]:
        return named
    if by_own_heading := [role for role in present if not table.is_guessed(role)]:
        return by_own_heading
    free = (column for column in range(len(table.header)) if column not in table.positions.values())
    has_marks = any(holds_only_marks(table, column) and table.filled(column).any() for column in free)
    if stand_in_columns(table) or (has_marks and "customer" not in table and "order" not in table):
        return []
    return present[:1]
