"""Amounts that stand for a whole order, and discounts."""

from __future__ import annotations

import logging
import re

import numpy as np
import pyarrow.compute as pc

from smbpp.core.arrays import Floats, Ints
from smbpp.io.formats.arrow_arrays import to_mask
from smbpp.io.layouts.line_items import first_given
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)


def is_for_whole_order(table: InputTable, order: int, column: int) -> bool:
    """Whether the column has one figure for each order, repeated on its lines or given on one, and not one a line."""
    owners = np.where(table.filled(order), table.codes(order), -1)
    codes = table.codes(column)
    _, conflicts = first_given(np.where(table.filled(column), codes, np.nan), owners)
    if len(conflicts) or np.bincount(owners + 1)[1:].max(initial=0) < 2:
        return False
    # Lines that all cost the same are more likely than orders that all do.
    return bool(codes.max() > 0)


def less_discount(table: InputTable, amounts: Floats, owners: Ints) -> Floats:
    """The amount of each row after the table's discount, if it has one. `owners` gives the order of each row."""
    if "discount" not in table:
        return amounts
    stated = table.signed_numbers("discount", shares=True)
    if not (discounts := np.nan_to_num(stated)).any():
        return amounts
    heading = table.heading("discount")
    has_percent_sign = to_mask(pc.match_substring(table.texts("discount"), "%"))
    is_amount = re.search(r"amount|amt|lineitem|total|value|discounts", heading, re.I) or "discount" in table.currencies
    if is_amount and not has_percent_sign.any():
        if _stands_on_first_lines(np.isfinite(stated), owners):
            logger.info("%s: read %r as an amount off each order", table.source, heading)
            return _prorated(amounts, np.abs(discounts), owners)
        logger.info("%s: read %r as an amount off each line", table.source, heading)
        return amounts - np.abs(discounts)
    if re.search(r"%|pct|percent", heading, re.I) and np.abs(discounts[~has_percent_sign]).max(initial=0) >= 1:
        discounts = np.where(has_percent_sign, discounts, discounts / 100)
    table.fault(
        np.flatnonzero((discounts < 0) | (discounts > 1))[:1],
        "discount",
        "this is no share from 0 to 1; name the column 'discount %' or 'discount amount', or use --ignore-column",
    )
    logger.info(
        "%s: read %r as a share off the unit price, at most %s", table.source, heading, f"{discounts.max():.1%}"
    )
    return amounts * (1 - discounts)


def _stands_on_first_lines(is_given: np.ndarray, owners: Ints) -> bool:
    _, first = np.unique(owners, return_index=True)
    return len(first) < len(owners) and np.array_equal(np.flatnonzero(is_given), np.sort(first))


def _prorated(amounts: Floats, discounts: Floats, owners: Ints) -> Floats:
    """Each line bears its order's discount in proportion to its amount."""
    orders = owners + 1
    totals = np.bincount(orders, np.maximum(np.nan_to_num(amounts), 0))
    shares = np.divide(np.bincount(orders, discounts), totals, out=np.zeros(len(totals)), where=totals > 0)
    return amounts * (1 - shares[orders])
