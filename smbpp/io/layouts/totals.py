"""Spotting a totals row, which would otherwise pass for a very rich customer."""

import re

import numpy as np

from smbpp.io.table import Table
from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.tolerances import NEARLY_EQUAL

_LABEL = (
    r"(?:grand ?|sub-? ?)?(?:totals?|totale|sum|summe|gesamt|gesamtergebnis|totaal|somme)(?: (?:budgets?|général))? ?:?"
)
_WHOLE = re.compile(_LABEL, re.IGNORECASE)
_LAST_ROWS = 3


def is_total_label(text: str) -> bool:
    return bool(_WHOLE.fullmatch(text))


def refuse_totals(table: Table, role: str, budgets: Floats, wants_something: Mask, label_columns: list[str]) -> None:
    """A customer may be called Total, so a label counts only beside no bundle, or beside the sum of the others."""
    above = np.nancumsum(budgets) - np.nan_to_num(budgets)
    is_sum = np.isclose(budgets, above, rtol=NEARLY_EQUAL) & (np.arange(len(budgets)) > 1) & (budgets > 0)
    suspects = np.flatnonzero(is_sum | ~wants_something | np.isnan(budgets)).tolist()
    suspects += range(len(budgets))[-_LAST_ROWS:]
    columns = [table.positions[role] for role in label_columns if role in table]

    def is_total(place: int) -> bool:
        labels = [str(table.cell(place, column)).strip() for column in columns]
        named = [label for label in labels if label]
        if any(map(is_total_label, named)) or is_total_label(str(table.cell(place, 0)).strip()):
            return bool(is_sum[place] or not wants_something[place] or all(map(is_total_label, named)))
        return bool(is_sum[place] and not named and not wants_something[place] and place == len(budgets) - 1)

    table.fault(filter(is_total, dict.fromkeys(suspects)), role, "this looks like a totals row; remove it")
