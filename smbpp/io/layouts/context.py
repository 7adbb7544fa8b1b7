"""The columns that say who a customer is and when they came, in any layout: account, date, segment and the rest."""

from __future__ import annotations

import logging
import re
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, frozen
from smbpp.core.labels import BLANK, Dates, Labels
from smbpp.io.dates import parse_dates
from smbpp.io.detection.headings import REQUESTS, heading_key
from smbpp.io.layouts.line_items import Requests, first_given
from smbpp.io.names import unify
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_MOSTLY = 0.9
"""A column that was not named is taken for the date if this share of its filled cells are dates."""
_ABOUT_THE_QUOTE = {
    heading_key(heading)
    for role in ("quote", "unit_price", "price", "amount", "paid", "discount", "outcome")
    for heading in REQUESTS[role]
} | {"arm", "testarm", "testgroup", "treatment"}
"""These restate the quote or its outcome, and so explain neither."""
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?%?")


def read_context(table: InputTable, found: Requests) -> dict[str, Any]:
    """The `accounts`, `dates` and `segments` of an instance. A column that turns out to be none of them is given up."""
    if "account" not in table and found.returning is not None:
        table.positions["account"] = found.returning
    context: dict[str, Any] = {}
    if "account" in table:
        accounts = _labels(table, "account", found)
        if table.is_guessed("account") and len(accounts.names) == np.count_nonzero(accounts.codes != BLANK):
            del table.positions["account"]  # nobody comes twice, so it says nothing
        else:
            context["accounts"] = accounts
    if "segment" in table:
        context["segments"] = _labels(table, "segment", found)
    if "date" in table:
        context["dates"] = _dates(table, found)
        if context["dates"] is None:
            del table.positions["date"]
    return context


def covariate_columns(table: InputTable, found: Requests) -> dict[str, Labels | Floats]:
    """The columns of a table of quotes that have no role, by heading, with a value for each quote."""
    columns: dict[str, Labels | Floats] = {}
    for column in table.unused(found.line_items.columns):
        if heading_key(table.header[column]) in _ABOUT_THE_QUOTE:
            continue
        codes, texts = table.encoded(column, checked=False)
        is_blank = np.array([not text for text in texts])
        codes = _per_customer(np.where(is_blank[codes], BLANK, codes), found)[0]
        if all(_NUMBER.fullmatch(text) for text in texts if text):
            numbers = [float(text.removesuffix("%")) if text else np.nan for text in texts]
            columns[table.header[column]] = np.array([*numbers, np.nan])[codes]
        elif 2 * len(texts) <= len(codes):  # otherwise it is a remark or a reference, and forms no groups
            columns[table.header[column]] = Labels(codes, tuple(texts)).take(np.arange(len(codes)))
    return columns


def _per_customer(codes: Ints, found: Requests) -> tuple[Ints, Ints]:
    """The first code that is not blank among each customer's rows, and the rows that contradict it."""
    first, conflicts = first_given(np.where(codes == BLANK, np.nan, codes), found.owners)
    return np.where(first >= 0, codes[first], BLANK), conflicts


def _labels(table: InputTable, role: str, found: Requests) -> Labels:
    is_named = role in table.named
    spelt, spellings = table.encoded(role, checked=is_named)
    code_of_spelling, names = unify(spellings, role, table.source)
    codes, conflicts = _per_customer(code_of_spelling[spelt], found)
    if is_named:
        table.fault(
            conflicts,
            role,
            lambda row: (
                f"the {role} is {spellings[spelt[row]]!r} here, "
                f"and {names[codes[found.owners[row]]]!r} on an earlier row of the same customer or order"
            ),
        )
    return Labels(frozen(codes), tuple(names)).take(np.arange(len(codes)))


def _dates(table: InputTable, found: Requests) -> Dates | None:
    is_named = "date" in table.named
    heading = table.heading("date")
    texts = table.texts("date", checked=is_named)
    parsed = parse_dates(texts)
    filled = table.filled("date")
    unread = np.flatnonzero(filled & np.isnat(parsed.days))
    if is_named:
        table.fault(unread, "date", lambda row: f"{texts[row].as_py()[:40]!r} is not a date such as 2025-01-31")
    elif len(unread):
        is_usable = len(unread) <= (1 - _MOSTLY) * filled.sum()
        fate = f"{len(unread):,} such rows count as undated" if is_usable else "the column is not used for dates"
        location = f"{table.row(unread[0])}, column {heading!r}"
        logger.warning("%s: %s: %r is not a date, so %s", table.source, location, texts[unread[0]].as_py()[:40], fate)
        if not is_usable:
            return None
    if parsed.guess:
        logger.warning(
            "%s: the dates under %r fit both orders, and were read %s; write them as 2025-01-31 to be sure",
            table.source,
            heading,
            parsed.guess,
        )
    rows = _per_customer(np.where(np.isnat(parsed.days), BLANK, np.arange(len(table))), found)[0]
    return np.append(parsed.days, np.datetime64("NaT", "D"))[rows]
