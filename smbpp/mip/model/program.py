"""A model as flat arrays, which is all that a backend sees."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.linear import Solution, maximise
from smbpp.core.lp_scaling import row_factors
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import (
    CONTINUOUS_ERROR,
    FEASIBILITY,
    LOOSEST_FEASIBILITY,
    OUTWARD_ROUNDING,
    ROUNDING,
    SOLVER_INTEGRALITY,
)


@dataclass(frozen=True)
class Program:
    """A model as flat arrays: maximise `objective @ v + offset`, with `row_lower <= matrix @ v <= row_upper`.

    Attributes:
        objective: The coefficient of each column.
        offset: The objective's constant.
        lower: The lower bound of each column.
        upper: The upper bound of each column.
        integer: Whether each column must be whole.
        matrix: The coefficients of the rows.
        row_lower: The lower side of each row.
        row_upper: The upper side of each row. A row is an equation, or has only one finite side.
        bilinear: Lines `(column, left, right)`, each saying that `v[column]` stands for `v[left] * v[right]`.
            There are none for a backend without that capability.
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
        """Go through the rows, for libraries that take one at a time.

        Yields:
            A row's columns, coefficients, lower side and upper side.
        """
        columns = self.matrix.indices.tolist()
        values = self.matrix.data.tolist()
        spans = pairwise(self.matrix.indptr.tolist())
        for (start, end), low, high in zip(spans, self.row_lower.tolist(), self.row_upper.tolist(), strict=True):
            yield columns[start:end], values[start:end], low, high

    def is_met_by(self, values: Floats) -> bool:
        """Check a solution.

        Args:
            values: A value for each column.

        Returns:
            Whether the rows and bounds hold and the integers are whole, to within what a solver's tolerances explain.
        """
        activities = self.matrix @ values
        tolerances = LOOSEST_FEASIBILITY * (1 + abs(self.matrix) @ np.abs(values))
        rows_hold = (activities >= self.row_lower - tolerances) & (activities <= self.row_upper + tolerances)
        is_whole = np.abs(values - np.rint(values))[self.integer] <= SOLVER_INTEGRALITY
        return bool(rows_hold.all() and is_whole.all() and within_bounds(self, values).all())

    def fixed(self, columns: Ints | Mask | slice, lower: Floats, upper: Floats) -> Program:
        """Tighten the bounds of some columns.

        Args:
            columns: Which columns.
            lower: Their new lower bounds.
            upper: Their new upper bounds.

        Returns:
            A copy with those bounds.
        """
        lowest = self.lower.copy()
        highest = self.upper.copy()
        lowest[columns] = lower
        highest[columns] = upper
        return replace(self, lower=lowest, upper=highest)

    def with_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Program:
        """Add rows.

        Args:
            matrix: Their coefficients.
            lower: Their lower sides.
            upper: Their upper sides.

        Returns:
            A copy with these rows after its own.
        """
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def solved_here(self, seconds: float = np.inf, stop: StopCondition | None = None, **options: Any) -> Solution:
        """Solve a linear program with HiGHS in this process, which suits small ones.

        Args:
            seconds: The time limit.
            stop: Asked now and then whether to stop early.
            **options: Options of HiGHS.

        Returns:
            The values and duals, where they were found.
        """
        rows = (self.row_lower, self.row_upper)
        bounds = (self.lower, self.upper)
        return maximise(self.objective, self.matrix, rows, bounds, self.integer, seconds, stop, **options)

    def relaxed(self) -> Program:
        """Let the integers take any value.

        Returns:
            The relaxation.
        """
        return replace(self, integer=np.zeros_like(self.integer))

    def without_empty_rows(self) -> Program | None:
        """Drop the rows without variables, which modelling libraries refuse.

        Returns:
            The rest, or None if such a row cannot hold.
        """
        used = np.diff(self.matrix.indptr) > 0
        if used.all():
            return self
        if (self.row_lower[~used] > ROUNDING).any() or (self.row_upper[~used] < -ROUNDING).any():
            return None
        return replace(self, matrix=self.matrix[used], row_lower=self.row_lower[used], row_upper=self.row_upper[used])


def row_tolerances(program: Program, matrix: sparse.csr_array, values: Floats) -> Floats:
    """By how much the values may violate each of these rows. Integers are exact, however large they are."""
    errors = np.abs(values) * np.where(program.integer, OUTWARD_ROUNDING, CONTINUOUS_ERROR)
    return FEASIBILITY / row_factors(matrix, program.lower, program.upper) + abs(matrix) @ errors


def within_bounds(program: Program, values: Floats) -> Mask:
    """Whether each value lies within its bounds, as far as a solver's tolerances can tell."""
    tolerances = LOOSEST_FEASIBILITY * (1 + np.abs(values))
    return (values >= program.lower - tolerances) & (values <= program.upper + tolerances)


def with_whole_bounds(program: Program) -> Program:
    """The same program, with the bounds of its integers rounded inwards. Some solvers need them so."""
    lower = np.where(program.integer, np.ceil(program.lower - FEASIBILITY), program.lower) + 0.0
    upper = np.where(program.integer, np.floor(program.upper + FEASIBILITY), program.upper)
    return replace(program, lower=lower, upper=upper)
