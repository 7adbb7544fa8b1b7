"""Turning what a modeller passes for a block into checked arrays: its labels or shape, its bounds, and a start."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Ints, first_true
from smbpp.errors import InputError, unknown
from smbpp.mip.model.expression import Expression, as_numbers
from smbpp.mip.model.index import Block, Shape, positions_in, subscript


def new_block(name: str, first_column: int, labels: Any, shape: Any) -> Block:
    """A block from a caller's `labels` or `shape`."""
    if (labels is None) == (shape is None):
        raise InputError(f"the variables {name!r} need either labels or a shape")
    if type(labels) is tuple and labels and all(isinstance(label, Integral) for label in labels):
        raise InputError(f"for a block of that shape, write shape={labels}; for those labels, give them as a list")
    if shape is not None:
        shape = _checked_shape(name, shape)
        labels = positions_in(shape)
    elif isinstance(labels, Integral):
        labels = range(int(labels))
    elif not isinstance(labels, Sequence):
        labels = list(labels)
    return Block(slice(first_column, first_column + len(labels)), labels, shape or (len(labels),))


def _checked_shape(name: str, given: Any) -> Shape:
    lengths = tuple(given) if isinstance(given, Sequence) else (given,)
    if not all(isinstance(length, Integral) and int(length) >= 0 for length in lengths):
        raise InputError(f"the shape of {name!r} must be whole numbers of at least 0, not {given!r:.60}")
    return tuple(map(int, lengths)) or (1,)


def _for_each_entry(given: Any, shape: Shape, labels: Sequence[Any] | None) -> Floats | None:
    """The numbers broadcast to the shape, in row-major order, or None if they do not fit it."""
    shape = shape or (1,)
    numbers = as_numbers(given, labels if len(shape) == 1 else None)
    if len(shape) == 1:
        numbers = numbers.ravel()
    try:
        return np.broadcast_to(numbers, shape).ravel()
    except ValueError:
        return None


def checked_bounds(side: str, given: Any, name: str, shape: Shape, labels: Sequence[Any] | None) -> Floats:
    """The `lower` or `upper` bound of each variable in a block or a selection."""
    bounds = _for_each_entry(given, shape, labels)
    if bounds is None and len(shape) < 2:
        raise InputError(f"the {math.prod(shape)} variables {name!r} need one limit each, or one for all")
    if bounds is None:
        raise InputError(f"the {side} limits of shape {np.shape(given)} do not fit the shape {shape} of {name!r}")
    impossible = np.inf if side == "lower" else -np.inf
    position = first_true(np.isnan(bounds) | (bounds == impossible))
    if position is not None:
        label = subscript((labels or positions_in(shape))[position])
        raise InputError(f"the {side} limit of the variable {name}[{label}] cannot be {bounds[position]}")
    return bounds


def selected_columns(expression: Expression) -> Ints | None:
    """The column of each entry, or None unless every entry is a single variable."""
    matrix = expression.coefficients
    is_selection = (np.diff(matrix.indptr) == 1).all() and (matrix.data == 1).all() and not expression.constant.any()
    return matrix.indices if is_selection else None


def start_values(start: Any, blocks: Mapping[str, Block], num_columns: int) -> Floats:
    """A value for each column from values by block, with NaN where none is given."""
    if not isinstance(start, Mapping):
        raise InputError(f"a start is a solution, or maps the names of blocks to values, and is not {start!r:.60}")
    values = np.full(num_columns, np.nan)
    for name, given in start.items():
        if name not in blocks:
            raise unknown("block of variables", name, blocks)
        block = blocks[name]
        numbers = _for_each_entry(given, block.shape, block.labels)
        if numbers is None:
            raise InputError(f"the start for {name!r} has the shape {np.shape(given)}, and its block {block.shape}")
        if np.isinf(numbers).any():
            raise InputError(f"the start for {name!r} has an infinite value")
        values[block.columns] = numbers
    return values
