"""A column of cells. The text lies in an Arrow array, so that a million cells need no million Python objects."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from numbers import Number
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.io.formats.arrow_arrays import buffers_of, from_texts, take, text_scalar, to_numpy
from smbpp.io.formats.sheet_metadata import Unreadable
from smbpp.io.names import as_text


@dataclass(frozen=True)
class CellColumn:
    """One column of a sheet.

    Attributes:
        raw: Each cell as text, with any spaces around it.
        numbers: The values of the cells that are stored as numbers and so need no parsing, and NaN for the others.
        unreadable: Whether each cell holds an error in place of a value.
        currency: The currency that the cells' format shows, if any.
    """

    raw: pa.Array
    numbers: Floats | None = None
    unreadable: Mask | None = None
    currency: str = ""

    @classmethod
    def of(cls, cells: Sequence[Any], currency: str = "") -> CellColumn:
        """A column of these Python values."""
        if set(map(type, cells)) <= {str}:
            return cls(from_texts(cells))
        numbers = np.array([_as_number(cell) for cell in cells], float)
        unreadable = np.array([isinstance(cell, Unreadable) for cell in cells], bool)
        return cls(from_texts(list(map(as_text, cells))), numbers, unreadable, currency)

    @classmethod
    def blank(cls, length: int) -> CellColumn:
        """A column of empty cells."""
        return cls(pa.repeat(text_scalar(""), length))

    def __len__(self) -> int:
        return len(self.raw)

    @cached_property
    def texts(self) -> pa.Array:
        """Each cell without the spaces around it."""
        offsets, data = buffers_of(self.raw)
        is_filled = offsets[1:] > offsets[:-1]
        ends = np.concatenate([data[offsets[:-1][is_filled]], data[offsets[1:][is_filled] - 1]])
        # Seeing that no cell begins or ends with a space is far cheaper than trimming them all.
        has_no_spaces = ((ends > ord(" ")) & (ends < 0x80)).all()
        return self.raw if has_no_spaces else pc.utf8_trim_whitespace(self.raw)

    @cached_property
    def filled(self) -> Mask:
        """Whether each cell holds anything but spaces."""
        return to_numpy(pc.binary_length(self.texts)) > 0

    def take(self, rows: Ints | slice) -> CellColumn:
        """A column of these rows."""
        numbers = None if self.numbers is None else self.numbers[rows]
        unreadable = None if self.unreadable is None else self.unreadable[rows]
        raw = self.raw[rows] if isinstance(rows, slice) else take(self.raw, rows)
        return CellColumn(raw, numbers, unreadable, self.currency)


def _as_number(cell: Any) -> float:
    is_number = type(cell) is float or (isinstance(cell, Number) and not isinstance(cell, bool | complex))
    return float(cell) if is_number and cell == cell and abs(cell) < 1e308 else np.nan


def columns_of(rows: Iterable[Sequence[Any]], currencies: Mapping[int, str] | None = None) -> list[CellColumn]:
    """Transpose rows of Python values, and pad the short ones. `currencies` are by the column's index."""
    currencies = currencies or {}
    columns = zip_longest(*rows, fillvalue="")
    return [CellColumn.of(cells, currencies.get(index, "")) for index, cells in enumerate(columns)]
