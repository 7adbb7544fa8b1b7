"""What every layout of a table says about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Sequence
from typing import ClassVar

from smbpp.core.validation import Name
from smbpp.errors import InputError
from smbpp.io.layouts.line_items import Requests
from smbpp.io.names import folded
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable


class Layout(ABC):
    """A way to put customers into rows and columns. `LAYOUTS` lists them all."""

    name: ClassVar[str]
    holds: ClassVar[str] = "customers"
    """What the note on reading calls the things that it counts."""
    labels: ClassVar[dict[str, str]] = {}
    """What that note calls a role, where its own name would mislead."""
    shows_sales: ClassVar[bool] = False
    """Whether its amounts are always what was paid. Such a layout leaves out ignored products with their amounts."""
    has_row_for_each_product: ClassVar[bool] = False
    has_product_columns: ClassVar[bool] = False
    """Whether the products are named in the header."""

    @abstractmethod
    def read(self, table: InputTable, options: ReadOptions, catalogue: Collection[str]) -> Requests:
        """Who wants what, and for how much. `catalogue` has the folded names of the products table."""


def require_distinct(names: Sequence[Name], kind: str) -> None:
    """Names that a table could not tell apart are refused before it is written."""
    counts = Counter(map(folded, names))
    for name in names:
        if counts[folded(name)] > 1 or not folded(name):
            raise InputError(
                f"the {kind} {name!r} is blank, or differs from another only in case or spacing, "
                "which a table does not tell apart; use .json"
            )
