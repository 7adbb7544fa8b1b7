"""Which columns say what was paid or quoted, and whether that is for a unit or for a line."""

from __future__ import annotations

import logging

from smbpp.core.arrays import is_whole, without_round_off
from smbpp.core.tolerances import NEARLY_EQUAL
from smbpp.errors import InputError
from smbpp.io.detection.contents import ColumnContents, ColumnProfiles
from smbpp.io.detection.discounts import is_before_discount
from smbpp.io.detection.row_figures import agree, items_of, line_amounts, per_unit, quantities_of
from smbpp.io.detection.spread import price_dispersion
from smbpp.io.detection.total_checks import check_line_totals, check_order_totals, note_disagreement, totals_in

logger = logging.getLogger(__name__)

_STEADY = 0.05
"""Unit prices that differ by less than this share on average need no explaining."""


def settle_lines(survey: ColumnProfiles) -> list[str]:
    """The roles that give the amount of an order line."""
    table = survey.table
    positions = survey.table.positions
    if "quantity" not in table and "count" in table:
        positions["quantity"] = positions["count"]
    if "quantity" not in table:
        _find_quantity(survey)
    if named := [role for role in ("unit_price", "amount") if role in table.named]:
        role = named[-1]
    elif "amount" in table:
        role = "amount"
    elif "sum" in table and ("quantity" not in table or not {"unit_price", "price"} & positions.keys()):
        role = "amount"
        positions["amount"] = positions["sum"]
    elif "unit_price" in table or "price" in table:
        role = "unit_price" if "unit_price" in table else _meaning_of_price(survey)
    else:
        raise table.missing_column(
            "no unit price or line amount", "name one with --unit-price-column or --amount-column"
        )
    if (
        role == "amount"
        and "unit_price" not in table
        and positions.get("price", positions["amount"]) != positions["amount"]
    ):
        positions["unit_price"] = positions["price"]
    if role == "unit_price":
        role = check_line_totals(survey)
    elif "unit_price" in table and "quantity" in table:
        note_disagreement(survey)
    implies_quantity = role == "amount" and "quantity" not in table and named != ["amount"]
    roles = [role, *named, *(["unit_price"] if implies_quantity else [])]
    if "discount" in table and is_before_discount(survey, role):
        roles.append("discount")
    if "order" in table and "visit" not in table:
        check_order_totals(survey, line_amounts(survey, role))
    return roles


def _find_quantity(survey: ColumnProfiles) -> None:
    """Under any heading, whole numbers from 1 with which the amounts of a product rise in proportion."""
    table = survey.table
    items = items_of(survey)
    role = next((role for role in ("amount", "sum", "price") if role in table), None)
    if role is None or (before := price_dispersion(items, survey[role].numbers)) < _STEADY * len(table):
        return
    for column in survey.free():
        is_count = "1" in column.sample and all(map(str.isdigit, column.sample)) and (column.numbers > 0).mean() > 0.9
        if is_count and price_dispersion(items, per_unit(survey[role].numbers, column.numbers)) < 0.2 * before:
            table.assign("quantity", column.column, f"{table.heading(role)!r} rises in proportion to it")
            return


def _meaning_of_price(survey: ColumnProfiles) -> str:
    """A heading such as `Price` may mean a line's total. The right reading gives each product the steadier price."""
    table = survey.table
    price = survey["price"]
    quantities = quantities_of(survey)
    sold = (price.numbers > 0) & (quantities > 0)
    prices = price.numbers[sold]
    items = items_of(survey)[sold]
    counts = quantities[sold]
    if (counts == 1).all():
        is_unit = True
        why = ""
    elif total := next(
        (column for column in totals_in(survey) if agree(column.numbers, price.numbers * quantities)), None
    ):
        is_unit = True
        why = f"times the quantity it gives {total.heading!r}"
    elif abs(lead := price_dispersion(items, prices / counts) - price_dispersion(items, prices)) > NEARLY_EQUAL * len(
        prices
    ):
        is_unit = lead > 0
        why = "that gives steadier unit prices"
    elif is_whole(counts) and not is_whole(without_round_off(100 * prices / counts)):
        is_unit = True
        why = "totals would not divide into whole cents"
    else:
        raise _unit_or_total(survey, price)
    role = "unit_price" if is_unit else "amount"
    if why:
        meaning = "the price of one unit" if is_unit else "the total of a line"
        other = "--amount-column" if is_unit else "--unit-price-column"
        logger.warning(
            "%s: read %r as %s, because %s; %s says otherwise", table.source, price.heading, meaning, why, other
        )
    table.assign(role, table.positions.pop("price"), why or "its heading")
    return role


def _unit_or_total(survey: ColumnProfiles, price: ColumnContents) -> InputError:
    return survey.table.question(
        price.column,
        f"{price.heading!r} may be the price of one unit or the total of a line, and the lines do not show which; "
        f"say so with --unit-price-column {price.heading!r} or --amount-column {price.heading!r}",
        may_ignore=False,
    )
