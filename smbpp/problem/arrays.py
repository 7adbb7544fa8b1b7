"""Array types, and the few array idioms that several modules share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Array = TypeVar("Array", bound=np.ndarray)


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def first_true(mask: Mask) -> int | None:
    return int(np.argmax(mask)) if mask.any() else None


def is_whole(values: Floats) -> bool:
    return np.array_equal(values, np.rint(values))


def row_of_entries(matrix: sparse.csr_array) -> Ints:
    """The row of each stored entry, to pair with `matrix.indices`."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def ragged_ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges `start, ..., start + count - 1`, end to end."""
    ends = np.cumsum(counts)
    return np.repeat(starts - (ends - counts), counts) + np.arange(counts.sum())


def plain(number: float) -> int | float:
    """A number as people write it: 3 for 3.0."""
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else float(number)
