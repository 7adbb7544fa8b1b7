"""Cells that say yes or no, as those of a matrix do."""

from __future__ import annotations

import re

import numpy as np

from smbpp.io.table import Table

NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?"
_YES = "1 1.0 1,0 1.00 1,00 x yes y true ✓ ✔ ja oui si sí sì sim tak wahr vrai"
_NO = "0 0.0 0,0 0.00 0,00 no n false - nein non não nee nie falsch faux"
_MARKS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_WITHOUT = re.compile(r"none|(?:no|not)\s[a-z\s]{3,40}")
"""Such as "No internet service"."""


def mark_in(text: str) -> float:
    """The quantity that a lower-case mark stands for, or NaN. `2x` is a mark too, but a bare 2 might be anything."""
    if re.fullmatch(f"{NUMBER}x", text):
        return float(text[:-1].replace(",", "."))
    return 0.0 if says_without(text) else _MARKS.get(text, np.nan)


def says_without(text: str) -> bool:
    return _WITHOUT.fullmatch(text) is not None


def holds_only_marks(table: Table, column: int) -> bool:
    distinct = table.texts(column, checked=False)[:1000].unique().to_pylist()
    return all(not text or not np.isnan(mark_in(text.casefold())) for text in distinct)
