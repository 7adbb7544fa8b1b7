"""Who wants what, from each of the three layouts of a table of requests."""

from __future__ import annotations

import logging
from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from smbpp.io.cells.sheet import heading_key
from smbpp.io.names import encode, folded
from smbpp.io.table import Table, as_text
from smbpp.problem.arrays import Ints, ragged_ranges

logger = logging.getLogger(__name__)

SEPARATORS = "|;,"
_BATCH = 1000
_YES = {"1", "1.0", "1,0", "1.00", "1,00", "x", "yes", "y", "true", "✓", "✔", "ja", "oui", "si", "sí", "wahr", "vrai"}
_NO = {"0", "0.0", "0,0", "0.00", "0,00", "no", "n", "false", "-", "nein", "non", "falsch", "faux"}


@dataclass
class Wishes:
    """The table's row `rows[k]` wants the product spelt `spellings[items[k]]`."""

    rows: Ints
    items: Ints
    spellings: list[str]
    columns: list[int] | None = None
    """In the matrix layout, the column of each spelling."""


def from_long(table: Table) -> Wishes:
    return Wishes(np.arange(len(table)), *encode(table.names("product")))


def from_list(table: Table, separator: str | None, catalogue: Collection[str]) -> Wishes:
    """The separator is the first of `|`, `;` and `,` that the column holds, so that names may hold the later ones."""
    collections = (list, tuple, set, frozenset, np.ndarray)
    cells = table.cells("bundle")
    if set(map(type, cells)).intersection(collections):
        lists = [sorted(map(as_text, c)) if isinstance(c, set | frozenset) else c for c in cells]
        texts = ["\0".join(map(as_text, c)) if isinstance(c, collections) else as_text(c) for c in lists]
        separator = "\0"
    else:
        texts = table.names("bundle")
    guessed = separator is None
    if separator is None:
        separator = next((each for each in SEPARATORS if any(each in text for text in texts)), "\n")
    sizes = np.fromiter(map(str.count, texts, repeat(separator)), np.int64, len(texts)) + 1
    # A batch at a time, so that millions of short strings never exist at once.
    batches = (separator.join(texts[at : at + _BATCH]).split(separator) for at in range(0, len(texts), _BATCH))
    wishes = Wishes(np.repeat(np.arange(len(texts), dtype=np.int32), sizes), *encode(chain.from_iterable(batches)))
    if guessed and separator != "|" and catalogue and all(folded(text) in catalogue for text in set(texts) - {""}):
        return Wishes(np.arange(len(texts)), *encode(texts))
    return _split_other_separators(table, wishes, sizes, catalogue) if guessed else wishes


def _split_other_separators(table: Table, wishes: Wishes, sizes: Ints, catalogue: Collection[str]) -> Wishes:
    """In a column joined by `|`, the cell `a, b` is two products if both are known and the whole is not."""
    if not any(each in spelling for spelling in wishes.spellings for each in ";,\n"):
        return wishes
    known = set(catalogue) or set(map(folded, wishes.spellings))
    joined = set(np.unique(wishes.items[sizes[wishes.rows] > 1]).tolist())
    pieces = []
    for place, spelling in enumerate(wishes.spellings):
        parts = next((spelling.split(each) for each in ";,\n" if each in spelling), [spelling])
        whole = place in joined or folded(spelling) in catalogue or len(parts) == 1
        pieces.append([spelling] if whole or not all(folded(part) in known for part in parts) else parts)
        if len(pieces[-1]) > 1:
            logger.warning(
                "%s: read %r as %d products; --separator fixes one separator", table.source, spelling, len(parts)
            )
    counts = np.array([len(parts) for parts in pieces])
    if (counts == 1).all():
        return wishes
    codes, spellings = encode([part for parts in pieces for part in parts])
    chosen = ragged_ranges((np.cumsum(counts) - counts)[wishes.items], counts[wishes.items])
    return Wishes(np.repeat(wishes.rows, counts[wishes.items]), codes[chosen], spellings)


def from_matrix(table: Table, ignored: Collection[str], catalogue: Collection[str]) -> Wishes:
    """A column is a product if it holds marks such as 1/0. One with few or none is unrelated, and left out."""
    taken = {table.positions[role] for role in ("customer", "budget", "quote", "outcome", "count") if role in table}
    columns, wanting = [], []
    for column, heading in enumerate(table.header):
        if column in taken or heading_key(heading) in ignored:
            continue
        codes, texts = encode([as_text(cell).strip().casefold() for cell in table.cells(column)])
        yes, no, blank = (np.array([text in kind for text in texts])[codes] for kind in (_YES, _NO, {""}))
        marks, odd = yes | no, ~(yes | no | blank)
        mostly_marks = marks.sum() >= odd.sum() or (marks.any() and len(texts) <= 3 < len(codes))
        if not heading:
            if yes.any() and not odd.any() and column > 0:
                table.fault(np.flatnonzero(yes)[:1], column, "this column has marks but no product name above it")
        elif mostly_marks or folded(heading) in catalogue:
            table.fault(
                np.flatnonzero(odd),
                column,
                lambda place, texts=texts, codes=codes: (
                    f"{texts[codes[place]][:60]!r} is not 1/0, x/blank, yes/no or true/false; "
                    "if the column is no product, leave it out with --ignore-column"
                ),
            )
            columns.append(column)
            wanting.append(np.flatnonzero(yes))
    rows = np.concatenate([np.zeros(0, int), *wanting])
    items = np.repeat(np.arange(len(columns)), [len(each) for each in wanting])
    return Wishes(rows, items, [table.header[column] for column in columns], columns)
