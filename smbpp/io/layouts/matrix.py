"""The layout with a column for each product."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection

import numpy as np

from smbpp.io.headings import REQUESTS, heading_key
from smbpp.io.layouts.wishes import Wishes
from smbpp.io.names import folded, some_of
from smbpp.io.table import Table
from smbpp.problem.arrays import Floats, Mask

logger = logging.getLogger(__name__)

_YES = {
    "1",
    "1.0",
    "1,0",
    "1.00",
    "1,00",
    "x",
    "yes",
    "y",
    "true",
    "✓",
    "✔",
    "ja",
    "oui",
    "si",
    "sí",
    "sì",
    "sim",
    "tak",
}
_NO = {"0", "0.0", "0,0", "0.00", "0,00", "no", "n", "false", "-", "nein", "non", "não", "nee", "nie"}
_MARKS = dict.fromkeys(_YES | {"wahr", "vrai"}, 1.0) | dict.fromkeys(_NO | {"falsch", "faux"}, 0.0)
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?"
_NO_PRODUCT = set(map(heading_key, REQUESTS["quantity"]))


def _mark(text: str) -> float:
    """`2x` is a mark too. A bare 2 might be anything."""
    return float(text[:-1].replace(",", ".")) if re.fullmatch(f"{_NUMBER}x", text) else _MARKS.get(text, np.nan)


def holds_only_marks(table: Table, column: int) -> bool:
    distinct = table.texts(column, checked=False)[:1000].unique().to_pylist()
    return all(not text or not np.isnan(_mark(text.casefold())) for text in distinct)


class _Cells:
    def __init__(self, table: Table, column: int) -> None:
        self.codes, self.texts = table.encoded(column, checked=False)
        lowered = [text.casefold() for text in self.texts]
        self.marks: Floats = np.array(list(map(_mark, lowered)))[self.codes]
        self.odd: Mask = np.isnan(self.marks) & table.filled(column)
        self.numeric = self.odd & np.array([bool(re.fullmatch(_NUMBER, text)) for text in lowered])[self.codes]
        marked = np.count_nonzero(~np.isnan(self.marks))
        self.mostly_marks = marked >= self.odd.sum() or (marked > 0 and len(self.texts) <= 3 < len(self.codes))
        self.may_be_quantities = np.array_equal(self.odd, self.numeric) and not self.odd.all()


def from_matrix(table: Table, catalogue: Collection[str], is_stated: bool) -> Wishes:
    """A column is a product if it is mostly marks such as 1/0, or if the products table lists it.

    Once the layout `is_stated`, or some product has quantities, so is a column of numbers with a 0, a 1 or a blank.
    """
    taken = {*table.positions.values(), *table.ignored}
    taken |= {
        k for k, name in enumerate(table.header) if heading_key(name) in _NO_PRODUCT and folded(name) not in catalogue
    }
    found = {column: _Cells(table, column) for column in range(len(table.header)) if column not in taken}
    for column in [column for column in found if not table.header[column]]:
        if not (cells := found.pop(column)).odd.any() and column > 0:
            table.fault(
                np.flatnonzero(cells.marks > 0)[:1], column, "this column has marks but no product name above it"
            )
    sure = {k for k, cells in found.items() if cells.mostly_marks or folded(table.header[k]) in catalogue}
    counted = is_stated or not sure or any(found[k].numeric.any() for k in sure)
    columns = [k for k, cells in found.items() if k in sure or (counted and cells.may_be_quantities)]
    wanted = [_quantities(table, column, found[column]) for column in columns]
    if numeric := [table.header[k] for k in columns if found[k].numeric.any()]:
        logger.warning(
            "%s: read the numbers under %s as quantities; --ignore-column leaves out what is no product",
            table.source,
            some_of(numeric),
        )
    rows = [np.flatnonzero(each > 0) for each in wanted]
    quantities = np.concatenate([np.zeros(0), *(each[kept] for each, kept in zip(wanted, rows, strict=True))])
    items = np.repeat(np.arange(len(columns)), [len(each) for each in rows])
    names = [table.header[column] for column in columns]
    return Wishes(np.concatenate([np.zeros(0, int), *rows]), items, names, quantities, tuple(columns))


def _quantities(table: Table, column: int, cells: _Cells) -> Floats:
    table.fault(
        np.flatnonzero(cells.odd & ~cells.numeric),
        column,
        lambda place: (
            f"{cells.texts[cells.codes[place]][:60]!r} is not 1/0, x/blank, yes/no, true/false or a quantity; "
            "if the column is no product, leave it out with --ignore-column"
        ),
    )
    if not cells.numeric.any():
        return cells.marks
    return np.where(cells.numeric, table.signed_numbers(column, only=cells.numeric), cells.marks)
