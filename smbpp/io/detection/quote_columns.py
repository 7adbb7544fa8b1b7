"""Whether a table holds quotes won and lost, and whether a quote is for a unit, a line or a whole request."""

from __future__ import annotations

import logging

import numpy as np

from smbpp.errors import InputError
from smbpp.io.detection import clues
from smbpp.io.detection.contents import ColumnProfiles
from smbpp.io.detection.row_figures import items_of, per_unit, quantities_of
from smbpp.io.detection.spread import price_dispersion
from smbpp.io.layouts.amounts import is_for_whole_order
from smbpp.io.layouts.cell_words import has_lost_quotes
from smbpp.io.layouts.line_items import first_given
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)


def holds_quotes(survey: ColumnProfiles, wanted: bool | None) -> bool:
    table = survey.table
    found = "quote" in table.named or "outcome" in table.named
    if not found and "outcome" in table and "budget" not in table:
        outcome = survey["outcome"]
        is_plain = outcome.holds_won_and_lost or clues.OUTCOME.points_to(outcome)
        if "quote" in table:
            found = (
                is_plain or not table.is_guessed("outcome") or not table.is_guessed("quote") or has_lost_quotes(table)
            )
        else:
            found = is_plain and ("unit_price" in table or "amount" in table or "price" in table)
    if found and wanted is False:
        raise InputError(
            f"{table.source}: it holds quotes won and lost, not budgets; "
            "price from it with `smbpp recommend`, or with smbpp.recommend(smbpp.read_quotes(...))"
        )
    return found or bool(wanted)


def claim_quote(table: InputTable) -> None:
    """The price of a unit or the total of a line may stand for the quote."""
    named = [role for role in ("quote", "unit_price", "amount") if role in table.named]
    found = [role for role in (*named, "quote", "amount", "unit_price", "price") if role in table]
    if found:
        table.positions["quote"] = table.positions[found[0]]
    table.require("quote", "outcome", flags={})


def are_quoted_again(survey: ColumnProfiles) -> bool:
    """Whether one customer has quotes with different outcomes, so that each row is a quote of its own."""
    table = survey.table
    if table.positions["customer"] == table.positions.get("order"):
        return False
    given = table.filled("outcome")
    owners = survey["customer"].codes[given]
    outcomes = survey["outcome"].codes[given]
    is_a_person = table.positions["customer"] in table.candidates("account")
    differing = len(set(zip(owners.tolist(), outcomes.tolist(), strict=True))) - len(set(owners.tolist()))
    return is_a_person and differing > 2


def settle_quotes(survey: ColumnProfiles, found: dict[str, int], is_long: bool) -> None:
    """Set what a quote is for: a unit, a line, or all that the customer wants. `found` has the roles as first found."""
    table = survey.table
    quote = survey["quote"].column
    is_of_unit = quote == found.get("unit_price")
    is_of_line = quote == found.get("amount")
    is_in_doubt = not (is_of_unit or is_of_line or quote == found.get("sum"))
    if "quantity" in table and (is_of_unit or (is_in_doubt and _is_unit_quote(survey))):
        table.priced_per = "unit"
        logger.info("%s: read %r as the price of one unit", table.source, table.heading("quote"))
    elif is_long and (is_of_unit or is_of_line or _differs_by_line(survey)):
        table.priced_per = "line"


def _is_unit_quote(survey: ColumnProfiles) -> bool:
    """A quote is for the whole quantity, unless the quotes are clearly steadier as prices of a unit."""
    table = survey.table
    quotes = survey["quote"].numbers
    items = items_of(survey)
    if "customer" in table and is_for_whole_order(table, table.positions["customer"], table.positions["quote"]):
        return False
    return price_dispersion(items, quotes) < 0.8 * price_dispersion(items, per_unit(quotes, quantities_of(survey)))


def _differs_by_line(survey: ColumnProfiles) -> bool:
    """Whether the lines under one quote's number mostly have amounts of their own."""
    table = survey.table
    customer = table.positions["customer"]
    if not table.is_guessed("quote") or customer in table.candidates("account"):
        return False
    owners = table.codes(customer)
    conflicts = first_given(survey["quote"].numbers, owners)[1]
    return bool(len(conflicts) > np.count_nonzero(np.bincount(owners) > 1) / 2)
