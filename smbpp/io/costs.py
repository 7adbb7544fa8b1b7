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
_MISFIT = 0.05
_RESTATED = 0.005


def note_blank_costs(source: str, products: list[str], is_blank: np.ndarray) -> None:
    if is_blank.any() and not is_blank.all():
        names = some_of(products[i] for i in np.flatnonzero(is_blank).tolist())
        logger.warning("%s: the cost of %s is blank, and counts as 0", source, names)


def costs_in(
    table: InputTable, line_items: LineItems, items: Ints, products: list[str], amounts: Floats
) -> Floats | None:
    """None if the column does not give them. `amounts` are what the customers paid, were quoted or would pay."""
    stated = np.abs(table.readable_numbers(table.positions["cost"]))
    quantities = np.ones(len(items)) if line_items.quantities is None else np.nan_to_num(line_items.quantities, nan=1.0)
    if np.bincount(line_items.rows).max(initial=0) <= 1:
        costs: Floats | None = _of_single_products(table, stated[line_items.rows], quantities, items, len(products))
    else:
        costs = _of_bundles(
            stated, sparse.csr_array((quantities, (line_items.rows, items)), (len(table), len(products)))
        )
    if costs is None:
        cause = "it is not the sum of a cost for each product"
    elif np.isnan(costs).all():
        cause = "it holds no numbers"
    elif np.isclose(
        [np.nansum(stated[np.unique(line_items.rows)]), np.nansum(costs[items] * quantities)],
        amounts.sum(),
        rtol=_RESTATED,
    ).any():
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
    """The cost may be that of a unit or of the row. The right reading gives each product the steadier cost."""
    per_unit = stated / quantities
    heading = table.heading("cost")
    lead = price_dispersion(items, per_unit) - price_dispersion(items, stated)
    is_of_unit = lead > 0 if abs(lead) > 1e-6 else not re.search("total|cogs|line", heading, re.I)
    is_known = np.isfinite(stated)
    return without_round_off(usual_prices(items[is_known], (stated if is_of_unit else per_unit)[is_known], count))


def _of_bundles(stated: Floats, bundles: sparse.csr_array) -> Floats | None:
    is_known = np.isfinite(stated)
    bundles = bundles[np.flatnonzero(is_known)]
    stated = stated[is_known]
    if bundles.shape[1] > _MOST_UNKNOWNS or not stated.any():
        return None
    costs, _, rank, _ = np.linalg.lstsq((bundles.T @ bundles).toarray(), bundles.T @ stated)
    is_wanted = bundles.sum(axis=0) > 0
    costs = np.maximum(costs, 0).round(6)
    fits = rank == is_wanted.sum() and np.abs(bundles @ costs - stated).sum() <= _MISFIT * stated.sum()
    return np.where(is_wanted, costs, np.nan) if fits else None
