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
_ROUNDED = 0.005
"""An average is usually shown rounded, by up to this share."""


def is_total_label(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_summary_label(text: str) -> bool:
    return is_total_label(text) or bool(_STATISTIC.fullmatch(text))


def refuse_totals(table: InputTable, role: str, amounts: Floats, wants_something: Mask) -> None:
    """A customer may be called Total or Max, so a label counts only beside no bundle, or beside the right figure."""
    above = np.nancumsum(amounts) - np.nan_to_num(amounts)
    is_sum = np.isclose(amounts, above, rtol=NEARLY_EQUAL) & (np.arange(len(amounts)) > 1) & (amounts > 0)
    last = range(len(amounts))[-_LAST_ROWS:]
    suspects = np.union1d(np.flatnonzero(is_sum | ~wants_something | np.isnan(amounts)), last).astype(int)
    columns = [0, *(each for each in ("customer", "bundle", "product") if each in table)]
    labels = zip(*(take(table.texts(column, checked=False), suspects).to_pylist() for column in columns), strict=True)

    def is_summary(place: int, first: str, *others: str) -> bool:
        named = list(filter(None, others))
        if any(map(is_total_label, (first, *named))):
            return bool(is_sum[place] or not wants_something[place] or all(map(is_total_label, named)))
        if place in last and place > 1 and any(map(_STATISTIC.fullmatch, (first, *named))):
            if {first.casefold(), *map(str.casefold, named)} & {"max", "min"}:
                return bool(
                    not wants_something[place] and amounts[place] in (amounts[:place].max(), amounts[:place].min())
                )
            earlier = amounts[:place][wants_something[:place] & ~np.isnan(amounts[:place])]
            middles = [np.mean(earlier), np.median(earlier)] if len(earlier) else []
            return bool(not wants_something[place] or np.isclose(amounts[place], middles, rtol=_ROUNDED).any())
        return bool(is_sum[place] and not named and not wants_something[place] and place == len(amounts) - 1)

    found = (place for place, texts in zip(suspects.tolist(), labels, strict=True) if is_summary(place, *texts))
    table.fault(found, role, "this looks like a totals row or an average; remove it")
