"""A grid of cells as a file holds it, and finding the header in it."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

HEADER_SEARCH_ROWS = 100


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell without a usable value."""

    cause: str

    def __str__(self) -> str:
        return self.cause


@dataclass
class Sheet:
    """`rows[0]` is row `first_row` of the file. A blank cell is the empty string."""

    source: str
    rows: Sequence[Sequence[Any]]
    first_row: int = 1
    delimiter: str | None = None
    ends_in_mid_line: bool = False
    has_apostrophes: bool = False


def heading_key(cell: Any) -> str:
    """`Min price (€)`, `MIN_PRICE` and `min-price` are one heading."""
    return re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$|[\s_\-:*\ufeff$€£]", "", str(cell)[:200]).casefold()


def find_header(rows: Sequence[Sequence[Any]], headings: Collection[str]) -> tuple[tuple[int, int], int]:
    """The row with most of the headings, or else the widest: how well it fits, and its position."""
    best, position = (0, 0), 0
    for place, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        keys = [key for key in map(heading_key, row[:20_000]) if key]
        fit = (len(set(keys).intersection(headings)), len(keys))
        if fit > best:
            best, position = fit, place
    return best, position
