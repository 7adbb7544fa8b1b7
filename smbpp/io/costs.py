"""The products' costs, from a column in the table of customers."""

from __future__ import annotations

import logging
import re

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, without_round_off
from smbpp.core.price_history import usual_prices
from smbpp.io.detection.spread import price_dispersion
from smbpp.io.layouts.line_items import LineItems
from smbpp.io.names import some_of
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_MOST_UNKNOWNS = 500
"""The most products whose costs are fitted by least squares."""
_MOST_RESIDUAL = 0.05
"""The fitted costs must explain the stated ones but for this share."""
_SAME_TOTAL = 0.005
"""Costs that add up to the prices within this share are taken for the prices under another heading."""


def note_blank_costs(source: str, products: list[str], is_blank: np.ndarray) -> None:
    """Warn of the products whose cost is blank, unless all are."""
    if is_blank.any() and not is_blank.all():
        names = some_of(products[i] for i in np.flatnonzero(is_blank).tolist())
        logger.warning("%s: the cost of %s is blank, and counts as 0", source, names)


def costs_in(
    table: InputTable, line_items: LineItems, items: Ints, products: list[str], amounts: Floats
) -> Floats | None:
    """The cost of each product, or None with a warning if the column does not give them.

    Args:
        table: A table that has a column of costs.
        line_items: What each row wants.
        items: The index in `products` of each line item.
        products: The products' names.
        amounts: What the customers paid, were quoted or would pay.
    """
    rows = line_items.rows
    stated = np.abs(table.readable_numbers(table.positions["cost"]))
    quantities = np.ones(len(items)) if line_items.quantities is None else np.nan_to_num(line_items.quantities, nan=1.0)
    if np.bincount(rows).max(initial=0) <= 1:
        costs: Floats | None = _of_single_products(table, stated[rows], quantities, items, len(products))
    else:
        bundles = sparse.csr_array((quantities, (rows, items)), (len(table), len(products)))
        costs = _of_bundles(stated, bundles)

    def restate_the_amounts(unit_costs: Floats) -> bool:
        totals = [np.nansum(stated[np.unique(rows)]), np.nansum(unit_costs[items] * quantities)]
        return bool(np.isclose(totals, amounts.sum(), rtol=_SAME_TOTAL).any())

    if costs is None:
        cause = "it is not the sum of a cost for each product"
    elif np.isnan(costs).all():
        cause = "it holds no numbers"
    elif restate_the_amounts(costs):
        cause = "it adds up to the same as the prices"
    else:
        note_blank_costs(table.source, products, np.isnan(costs))
        return np.nan_to_num(costs)
    logger.warning(
        "%s: %r was not used, as %s; --products can give the costs", table.source, table.heading("cost"), cause
    )
    table.reasons[table.positions.pop("cost")] = cause
    return None


def _of_single_products(table: InputTable, stated: Floats, quantities: Floats, items: Ints, count: int) -> Floats:
    """The cost may be that of a unit or of the row. The one that varies less within each product is taken."""
    per_unit = stated / quantities
    heading = table.heading("cost")
    extra_dispersion = price_dispersion(items, per_unit) - price_dispersion(items, stated)
    is_of_unit = (
        extra_dispersion > 0 if abs(extra_dispersion) > 1e-6 else not re.search("total|cogs|line", heading, re.I)
    )
    is_known = np.isfinite(stated)
    unit_costs = stated if is_of_unit else per_unit
    return without_round_off(usual_prices(items[is_known], unit_costs[is_known], count))


def _of_bundles(stated: Floats, bundles: sparse.csr_array) -> Floats | None:
    """Fit a cost to each product by least squares. Gives None unless the fit is unique and close."""
    is_known = np.isfinite(stated)
    bundles = bundles[np.flatnonzero(is_known)]
    stated = stated[is_known]
    if bundles.shape[1] > _MOST_UNKNOWNS or not stated.any():
        return None
    costs, _, rank, _ = np.linalg.lstsq((bundles.T @ bundles).toarray(), bundles.T @ stated)
    is_wanted = bundles.sum(axis=0) > 0
    costs = np.maximum(costs, 0).round(6)
    residual = np.abs(bundles @ costs - stated).sum()
    fits = rank == is_wanted.sum() and residual <= _MOST_RESIDUAL * stated.sum()
    return np.where(is_wanted, costs, np.nan) if fits else None
