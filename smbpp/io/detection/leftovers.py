"""The columns that have no role yet. One that would change the answer is used, or the user is asked about it."""

from __future__ import annotations

import logging
import re

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.io.detection import clues
from smbpp.io.detection.contents import ColumnContents, ColumnProfiles, any_of
from smbpp.io.detection.row_figures import items_of, unit_prices_of
from smbpp.io.detection.spread import departures, explained_by
from smbpp.io.layouts.cell_words import says_cancelled
from smbpp.io.names import folded, some_of

logger = logging.getLogger(__name__)

_VARIANT_WORDS = any_of(
    r"\w*sizes? variants? variations? options? point colou?rs? flavou?rs? tier plan pack packaging format model "
    r"edition version grade portion volume weight capacity sku unit uom grosse variante taille talla tamano taglia"
)
_CIRCUMSTANCES = any_of(
    r"channel regions? country city state market territory store shop branch location outlet customers? client account "
    r"member\w* segment group tier dealer reseller partner currency promo\w* coupon code campaign discount\w* "
    r"payment rep agent employee staff seller date time day weekday week month quarter qtr year season period arm test "
    r"deal offer status stage list ship\w* source platform kanal kunden?\w* land filiale"
)
"""Prices may differ by these without the product being another."""
_CURRENCY = re.compile("USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|TRY|ZAR|SGD|HKD|[$€£¥]")
_NO_STATUS = any_of("products? items? name description notes? comments? policy")
_OF_BUYERS = any_of(r"customers? client account company deal order member\w*")
_CLEAR = 4.0
"""A difference of this many standard errors is significant."""
_WIDE_SPREAD = 0.5
_MOST_COLUMNS = 200


def find_statuses(survey: ColumnProfiles) -> None:
    """Among sales, any column of a few words may say that some were cancelled."""
    for column in survey.free()[:_MOST_COLUMNS]:
        may_be_status = column.holds_text and column.has_few_values and not column.says(_NO_STATUS)
        if may_be_status and any(says_cancelled(text) and len(text.split()) <= 4 for text in column.distinct):
            survey.table.add("status", column.column, "it says that some were cancelled")


def require_one_currency(survey: ColumnProfiles) -> None:
    for column in survey.free()[:_MOST_COLUMNS]:
        holds_currencies = column.has_few_values and all(map(_CURRENCY.fullmatch, column.sample))
        if holds_currencies and len(currencies := list(filter(None, column.distinct))) > 1:
            mixed = f"the amounts are in {some_of(currencies)}. Convert them to one currency"
            raise survey.table.question(column.column, mixed)


def judge_by_prices(survey: ColumnProfiles, are_sales: bool, catalogue: set[str]) -> None:
    """One product has like unit prices. Where it has not, look for the column that says why."""
    table = survey.table
    if not (are_sales or ("product" in table and survey.free())):
        return
    items = items_of(survey)
    prices = unit_prices_of(survey)
    spread = departures(items, prices)
    if not spread.any() or np.abs(spread).max() < 1e-6:
        return
    columns = survey.free()[:_MOST_COLUMNS]
    if "product" in table and "variant" not in table:
        _find_variant(survey, columns, items, prices, catalogue)
    if not are_sales or "variant" in table:
        return
    if "order" not in table or len(survey["order"].distinct) == len(table):
        _ask_about_outcomes(survey, columns, items, prices)
    if "product" in table and np.median(np.abs(spread)) > _WIDE_SPREAD / 2:
        worst = int(np.argmax(np.bincount(items, np.abs(spread))))
        own = prices[(items == worst) & (prices > 0)]
        logger.warning(
            "%s: unit prices vary widely, as for %r from %.12g to %.12g; check the products and the quantities",
            table.source,
            survey["product"].distinct[worst],
            own.min(),
            own.max(),
        )


def _find_variant(
    survey: ColumnProfiles, columns: list[ColumnContents], items: Ints, prices: Floats, catalogue: set[str]
) -> None:
    table = survey.table
    found = []
    for column in columns:
        is_worded = column.says(_VARIANT_WORDS) and not column.says(_OF_BUYERS)
        if is_worded:
            is_possible = column.holds_text or (column.has_few_values and not column.says(clues.MONEY_WORDS))
        else:
            is_possible = column.holds_text and column.has_few_values and not column.says(_CIRCUMSTANCES)
        if is_possible:
            share, spread = explained_by(column.codes, items, prices)
            least_share = 0.5 if is_worded else 0.95
            least_spread = 0.02 if is_worded else 0.15
            if share >= least_share and spread >= least_spread:
                found.append(((is_worded, round(share, 2), -len(column.distinct)), column))
    if not found:
        return
    (is_worded, _, _), column = max(found, key=lambda candidate: candidate[0])
    is_listed_whole = any(folded(name) in catalogue for name in survey["product"].sample)
    if not is_worded or is_listed_whole:
        raise table.question(
            column.column,
            f"a product's price depends on it ({some_of(column.sample, 3)}). If each is a size or variant with a price "
            f"of its own, give --variant-column {column.heading!r}",
        )
    table.assign("variant", column.column, "a word in its heading, and a product's price depends on it")


def _ask_about_outcomes(survey: ColumnProfiles, columns: list[ColumnContents], items: Ints, prices: Floats) -> None:
    """Quotes that are taken go with lower prices, which vary on both sides. A member's discount does not."""
    spread = departures(items, prices)
    for column in columns:
        if not column.holds_marks or len(column.distinct) != 2 or column.says(_CIRCUMSTANCES):
            continue
        sides = [spread[column.codes == code] for code in (0, 1)]
        if min(map(len, sides)) < 5 or explained_by(column.codes, items, prices).share > 0.9:
            continue
        error = np.sqrt(sum(side.var(ddof=1) / len(side) for side in sides))
        if abs(sides[0].mean() - sides[1].mean()) > _CLEAR * error:
            raise survey.table.question(
                column.column,
                "its yes and no go with the price. If it says whether a quote was won, "
                f"give --outcome-column {column.heading!r}",
            )
