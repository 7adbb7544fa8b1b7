"""A grid of cells as a file holds it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from smbpp.core.arrays import Ints

if TYPE_CHECKING:  # the writers need `Contents`, and not Arrow
    from smbpp.io.formats.column import CellColumn
HEADER_SEARCH_ROWS = 100
"""How many of the first rows may hold the header."""

Contents = tuple[Sequence[str], Iterable[Sequence[Any]]]
"""A header and rows, to be written."""


@dataclass
class Sheet:
    """The columns begin with row `first_row` of the file. A blank cell is the empty string."""

    source: str
    columns: list[CellColumn]
    first_row: int = 1
    header: list[str] | None = None
    """The headings, if the format keeps them apart from the cells."""
    delimiter: str | None = None
    lengths: Ints | None = None
    """How many cells each row has, if they differ. Blank ones beyond the columns do not count."""
    ends_in_mid_line: bool = False
    """Whether a text file lacks its last line break, as a truncated one does."""
    hidden_rows: Sequence[int] = ()

    @cached_property
    def head(self) -> list[list[str]]:
        """The rows among which the header is looked for."""
        if self.header is not None:
            return [self.header]
        tops = (column.raw[:HEADER_SEARCH_ROWS].to_pylist() for column in self.columns)
        return [[cell.strip() for cell in row] for row in zip(*tops, strict=True)]
