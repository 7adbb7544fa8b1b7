"""Order lines: a row for each line of an order, with a unit price or a line amount. The order's sum is its budget."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection
from typing import ClassVar

import numpy as np

from smbpp.errors import InputError, suggestion
from smbpp.io.cells.arrow import pc
from smbpp.io.cells.column import flags
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.owners import first_given, owners_of
from smbpp.io.layouts.totals import is_summary_label
from smbpp.io.layouts.wishes import Requests, Wishes
from smbpp.io.names import folded, some_of
from smbpp.io.options import ReadOptions
from smbpp.io.table import Table
from smbpp.problem.arrays import Floats, Ints, Mask, is_whole, without_dust
from smbpp.problem.tolerances import NEARLY_EQUAL

logger = logging.getLogger(__name__)

_CANCELLED = r"(?i)^(cancel|void|refunded|returned|failed|storn|annul|anulad|geannul)"
_NOT_SET = r"(?i)^(|0|no|n|false|nein|non|-)$"
_POSTAGE = re.compile(r"\b(?:postage|shipping|delivery|carriage|freight|versand\w*|porto|frais de port)\b|^post$", re.I)


class OrderLines(Layout):
    name = "lines"
    holds = "orders"
    labels: ClassVar[dict[str, str]] = {"outcome": "status", "amount": "line amount"}
    shows_sales = True
    has_row_for_each_product = True

    def claim(self, table: Table, who: str) -> None:
        """Leave the table with just the roles that count. `who` is the role whose column tells the orders apart."""
        is_guessed_customer = who == "customer" and who in table and who not in table.named
        # Without an order number, an order is one customer's lines on one date. A shop's `Name` is such a number.
        by_visit = is_guessed_customer and table.heading(who).casefold() != "name" and "date" in table
        table.require(who, "product", flags={})
        table.positions["order"] = table.positions[who]
        if "quantity" not in table and "count" in table:
            table.positions["quantity"] = table.positions["count"]
        visit = ["date"] if by_visit else []
        self._use_only(table, ["order", *visit, "product", "quantity", *_money_roles(table), "outcome", "cancelled"])
        if by_visit:
            table.positions["visit"] = table.positions["date"]

    def read(self, table: Table, options: ReadOptions, catalogue: Collection[str]) -> Requests:
        return _read_lines(table, options)


def _money_roles(table: Table) -> list[str]:
    places, named = table.positions, table.named
    if "unit_price" in named or "amount" in named:
        money = [role for role in ("unit_price", "amount") if role in named]
    elif "amount" in table:
        money = ["amount", "unit_price"]
    elif "sum" in table and ("quantity" not in table or not {"unit_price", "price"} & places.keys()):
        places["amount"] = places["sum"]
        if "price" in table:
            places["unit_price"] = places["price"]
        money = ["amount", "unit_price"]
    else:
        money = ["unit_price" if "unit_price" in table else "price"]
    if not any(role in table for role in money):
        raise table.missing_column(
            "no unit price or line amount", "name one with --unit-price-column or --amount-column"
        )
    if money == ["amount", "unit_price"] and "quantity" in table:
        return ["amount"]
    # A line's amount has its discount taken off already.
    return money if "amount" in money else [*money, "discount"]


def is_order_total(table: Table, role: str, order: str) -> bool:
    """Whether the column has one figure for each order, repeated on its lines or given on one, and not one a line."""
    owners, _ = table.encoded(order, checked=False)
    codes, _ = table.encoded(role, checked=False)
    _, conflicts = first_given(np.where(table.filled(role), codes, np.nan), owners)
    if len(conflicts) or owners.max() == len(owners) - 1:
        return False
    # Lines that all cost the same are more likely than orders that all do.
    return len(np.unique(codes)) > 1


def _read_lines(table: Table, options: ReadOptions) -> Requests:
    owners, orders = _orders(table)
    items, spellings = table.encoded("product")
    quantities = np.nan_to_num(table.signed_numbers("quantity"), nan=1.0)
    if "price" in table:
        role = "unit_price" if _is_unit_price(table, items, quantities) else "amount"
        table.positions[role] = table.positions.pop("price")
    role = "amount" if "amount" in table else "unit_price"
    stated = table.signed_numbers(role)
    amounts = stated if role == "amount" else _less_discount(table, stated * quantities)
    if role == "amount" and "unit_price" in table and "quantity" not in table:
        quantities = _implied_quantities(table, amounts)

    returned = (quantities < 0) | (stated < 0)
    reasons = {
        "of ignored products": _ignored(table, options),
        "of cancelled orders": _cancelled(table, owners),
        "of returns and credits": returned,
        "that were free": (amounts <= 0) | (quantities == 0),
    }
    kept, left_out = np.ones(len(table), bool), []
    for reason, rows in reasons.items():
        if count := int((rows & kept).sum()):
            left_out.append(f"{count:,} {reason}")
        kept &= ~rows
    _refuse_gaps(table, kept, owners, orders, np.isnan(stated), role)
    if not kept.any():
        raise InputError(f"{table.source}: no line is left to price from; left out were {', '.join(left_out)}")
    if left_out:
        logger.warning("%s: lines left out: %s", table.source, ", ".join(left_out))

    rows = np.flatnonzero(kept)
    sold, items = np.unique(items[rows], return_inverse=True)
    names = [spellings[k] for k in sold.tolist()]
    if postage := [name for name in names if _POSTAGE.search(name)]:
        logger.warning(
            "%s: %s will be priced like any product; --ignore-product leaves one out", table.source, some_of(postage)
        )
    has_lines = np.bincount(owners[rows], minlength=len(orders)) > 0
    budgets = without_dust(np.bincount(owners[rows], amounts[rows], len(orders))[has_lines].astype(float))
    customers = [name for name, stays in zip(orders, has_lines.tolist(), strict=True) if stays]
    wishes, unit_prices = Wishes(rows, items, names, quantities[rows]), without_dust(amounts[rows] / quantities[rows])
    owners = np.where(kept, (np.cumsum(has_lines) - 1)[owners], -1)
    returning = table.positions["order"] if "visit" in table else None
    return Requests(wishes, owners, customers, budgets, unit_prices=unit_prices, returning=returning)


def _orders(table: Table) -> tuple[Ints, list[str]]:
    owners, names = owners_of(table, "order")
    if "visit" in table:
        days, dates = table.encoded("visit")
        visits, visit = np.unique(owners * len(dates) + days, return_inverse=True)
        names = [
            f"{names[each // len(dates)]} {dates[each % len(dates)]}" if each >= 0 else "" for each in visits.tolist()
        ]
        owners = np.where(owners < 0, -1, visit)
    _, spread = first_given(table.sheet_of_rows().astype(float), owners)
    if len(spread):
        shown = some_of(names[k] for k in np.unique(owners[spread]).tolist())
        logger.warning(
            "%s: the orders %s have lines in several files, and each was read as one order", table.source, shown
        )
    return owners, names


def _refuse_gaps(table: Table, kept: Mask, owners: Ints, orders: list[str], no_amount: Mask, role: str) -> None:
    no_product = kept & ~table.filled("product")
    totals = (row for row in np.flatnonzero(no_product & (owners >= 0)) if is_summary_label(orders[owners[row]]))
    table.fault(totals, "product", "this looks like a totals row; remove it")
    table.fault(
        np.flatnonzero(kept & (owners < 0)), "order", "the order is missing; if this is a totals row, remove it"
    )
    table.fault(np.flatnonzero(no_product), "product", "the product is missing")
    table.fault(np.flatnonzero(kept & no_amount), role, f"the {role.replace('_', ' ')} is missing")
    if "quantity" in table:
        table.fault(np.flatnonzero(kept & ~table.filled("quantity")), "quantity", "the quantity is missing")
    table.faults.raise_any()


def _is_unit_price(table: Table, items: Ints, quantities: Floats) -> bool:
    """A heading such as `Price` may mean a line's total. The right reading gives each product the steadier price."""
    prices, heading = table.signed_numbers("price"), table.heading("price")
    sold = (prices > 0) & (quantities > 0)
    prices, items, quantities = prices[sold], items[sold], quantities[sold]
    if (quantities == 1).all():
        return True

    def unsteadiness(unit_prices: Floats) -> float:
        logs = np.log(unit_prices)
        return float(np.abs(logs - (np.bincount(items, logs) / np.maximum(np.bincount(items), 1))[items]).sum())

    as_unit, as_total = unsteadiness(prices), unsteadiness(prices / quantities)
    if abs(as_unit - as_total) > NEARLY_EQUAL * len(prices):
        is_unit, why = as_unit < as_total, "that gives steadier unit prices"
    elif is_whole(quantities) and not is_whole(without_dust(100 * prices / quantities)):
        is_unit, why = True, "totals would not divide into whole cents"
    else:
        table.faults.raise_any()
        raise InputError(
            f"{table.source}: {heading!r} may be the price of one unit or the total of a line, and the lines do not "
            f"show which; say so with --unit-price-column {heading!r} or --amount-column {heading!r}"
        )
    meaning, flag = ("the price of one unit", "amount") if is_unit else ("the total of a line", "unit-price")
    logger.warning(
        "%s: read %r as %s, because %s; --%s-column says otherwise", table.source, heading, meaning, why, flag
    )
    return is_unit


def _implied_quantities(table: Table, amounts: Floats) -> Floats:
    unit_prices = table.signed_numbers("unit_price")
    logger.warning("%s: there is no quantity, so it was taken as the amount over the unit price", table.source)
    return without_dust(np.divide(amounts, unit_prices, out=np.ones(len(amounts)), where=unit_prices > 0))


def _less_discount(table: Table, amounts: Floats) -> Floats:
    if "discount" not in table or not (discounts := np.nan_to_num(table.signed_numbers("discount", shares=True))).any():
        return amounts
    heading, written = table.heading("discount"), flags(pc.match_substring(table.texts("discount"), "%"))
    in_per_cent = re.search(r"%|pct|percent", heading, re.I)
    if not written.any() and (re.search(r"amount|lineitem", heading, re.I) or "discount" in table.currencies):
        logger.info("%s: read %r as an amount off each line", table.source, heading)
        return amounts - np.abs(discounts)
    if in_per_cent and np.abs(discounts[~written]).max(initial=0) >= 1:
        discounts = np.where(written, discounts, discounts / 100)
    table.fault(
        np.flatnonzero((discounts < 0) | (discounts > 1))[:1],
        "discount",
        "this is no share from 0 to 1; name the column 'discount %' or 'discount amount', or use --ignore-column",
    )
    logger.info(
        "%s: read %r as a share off the unit price, at most %s", table.source, heading, f"{discounts.max():.1%}"
    )
    return amounts * (1 - discounts)


def _cancelled(table: Table, owners: Ints) -> Mask:
    """A status that stands on an order's first line alone is that of all its lines."""
    marked = (
        flags(pc.match_substring_regex(table.texts("outcome"), _CANCELLED))
        if "outcome" in table
        else np.zeros(len(table), bool)
    )
    if "cancelled" in table:
        marked = marked | ~flags(pc.match_substring_regex(table.texts("cancelled"), _NOT_SET))
    silent = ~table.filled("outcome") & ~table.filled("cancelled")
    return marked | (silent & np.isin(owners, owners[marked]))


def _ignored(table: Table, options: ReadOptions) -> Mask:
    """A product may be named by its code or by its description."""
    spelt = {folded(name): name for name in options.ignore_products}
    keys = set(spelt)
    ignored, seen = np.zeros(len(table), bool), []
    for column in dict.fromkeys([table.positions["product"], *table.candidates("product")]) if keys else ():
        codes, names = table.encoded(column, checked=False)
        ignored |= np.array([folded(name) in keys for name in names])[codes]
        seen += names
    if unknown := keys - set(map(folded, seen)):
        name = spelt[min(unknown)]
        raise InputError(f"{table.source}: there is no product {name!r} to ignore{suggestion(name, seen)}")
    return ignored
