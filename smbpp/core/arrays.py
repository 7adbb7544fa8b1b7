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
    """The same array, made read-only."""
    array.setflags(write=False)
    return array


def first_true(mask: Mask) -> int | None:
    """The index of the first true entry, or None."""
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


def without_round_off(amounts: Floats, beside: Floats | None = None) -> Floats:
    """Sums without round-off: 12 digits of the amount, or of the larger one that it came from."""
    size = np.maximum(np.abs(amounts), 0 if beside is None else beside)
    exponent = np.floor(np.log10(np.where(size > 0, size, 1)))
    scale = 10.0 ** np.clip(11 - exponent, 0, 22)
    return np.rint(amounts * scale) / scale


def sums_by(groups: Ints, amounts: Floats, count: int = 0) -> Floats:
    """The sum of the amounts in each group, for at least `count` groups."""
    return np.bincount(groups, amounts, count).astype(float, copy=False)


def cumulative_sums_by(groups: Ints, amounts: Floats) -> Floats:
    """The cumulative sums of the `amounts` within each of the `groups`, whose members must lie together.

    Differences of one long cumulative sum would lose a small group to cancellation after a large one. This is a
    segmented scan, which adds in pairs, and only within a group.
    """
    sums = amounts.astype(float)
    distance = 1
    while (same_group := groups[distance:] == groups[:-distance]).any():
        sums[distance:] += np.where(same_group, sums[:-distance], 0.0)
        distance *= 2
    return sums
