"""Whether a discount has been taken off the amounts. List prices are steady, and discounted ones are not."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import NEARLY_EQUAL
from smbpp.io.detection.contents import ColumnProfiles, any_of
from smbpp.io.detection.row_figures import agree, items_of, line_amounts, per_unit, quantities_of
from smbpp.io.detection.spread import price_dispersion

_STEADIER = 0.25


def discounts_off(survey: ColumnProfiles, amounts: Floats) -> list[Floats]:
    """What the discount column may take off each line: as a share, a percentage, an amount, or one for each unit."""
    if "discount" not in survey.table:
        return []
    stated = np.abs(np.nan_to_num(survey["discount"].numbers))
    return [amounts * stated, amounts * stated / 100, stated, stated * quantities_of(survey)]


def is_before_discount(survey: ColumnProfiles, role: str) -> bool:
    """Whether the discount has yet to be taken off the amounts."""
    table = survey.table
    amounts = line_amounts(survey, role)
    if "discount" in table.named or not np.nan_to_num(survey["discount"].numbers).any():
        return "discount" in table.named or role == "unit_price"
    if role == "unit_price":
        is_gross = not _steadier_with_discount_added(survey, amounts)
    elif "unit_price" in table and "quantity" in table:
        is_price_times_quantity = agree(amounts, line_amounts(survey, "unit_price"))
        is_gross = is_price_times_quantity and not _steadier_with_discount_added(survey, amounts)
    else:
        is_gross = survey[role].says(any_of("gross")) or _steadier_without_discount(survey, amounts)
    if not is_gross:
        table.reasons[table.positions["discount"]] = f"it is taken off {table.heading(role)!r} already"
    return is_gross


def settle_discount(survey: ColumnProfiles, column: int) -> None:
    """For a table with one amount for each customer, which is taken for net unless the amounts show otherwise."""
    table = survey.table
    table.positions["discount"] = column
    amounts = survey["quote" if "quote" in table else "budget"].numbers
    if table.priced_per == "unit":
        amounts = amounts * quantities_of(survey)
    if not _steadier_without_discount(survey, amounts):
        table.reasons[table.positions.pop("discount")] = "the amounts seem to have it taken off already"


def _dispersion_with_discount(survey: ColumnProfiles, amounts: Floats) -> tuple[float, float]:
    """The dispersion of the unit prices as they stand, and the least one with the discount added back."""
    items = items_of(survey)
    quantities = quantities_of(survey)
    stated = np.abs(np.nan_to_num(survey["discount"].numbers))
    shares = stated if stated.max() < 1 else stated / 100
    restored = [amounts + stated, amounts + stated * quantities]
    if shares.max() <= 1:
        restored.append(np.divide(amounts, 1 - shares, out=np.zeros(len(amounts)), where=shares < 1))
    as_they_stand = price_dispersion(items, per_unit(amounts, quantities))
    return as_they_stand, min(price_dispersion(items, per_unit(gross, quantities)) for gross in restored)


def _steadier_without_discount(survey: ColumnProfiles, amounts: Floats) -> bool:
    as_they_stand, restored = _dispersion_with_discount(survey, amounts)
    return as_they_stand + NEARLY_EQUAL * len(amounts) < _STEADIER * restored


def _steadier_with_discount_added(survey: ColumnProfiles, amounts: Floats) -> bool:
    as_they_stand, restored = _dispersion_with_discount(survey, amounts)
    return restored + NEARLY_EQUAL * len(amounts) < _STEADIER * as_they_stand
