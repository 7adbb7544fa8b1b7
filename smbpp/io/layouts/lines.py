"""Order lines: a row for each line of an order, with a unit price or a line amount. The order's sum is its budget."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection
from typing import ClassVar

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask, without_round_off
from smbpp.errors import InputError, suggestion
from smbpp.io.formats.arrow_arrays import take
from smbpp.io.layouts.amounts import less_discount
from smbpp.io.layouts.cell_words import cancelled_rows
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.line_items import LineItems, Requests, first_given, owners_of
from smbpp.io.layouts.total_rows import is_summary_label
from smbpp.io.names import folded, some_of
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_POSTAGE = re.compile(r"\b(?:postage|shipping|delivery|carriage|freight|versand\w*|porto|frais de port)\b|^post$", re.I)


class OrderLines(Layout):
    """Sales, with a row for each line of an order."""

    name = "lines"
    holds = "orders"
    labels: ClassVar[dict[str, str]] = {"amount": "line amount"}
    shows_sales = True
    has_row_for_each_product = True

    def read(self, table: InputTable, options: ReadOptions, catalogue: Collection[str]) -> Requests:
        return _read_lines(table, options)


def _read_lines(table: InputTable, options: ReadOptions) -> Requests:
    owners, orders = _orders(table)
    items, spellings = table.encoded("product")
    quantities = np.nan_to_num(table.signed_numbers("quantity"), nan=1.0)
    role = "amount" if "amount" in table else "unit_price"
    stated = table.signed_numbers(role)
    amounts = stated if role == "amount" else stated * quantities
    if role == "amount" and "unit_price" in table and "quantity" not in table:
        quantities = _implied_quantities(table, amounts)
    amounts = less_discount(table, amounts, owners)

    kept, left_out = _kept_lines(
        {
            "of ignored products": _ignored(table, options),
            "of cancelled orders": cancelled_rows(table, owners),
            "of returns and credits": (quantities < 0) | (stated < 0),
            "that were free": (amounts <= 0) | (quantities == 0),
        }
    )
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
    budgets = without_round_off(np.bincount(owners[rows], amounts[rows], len(orders))[has_lines].astype(float))
    customers = [name for name, stays in zip(orders, has_lines.tolist(), strict=True) if stays]
    line_items = LineItems(rows, items, names, quantities[rows])
    unit_prices = without_round_off(amounts[rows] / quantities[rows])
    new_index = np.cumsum(has_lines) - 1
    owners = np.where(kept, new_index[owners], -1)
    returning = table.positions["order"] if "visit" in table else None
    return Requests(line_items, owners, customers, budgets, unit_prices=unit_prices, returning=returning)


def _kept_lines(dropped: dict[str, Mask]) -> tuple[Mask, list[str]]:
    """The lines that stay, and how many are dropped for each reason. A line counts under its first reason."""
    kept = np.ones_like(next(iter(dropped.values())))
    left_out = []
    for reason, rows in dropped.items():
        if count := int((rows & kept).sum()):
            left_out.append(f"{count:,} {reason}")
        kept &= ~rows
    return kept, left_out


def _orders(table: InputTable) -> tuple[Ints, list[str]]:
    """The order of each row, as an index or -1, and the names of the orders."""
    if "order" not in table:
        logger.warning("%s: no column tells the orders apart, so each line is a sale of its own", table.source)
        return np.arange(len(table)), list(map(table.row, range(len(table))))
    owners, names = owners_of(table, "order")
    if "visit" in table:
        days, dates = table.encoded("visit")
        visits, visit = np.unique(owners * len(dates) + days, return_inverse=True)
        pairs = (divmod(code, len(dates)) for code in visits.tolist())
        names = [f"{names[owner]} {dates[day]}" if owner >= 0 else "" for owner, day in pairs]
        owners = np.where(owners < 0, -1, visit)
    if table.positions["order"] in table.candidates("account"):
        owners, names = _with_walk_ins(table, owners, names)
    _, in_other_file = first_given(table.sheet_of_rows().astype(float), owners)
    if len(in_other_file):
        shown = some_of(names[k] for k in np.unique(owners[in_other_file]).tolist())
        logger.warning(
            "%s: the orders %s have lines in several files, and each was read as one order", table.source, shown
        )
    return owners, names


def _with_walk_ins(table: InputTable, owners: Ints, names: list[str]) -> tuple[Ints, list[str]]:
    """A line without a customer is a sale of its own, unless it names no product either or is a total."""
    rows = np.flatnonzero((owners < 0) & table.filled("product"))
    products = take(table.texts("product"), rows).to_pylist()
    rows = rows[np.array([not is_summary_label(name) for name in products], bool)]
    if not len(rows):
        return owners, names
    logger.warning("%s: %s lines have no customer, and each was read as a walk-in sale", table.source, f"{len(rows):,}")
    owners = owners.copy()
    owners[rows] = len(names) + np.arange(len(rows))
    return owners, [*names, *(f"walk-in, {table.row(row)}" for row in rows.tolist())]


def _refuse_gaps(table: InputTable, kept: Mask, owners: Ints, orders: list[str], no_amount: Mask, role: str) -> None:
    no_product = kept & ~table.filled("product")
    totals = (row for row in np.flatnonzero(no_product & (owners >= 0)) if is_summary_label(orders[owners[row]]))
    table.fault(totals, "product", "this looks like a totals row; remove it")
    if "order" in table:
        cause = "the order is missing; if this is a totals row, remove it"
        table.fault(np.flatnonzero(kept & (owners < 0)), "order", cause)
    table.fault(np.flatnonzero(no_product), "product", "the product is missing")
    table.fault(np.flatnonzero(kept & no_amount), role, f"the {role.replace('_', ' ')} is missing")
    if "quantity" in table:
        table.fault(np.flatnonzero(kept & ~table.filled("quantity")), "quantity", "the quantity is missing")
    table.faults.raise_any()


def _implied_quantities(table: InputTable, amounts: Floats) -> Floats:
    unit_prices = table.signed_numbers("unit_price")
    logger.warning("%s: there is no quantity, so it was taken as the amount over the unit price", table.source)
    return without_round_off(np.divide(amounts, unit_prices, out=np.ones(len(amounts)), where=unit_prices > 0))


def _ignored(table: InputTable, options: ReadOptions) -> Mask:
    """A product may be named by its code or by its description."""
    spelt = {folded(name): name for name in options.ignore_products}
    keys = set(spelt)
    ignored = np.zeros(len(table), bool)
    seen = []
    if not keys:
        return ignored
    for column in dict.fromkeys([table.positions["product"], *table.candidates("product")]):
        codes, names = table.encoded(column, checked=False)
        ignored |= np.array([folded(name) in keys for name in names])[codes]
        seen += names
    if unknown := keys - set(map(folded, seen)):
        name = spelt[min(unknown)]
        raise InputError(f"{table.source}: there is no product {name!r} to ignore{suggestion(name, seen)}")
    return ignored
