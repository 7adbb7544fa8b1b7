"""The figures on each row, as the roles give them so far."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.io.detection.contents import ColumnProfiles

_ROUNDING = 0.005
"""Two columns agree if they differ by no more than this share in all, beyond a cent on each row."""


def items_of(survey: ColumnProfiles) -> Ints:
    """Each row's product or bundle, as a code."""
    naming = next((role for role in ("product", "bundle") if role in survey.table), None)
    return np.zeros(len(survey.table), int) if naming is None else survey[naming].codes


def quantities_of(survey: ColumnProfiles) -> Floats:
    if "quantity" not in survey.table:
        return np.ones(len(survey.table))
    return np.nan_to_num(survey["quantity"].numbers, nan=1.0)


def unit_prices_of(survey: ColumnProfiles) -> Floats:
    """What a unit cost on each row before any discount, once the roles are settled."""
    table = survey.table
    role = next(role for role in ("quote", "amount", "unit_price", "budget") if role in table)
    is_per_unit = role == "unit_price" or table.priced_per == "unit"
    return survey[role].numbers if is_per_unit else per_unit(survey[role].numbers, quantities_of(survey))


def per_unit(amounts: Floats, quantities: Floats) -> Floats:
    return np.divide(amounts, quantities, out=np.full(len(amounts), np.nan), where=quantities > 0)


def line_amounts(survey: ColumnProfiles, role: str) -> Floats:
    return survey[role].numbers * (quantities_of(survey) if role == "unit_price" else 1)


def agree(one: Floats, other: Floats) -> bool:
    known = np.isfinite(one) & np.isfinite(other)
    beyond_a_cent = np.maximum(np.abs(one - other)[known] - 0.011, 0)
    return bool(known.any() and beyond_a_cent.sum() <= _ROUNDING * np.abs(one[known]).sum())
