"""Scaling of rows and objectives, so that a solver's absolute tolerances mean what they should.

Every factor is a power of two, which changes no digit, and it is 1 wherever the numbers are ordinary.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Mask, row_of_entries

_DROPPED = 1e-9
"""HiGHS and SCIP drop a coefficient of this size or less."""
_REFUSED = 1e15
"""HiGHS refuses a coefficient of this size or more."""
_SMALL_ROW = 2.0**-7
"""A row whose coefficients are all under this is scaled up."""
_LARGE = 2.0**20
"""A row or an objective whose coefficients are all over this is scaled down. No objective is scaled up past it."""
_SMALL_COST = 2.0**-13
"""The smallest cost is scaled up to this, a thousand times the solvers' dual tolerance."""
_ROUND_OFF = 1e-13
"""A cost under this share of the largest may be round-off, or the largest a penalty. No scaling suits both."""
INFINITE = 1e20
"""Solvers take a bound or a side of this size for infinite."""
_MARGIN = 16
"""Scaled coefficients stay this many times inside the range that solvers accept, where they can."""
_UNBOUNDED_SIZE = 1e4
"""How large a variable without bounds is taken to be, in judging whether a coefficient of it matters."""


def row_factors(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Floats:
    """The factor for each row. `lower` and `upper` are the variables' bounds."""
    sizes = np.abs(matrix.data)
    if not sizes.size or (sizes.min() >= _SMALL_ROW and sizes.max() <= _LARGE):
        return np.ones(matrix.shape[0])
    smallest, largest = coefficient_ranges(matrix, lower, upper)
    factors = np.where(largest < _SMALL_ROW, 1 / largest, 1.0)
    factors = np.where(smallest > _LARGE, 1 / smallest, factors)
    least = _DROPPED / smallest
    most = _REFUSED / largest
    margin = np.minimum(np.sqrt(most / least), _MARGIN)
    return _power_of_two(np.clip(factors, least * margin, most / margin))


def unscalable_rows(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Mask:
    """The rows of a scaled matrix that a solver would still refuse, or change by dropping a coefficient."""
    sizes = np.abs(matrix.data)
    if not sizes.size or (sizes.min() > _DROPPED and sizes.max() < _REFUSED):
        return np.zeros(matrix.shape[0], bool)
    smallest, largest = coefficient_ranges(matrix, lower, upper)
    return (smallest <= _DROPPED) | (largest >= _REFUSED)


def rows_with_dropped_limits(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Mask:
    """The rows of a scaled matrix in which a solver drops the coefficient of a variable that has an infinite bound."""
    sizes = np.abs(matrix.data)
    is_unbounded = np.isinf(lower) | np.isinf(upper)
    is_dropped = (sizes > 0) & (sizes <= _DROPPED) & is_unbounded[matrix.indices]
    return np.bincount(row_of_entries(matrix)[is_dropped], minlength=matrix.shape[0]) > 0


def coefficient_ranges(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Each row's smallest coefficient that matters, and its largest, in absolute value. Both are 1 for an empty row."""
    rows = row_of_entries(matrix)
    sizes = np.abs(matrix.data)
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, rows, sizes)
    largest[largest == 0] = 1.0

    variable_sizes = np.maximum(np.abs(lower), np.abs(upper))
    variable_sizes = np.where(np.isfinite(variable_sizes), np.maximum(variable_sizes, 1), _UNBOUNDED_SIZE)
    matters = sizes * variable_sizes[matrix.indices] >= _DROPPED * np.minimum(largest[rows], 1)
    smallest = largest.copy()
    np.minimum.at(smallest, rows[matters], sizes[matters])
    return smallest, largest


def scaled_rows(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    """The matrix with each row multiplied by its factor."""
    if (factors == 1).all():
        return matrix
    data = matrix.data * factors[row_of_entries(matrix)]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def objective_factor(costs: Floats) -> float:
    """The factor that lets a solver see the smallest cost beside the largest."""
    sizes = np.abs(costs)
    largest = sizes.max(initial=0)
    if not largest:
        return 1.0
    if has_extreme_range(costs) and largest > _LARGE:
        return float(_power_of_two(np.array(min(1.0, _REFUSED / largest))))
    smallest = sizes[sizes > _ROUND_OFF * largest].min()
    factor = 1.0
    if largest < _SMALL_ROW:
        factor = 1 / largest
    elif smallest > _LARGE:
        factor = 1 / smallest
    wanted = min(_SMALL_COST / smallest, _LARGE / largest)
    return float(_power_of_two(np.array(max(factor, wanted) if smallest * factor < _SMALL_COST else factor)))


def has_extreme_range(costs: Floats) -> bool:
    """Whether the smallest cost is no more than the round-off in the largest."""
    sizes = np.abs(costs[costs != 0])
    return bool(sizes.size and sizes.min() <= _ROUND_OFF * sizes.max())


def _power_of_two(numbers: Floats) -> Floats:
    return np.exp2(np.rint(np.log2(numbers)))
