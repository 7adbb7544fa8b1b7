"""What a sheet's values do not show: hidden rows, errors, formulas that were never computed, and number formats."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell without a usable value, such as one that holds an error."""

    cause: str

    def __str__(self) -> str:
        return self.cause


UNCOMPUTED = Unreadable("a formula with no stored value (open the workbook and save it)")

CellIndex = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class SheetMetadata:
    """What must be known of a sheet beside its values."""

    cells: dict[CellIndex, Unreadable | Callable[[Any], Any]] = field(default_factory=dict)
    """The fault of a cell, or a function from its value to what a person sees."""
    hidden_rows: list[int] = field(default_factory=list)
    currencies: dict[int, str] = field(default_factory=dict)
    """The currency that the format of a column shows, by its index."""
    merged: list[tuple[CellIndex, CellIndex]] = field(default_factory=list)
    """The first and the last cell of each merged range."""


def as_percentage(value: Any) -> Any:
    """A number as a percentage format shows it. Any other value stays as it is."""
    return f"{100 * value:.15g}%" if type(value) in (int, float) else value
