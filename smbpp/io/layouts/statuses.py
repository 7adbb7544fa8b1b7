"""Sales that were called off."""

from __future__ import annotations

import re

import numpy as np

from smbpp.core.arrays import Ints, Mask
from smbpp.io.table import Table

_CANCELLED = re.compile(
    r"(?:(?:wc|order|payment|shipped)[ _-]+)?"
    r"(?:cancel+(?:ed|ation|ad[oa]|at[oa])?|void(?:ed)?|refund(?:ed|$)|return(?:ed|$)|failed|declined|rejected"
    r"|storn(?:o|iert|ierung)|annul+(?:[ée]e?|at[oa]|ation|iert)|anulad[oa]|geannuleerd)(?![a-z])",
    re.IGNORECASE,
)
_NOT_SET = re.compile(r"|0|no|n|false|nein|non|-", re.IGNORECASE)


def says_cancelled(status: str) -> bool:
    return _CANCELLED.match(status) is not None


def cancelled_rows(table: Table, owners: Ints) -> Mask:
    """A status that stands on an order's first line alone is that of all its lines."""
    is_cancelled = np.zeros(len(table), bool)
    flags = [table.positions["cancelled"]] if "cancelled" in table else []
    for column in (*table.columns_of("status"), *flags):
        codes, texts = table.encoded(column)
        if column in flags:
            marked = np.array([not _NOT_SET.fullmatch(text) for text in texts])[codes]
        else:
            marked = np.array(list(map(says_cancelled, texts)))[codes]
        is_cancelled |= marked
        if marked.any():
            is_cancelled |= ~table.filled(column) & (owners >= 0) & marked[_first_rows(owners)]
    return is_cancelled


def _first_rows(owners: Ints) -> Ints:
    """For each row, the first row of its order."""
    _, first, order = np.unique(owners, return_index=True, return_inverse=True)
    return first[order]
