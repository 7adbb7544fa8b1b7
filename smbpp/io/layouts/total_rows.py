"""Spotting a row of totals or averages, which would otherwise pass for a customer."""

import re

import numpy as np

from smbpp.core.arrays import Floats, Mask
from smbpp.core.tolerances import NEARLY_EQUAL
from smbpp.io.formats.arrow_arrays import take
from smbpp.io.table import InputTable

_TOTAL = re.compile(
    r"(?:grand ?|sub-? ?)?(?:totals?|totale|sum|summe|gesamt|gesamtergebnis|totaal|somme|suma|"
    r"razem)(?: (?:budgets?|général))? ?:?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(?:average|avg\.?|mean|median|min|max|minimum|maximum|durchschnitt|mittelwert|moyenne|media|média|promedio|gemiddelde)"
    r"(?: budget)? ?:?",
    re.IGNORECASE,
)
_LAST_ROWS = 6
"""How many of the last rows may hold averages."""
_ROUNDED = 0.005
"""An average is usually shown rounded, by up to this share."""


def is_total_label(text: str) -> bool:
    """Whether the text is a word for a total."""
    return bool(_TOTAL.fullmatch(text))


def is_summary_label(text: str) -> bool:
    """Whether the text is a word for a total, or for a statistic such as the average."""
    return is_total_label(text) or bool(_STATISTIC.fullmatch(text))


def refuse_totals(table: InputTable, role: str, amounts: Floats, wants_something: Mask) -> None:
    """Note a fault in each row of totals or averages.

    A customer may be called Total or Max, so a label counts only beside no bundle, or beside the right figure.
    """
    sum_above = np.nancumsum(amounts) - np.nan_to_num(amounts)
    is_sum = np.isclose(amounts, sum_above, rtol=NEARLY_EQUAL) & (np.arange(len(amounts)) > 1) & (amounts > 0)
    last_rows = range(len(amounts))[-_LAST_ROWS:]
    suspects = np.union1d(np.flatnonzero(is_sum | ~wants_something | np.isnan(amounts)), last_rows).astype(int)
    columns = [0, *(naming for naming in ("customer", "bundle", "product") if naming in table)]
    cells = [take(table.texts(column, checked=False), suspects).to_pylist() for column in columns]

    def is_summary(row: int, first_cell: str, *naming_cells: str) -> bool:
        names = list(filter(None, naming_cells))
        labels = [first_cell, *names]
        if any(map(is_total_label, labels)):
            return bool(is_sum[row] or not wants_something[row] or all(map(is_total_label, names)))
        if row in last_rows and row > 1 and any(map(_STATISTIC.fullmatch, labels)):
            return _is_statistic(row, labels, amounts, wants_something)
        is_last = row == len(amounts) - 1
        return bool(is_last and is_sum[row] and not names and not wants_something[row])

    found = (row for row, *texts in zip(suspects.tolist(), *cells, strict=True) if is_summary(row, *texts))
    table.fault(found, role, "this looks like a totals row or an average; remove it")


def _is_statistic(row: int, labels: list[str], amounts: Floats, wants_something: Mask) -> bool:
    """Whether a row that is labelled like a statistic is one of the rows above it."""
    above = amounts[:row]
    if {"max", "min"} & set(map(str.casefold, labels)):
        return bool(not wants_something[row] and amounts[row] in (above.max(), above.min()))
    earlier = above[wants_something[:row] & ~np.isnan(above)]
    averages = [np.mean(earlier), np.median(earlier)] if len(earlier) else []
    return bool(not wants_something[row] or np.isclose(amounts[row], averages, rtol=_ROUNDED).any())
