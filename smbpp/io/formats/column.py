"""A column of cells. The text lies in an Arrow array, so that a million cells need no million Python objects."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask, plain
from smbpp.io.formats.arrow_arrays import pa, pc

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray, Mapping)


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell without a usable value."""

    cause: str

    def __str__(self) -> str:
        return self.cause


def as_text(cell: Any) -> str:
    """A list or a mapping becomes JSON, which is one of the ways in which a bundle may be written."""
    if type(cell) is float:
        return str(plain(cell))
    if isinstance(cell, Mapping):
        return json.dumps({as_text(name): value for name, value in cell.items() if value is not None}, default=float)
    if isinstance(cell, _COLLECTIONS):
        names = list(map(as_text, cell))
        return json.dumps(sorted(names) if isinstance(cell, set | frozenset) else names)
    if isinstance(cell, float):
        return str(plain(cell))
    return "" if cell is None else str(cell)


def flags(answers: Any) -> Mask:
    return answers.to_numpy(zero_copy_only=False)


def buffers_of(texts: Any) -> tuple[Ints, Any]:
    """Where each text starts and the last one ends, and the bytes in which they lie."""
    _, offsets, data = texts.buffers()
    if not len(texts):
        return np.zeros(1, np.int64), np.zeros(0, np.uint8)
    return np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset), np.frombuffer(data or b"", np.uint8)


def are_distinct(texts: Any) -> bool:
    """Names of customers mostly differ within their last eight bytes, which sort far faster than texts hash."""
    offsets, data = buffers_of(texts)
    if offsets[-1] >= 16:
        words = np.ndarray(offsets[-1] - 7, "<u8", data, strides=(1,))
        starts = np.maximum(offsets[1:] - 8, 0)
        foreign_before = np.maximum(offsets[:-1] - starts, 0).astype(np.uint64)
        foreign_after = (starts + 8 - offsets[1:]).astype(np.uint64)
        endings = words[starts] << 8 * foreign_after >> 8 * (foreign_before + foreign_after)
        if np.diff(np.sort(endings)).all():
            return True
    return len(texts.unique()) == len(texts)


def encode(texts: Any) -> tuple[Ints, list[str]]:
    """Each text's position among the distinct ones, and those in order of appearance."""
    encoded = texts.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


@dataclass(frozen=True)
class Column:
    raw: Any
    numbers: Floats | None = None
    """Of the cells that are stored as numbers and so need no reading. NaN for the others."""
    unreadable: Mask | None = None
    currency: str = ""
    """One that the cells' format shows."""

    @classmethod
    def of(cls, cells: Sequence[Any], currency: str = "") -> Column:
        if set(map(type, cells)) <= {str}:
            return cls(pa.array(cells, pa.large_string()))
        numbers = np.array([_as_number(cell) for cell in cells], float)
        unreadable = np.array([isinstance(cell, Unreadable) for cell in cells], bool)
        return cls(pa.array(map(as_text, cells), pa.large_string()), numbers, unreadable, currency)

    @classmethod
    def blank(cls, length: int) -> Column:
        return cls(pa.repeat(pa.scalar("", pa.large_string()), length))

    def __len__(self) -> int:
        return len(self.raw)

    @cached_property
    def texts(self) -> Any:
        offsets, data = buffers_of(self.raw)
        is_filled = offsets[1:] > offsets[:-1]
        ends = np.concatenate([data[offsets[:-1][is_filled]], data[offsets[1:][is_filled] - 1]])
        has_no_spaces = ((ends > ord(" ")) & (ends < 0x80)).all()  # which is far cheaper to see than to trim them
        return self.raw if has_no_spaces else pc.utf8_trim_whitespace(self.raw)

    @cached_property
    def filled(self) -> Mask:
        return pc.binary_length(self.texts).to_numpy() > 0

    def take(self, rows: Ints | slice) -> Column:
        numbers = None if self.numbers is None else self.numbers[rows]
        unreadable = None if self.unreadable is None else self.unreadable[rows]
        raw = self.raw[rows] if isinstance(rows, slice) else self.raw.take(rows)
        return Column(raw, numbers, unreadable, self.currency)


def _as_number(cell: Any) -> float:
    is_number = type(cell) is float or (isinstance(cell, Number) and not isinstance(cell, bool | complex))
    return float(cell) if is_number and cell == cell and abs(cell) < 1e308 else np.nan
