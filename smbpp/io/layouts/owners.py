"""Rows that belong together, as those of one customer or one order do."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.io.names import unify
from smbpp.io.table import Table


def owners_of(table: Table, role: str) -> tuple[Ints, list[str]]:
    """Each row's position among the distinct names, or -1 for a blank."""
    spelt, spellings = table.encoded(role)
    codes, names = unify(spellings, role, table.source)
    return codes[spelt], names


def first_given(values: Floats, owners: Ints) -> tuple[Ints, Ints]:
    """The first row on which each owner has a value, or -1; and the rows that contradict it."""
    given = np.flatnonzero(~np.isnan(values) & (owners >= 0))
    first = np.full(owners.max() + 1, -1)
    first[owners[given[::-1]]] = given[::-1]
    return first, given[values[given] != values[first[owners[given]]]]
