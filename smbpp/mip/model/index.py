"""Where each named block of a model lies among the columns and rows of its `Program`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Mask

FOUND_ROWS = "found"
"""The name of the cuts and lazy rows, which follow the stated rows."""


@dataclass(frozen=True)
class Block:
    """A block of variables.

    Attributes:
        columns: Their place among the model's columns.
        labels: A label for each.
    """

    columns: slice
    labels: Sequence[Any]


@dataclass(frozen=True)
class BlockIndex:
    """A model's blocks at one moment.

    Attributes:
        variables: Each block of variables, by name.
        rows: For each block of rows, which of the rows as stated are in the program. An infinite side leaves one out.
    """

    variables: Mapping[str, Block]
    rows: Mapping[str, Mask]

    def by_block(self, values: Floats) -> dict[str, Floats]:
        """Split a value for each column into the blocks of variables."""
        return {name: values[block.columns] for name, block in self.variables.items()}

    def by_rows(self, values: Floats) -> dict[str, Floats]:
        """Split a value for each of the program's rows into the blocks as stated. A row that is left out gets 0."""
        blocks = {}
        start = 0
        for name, is_kept in self.rows.items():
            end = start + int(is_kept.sum())
            blocks[name] = np.zeros(len(is_kept), values.dtype)
            blocks[name][is_kept] = values[start:end]
            start = end
        if start < len(values):
            blocks[FOUND_ROWS] = values[start:]
        return blocks

    def column_name(self, column: int) -> str:
        """Such as `the variable p[tow]`."""
        for name, block in self.variables.items():
            if column < block.columns.stop:
                return f"the variable {name}[{block.labels[column - block.columns.start]}]"
        return f"the column {column}"

    def row_name(self, row: int) -> str:
        """Such as `the row within_budget[3]`, with its position as stated."""
        for name, is_kept in self.rows.items():
            positions = np.flatnonzero(is_kept)
            if row < len(positions):
                return f"the row {name}[{positions[row]}]"
            row -= len(positions)
        return f"the cut or lazy row {FOUND_ROWS}[{row}]"
