"""Where each named block of a model lies among the columns and rows of its `Program`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Mask

FOUND_ROWS = "found"
"""The name of the cuts and lazy rows, which follow the stated rows."""

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Indices(Sequence[Shape]):
    """The labels of a block with several axes: the index of each entry, in row-major order. None is stored."""

    shape: Shape

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Shape]:
        return np.ndindex(self.shape)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[flat] for flat in range(len(self))[position]]
        return tuple(map(int, np.unravel_index(range(len(self))[position], self.shape)))


def positions_in(shape: Shape) -> Sequence[Any]:
    """The labels of entries that have none of their own."""
    return range(math.prod(shape)) if len(shape) < 2 else Indices(shape)


def subscript(label: object) -> str:
    """A label as it stands between brackets, such as `tow` or `2, 0`."""
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


@dataclass(frozen=True)
class Block:
    """A block of variables.

    Attributes:
        columns: Their place among the model's columns, in row-major order.
        labels: A label for each.
        shape: The block's shape.
    """

    columns: slice
    labels: Sequence[Any]
    shape: Shape


def variable_name(blocks: Mapping[str, Block], column: int) -> str:
    """Such as `p[tow]`."""
    for name, block in blocks.items():
        if column < block.columns.stop:
            return f"{name}[{subscript(block.labels[column - block.columns.start])}]"
    return f"column[{column}]"


@dataclass(frozen=True)
class BlockIndex:
    """A model's blocks at one moment.

    Attributes:
        variables: Each block of variables, by name.
        rows: For each block of rows, in its shape, which of the rows as stated are in the program. An infinite side
            leaves one out.
        sign: 1 if the model's objective is the program's, and -1 if it is its negative, to be minimised.
    """

    variables: Mapping[str, Block]
    rows: Mapping[str, Mask]
    sign: int = 1

    def by_block(self, values: Floats) -> dict[str, Floats]:
        """Split a value for each column into the blocks of variables."""
        return {name: np.reshape(values[block.columns], block.shape) for name, block in self.variables.items()}

    def by_rows(self, values: Floats) -> dict[str, Floats]:
        """Split a value for each of the program's rows into the blocks as stated. A row that is left out gets 0."""
        blocks = {}
        start = 0
        for name, is_kept in self.rows.items():
            end = start + int(is_kept.sum())
            blocks[name] = np.zeros(is_kept.shape, values.dtype)
            blocks[name][is_kept] = values[start:end]
            start = end
        if start < len(values):
            blocks[FOUND_ROWS] = values[start:]
        return blocks

    def as_stated(self, objective: Any) -> Any:
        """A value or a derivative of the program's objective, as one of the model's."""
        return self.sign * objective + 0.0

    def column_name(self, column: int) -> str:
        """Such as `the variable p[tow]`."""
        return f"the variable {variable_name(self.variables, column)}"

    def row_label(self, row: int) -> str:
        """Such as `within_budget[3]`, with its position as stated."""
        for name, is_kept in self.rows.items():
            positions = np.flatnonzero(is_kept)
            if row < len(positions):
                return f"{name}[{subscript(positions_in(is_kept.shape)[positions[row]])}]"
            row -= len(positions)
        return f"{FOUND_ROWS}[{row}]"

    def row_name(self, row: int) -> str:
        """Such as `the row within_budget[3]`."""
        is_stated = row < sum(np.count_nonzero(is_kept) for is_kept in self.rows.values())
        return f"the {'row' if is_stated else 'cut or lazy row'} {self.row_label(row)}"
