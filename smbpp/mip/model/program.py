"""A model as flat arrays, which is all that a backend sees."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.problem.arrays import Floats, Ints, Mask
from smbpp.problem.linear import Solution, maximise
from smbpp.problem.tolerances import ANY_SOLVER, SOLVER_WHOLE
from smbpp.stopping import Stop


@dataclass(frozen=True)
class Program:
    """Maximise `objective @ v + offset` with `row_lower <= matrix @ v <= row_upper` and `lower <= v <= upper`.

    Every row is an equation or has one finite side. Each line `(column, left, right)` of `bilinear` says that
    `v[column]` stands for `v[left] * v[right]`; it is empty for a backend without that capability.
    """

    objective: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Mask
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    bilinear: Ints

    def rows(self) -> Iterator[tuple[list[int], list[float], float, float]]:
        """Each row's columns, coefficients, lower side and upper side, for libraries that take a row at a time."""
        columns, values, ends = (part.tolist() for part in (self.matrix.indices, self.matrix.data, self.matrix.indptr))
        for start, end, low, high in zip(
            ends, ends[1:], self.row_lower.tolist(), self.row_upper.tolist(), strict=False
        ):
            yield columns[start:end], values[start:end], low, high

    def is_met_by(self, values: Floats) -> bool:
        """To within what a solver's tolerances explain."""
        rows, allowance = self.matrix @ values, ANY_SOLVER * (1 + abs(self.matrix) @ np.abs(values))
        within = (rows >= self.row_lower - allowance) & (rows <= self.row_upper + allowance)
        return bool(within.all() and (np.abs(values - np.rint(values))[self.integer] <= SOLVER_WHOLE).all())

    def fixed(self, columns: Ints | Mask | slice, lower: Floats, upper: Floats) -> Program:
        """With these limits on these columns."""
        lowest, highest = self.lower.copy(), self.upper.copy()
        lowest[columns], highest[columns] = lower, upper
        return replace(self, lower=lowest, upper=highest)

    def solved_here(self, seconds: float = np.inf, stop: Stop | None = None, **options: Any) -> Solution:
        """By HiGHS within this process, which suits the small programs of our own. It must be linear."""
        rows, limits = (self.row_lower, self.row_upper), (self.lower, self.upper)
        return maximise(self.objective, self.matrix, rows, limits, self.integer, seconds, stop, **options)

    def relaxed(self) -> Program:
        return replace(self, integer=np.zeros_like(self.integer))

    def without_empty_rows(self) -> Program | None:
        """Modelling libraries refuse a row without variables. Gives `None` if one of them cannot hold."""
        used = np.diff(self.matrix.indptr) > 0
        if used.all():
            return self
        if (self.row_lower[~used] > 0).any() or (self.row_upper[~used] < 0).any():
            return None
        return replace(self, matrix=self.matrix[used], row_lower=self.row_lower[used], row_upper=self.row_upper[used])
