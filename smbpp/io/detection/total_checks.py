"""Checking order lines against the totals that stand beside them."""

from __future__ import annotations

import logging

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.io.detection import clues
from smbpp.io.detection.contents import ColumnContents, ColumnProfiles, any_of
from smbpp.io.detection.discounts import discounts_off
from smbpp.io.detection.row_figures import agree, line_amounts
from smbpp.io.layouts.amounts import is_for_whole_order

logger = logging.getLogger(__name__)

_TOTAL_WORDS = any_of("totals? subtotal amount sales revenue")
_OTHER_TOTALS = any_of("items orders visits points lines customer spen[dt] due tendered change target ytd days time")
_MOST_ADDED = 0.3
"""By this share, tax and postage that no column shows may raise a total."""
_MOST_LACKING = 0.02
"""By this share, small refunds may lower a total."""


def totals_in(survey: ColumnProfiles) -> list[ColumnContents]:
    """The columns that may be totals of a line or of an order."""
    table = survey.table
    usual = [column for role in ("amount", "sum", "paid") for column in table.candidates(role)]
    worded = [column for column in survey.free() if column.says(_TOTAL_WORDS)]
    others = [column.column for column in worded if not (column.says(clues.NOT_A_PRICE) or column.says(_OTHER_TOTALS))]
    read = {table.positions.get(role) for role in ("unit_price", "price", "quantity", "discount")}
    columns = [survey[column] for column in dict.fromkeys([*usual, *others]) if column not in read]
    return [column for column in columns if column.holds_numbers and not column.holds_marks]


def _is_of_order(survey: ColumnProfiles, total: ColumnContents) -> bool:
    table = survey.table
    if total.column in table.candidates("paid"):
        return "order" in table
    return "order" in table and is_for_whole_order(table, table.positions["order"], total.column)


def _extras(survey: ColumnProfiles) -> list[Floats]:
    """What the columns of tax and postage may add: nothing, one of them, or all."""
    columns = [column for column in survey.free() if column.says(clues.EXTRA_WORDS) and column.holds_numbers]
    amounts = [np.nan_to_num(column.numbers) for column in columns]
    return [
        np.zeros(len(survey.table)),
        *amounts,
        *([sum(amounts, np.zeros(len(survey.table)))] if amounts[1:] else []),
    ]


def check_line_totals(survey: ColumnProfiles) -> str:
    """A total that price times quantity cannot explain is what was paid. Gives the role that holds the amounts."""
    table = survey.table
    totals = [total for total in totals_in(survey) if not _is_of_order(survey, total)]
    if agreeing := next((total for total in totals if _is_explained(survey, total)), None):
        table.reasons[agreeing.column] = "it agrees with price times quantity"
    if agreeing or not totals:
        return "unit_price"
    total = totals[0]
    disagreement = _disagreement(survey, totals[0])
    if "unit_price" in table.named:
        logger.warning("%s: %r was not used, but %s", table.source, total.heading, disagreement)
        return "unit_price"
    is_usual = any(total.column in table.candidates(role) for role in ("amount", "sum"))
    if not is_usual or np.isnan(total.numbers[line_amounts(survey, "unit_price") > 0]).any():
        remedy = f"If it is what was paid, give --amount-column {total.heading!r}"
        raise table.question(total.column, f"{disagreement}. {remedy}")
    table.assign("amount", total.column, "it disagrees with price times quantity, and a total is what was paid")
    note_disagreement(survey)
    return "amount"


def note_disagreement(survey: ColumnProfiles) -> None:
    """Warn if the amounts that are used disagree with the unit prices that stand beside them."""
    table = survey.table
    total = survey["amount"]
    if _is_explained(survey, total):
        return
    table.reasons[table.positions["unit_price"]] = f"times the quantity it disagrees with {total.heading!r}"
    logger.warning(
        "%s: %r was taken for what was paid; %s. --unit-price-column says otherwise",
        table.source,
        total.heading,
        _disagreement(survey, total),
    )


def _is_explained(survey: ColumnProfiles, total: ColumnContents) -> bool:
    """Whether the total is price times quantity, less a discount and plus tax or postage."""
    gross = line_amounts(survey, "unit_price")
    extras = _extras(survey)
    for expected in (gross, survey["unit_price"].numbers, *(gross - off for off in discounts_off(survey, gross))):
        if any(agree(total.numbers, expected + extra) for extra in extras) or _adds_a_tax(total.numbers, expected):
            return True
    return False


def _disagreement(survey: ColumnProfiles, total: ColumnContents) -> str:
    gross = line_amounts(survey, "unit_price")
    price = survey.table.heading("unit_price")
    return (
        f"it adds up to {np.nansum(total.numbers):,.2f}, and so disagrees with {price!r} times the quantity, "
        f"which gives {np.nansum(gross):,.2f}"
    )


def _adds_a_tax(totals: Floats, amounts: Floats) -> bool:
    """Whether the totals are the amounts at one rate of tax."""
    known = (totals > 0) & (amounts > 0)
    factor = float(np.median(totals[known] / amounts[known])) if known.any() else 0.0
    return 1 < factor <= 1 + _MOST_ADDED and agree(totals, factor * amounts)


def check_order_totals(survey: ColumnProfiles, amounts: Floats) -> None:
    """The lines must add up to some total of the order, if the file has any."""
    table = survey.table
    read = {table.positions.get("amount"), table.positions.get("unit_price")}
    totals = [total for total in totals_in(survey) if total.column not in read and _is_of_order(survey, total)]
    if not totals:
        return
    owners = table.codes(table.positions["order"])
    gross_and_net = [amounts, *(amounts - off for off in discounts_off(survey, amounts))]
    most_added = np.inf if _extras(survey)[1:] else _MOST_ADDED
    disagreements = []
    for total in totals:
        stated = np.full(owners.max() + 1, np.nan)
        given = np.flatnonzero(total.numbers > 0)  # a cancelled order's total is often 0
        stated[owners[given]] = total.numbers[given]
        in_all = np.nansum(stated)
        of_lines = [np.nansum(lines[np.isfinite(stated)[owners]]) for lines in gross_and_net]
        excesses = [in_all / summed - 1 for summed in of_lines if summed > 0]
        if not len(given) or any(-_MOST_LACKING <= excess <= most_added for excess in excesses):
            table.reasons[total.column] = "the order's lines add up to it, but for tax and postage"
            return
        disagreements.append((total.column, in_all, of_lines[0]))
    column, in_all, summed = disagreements[0]
    raise table.question(
        column,
        f"the orders add up to {in_all:,.2f} here, but their lines to {summed:,.2f}. Name the right "
        "columns with --quantity-column, --discount-column or --amount-column",
    )
