"""What can be shown about a solution from the program's own numbers, with no trust in a solver."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats, first_true, row_of_entries
from smbpp.core.lp_scaling import INFINITE, coefficient_ranges, objective_factor
from smbpp.core.tolerances import (
    CONTINUOUS_ERROR,
    DEFAULT_INTEGRALITY,
    DUAL_ERROR,
    DUAL_NOISE,
    OPTIMALITY,
    OUTWARD_ROUNDING,
    SOLVER_INTEGRALITY,
)
from smbpp.mip.model.index import BlockIndex
from smbpp.mip.model.program import Program, row_tolerances, within_bounds

_SMALLEST_COSTS_PER_UNIT = 1e4
"""So the absolute tolerance on an objective is at most a hundredth of its smallest coefficient."""


def rounded(program: Program, values: Floats) -> Floats:
    """The values as a user gets them: integers whole, all within their bounds, and products multiplied out."""
    values = np.clip(np.where(program.integer, np.rint(values), values), program.lower, program.upper) + 0.0
    column, left, right = program.bilinear.T
    values[column] = values[left] * values[right]
    return values


def objective_tolerance(program: Program, values: Floats) -> float:
    """Objectives this close to that of the values count as equal to it."""
    terms = program.objective * values
    cancellation = CONTINUOUS_ERROR * float(np.abs(terms).sum()) + OUTWARD_ROUNDING * abs(program.offset)
    smallest_cost = np.abs(program.objective[program.objective != 0]).min(initial=np.inf)
    unit = min(1 / objective_factor(program.objective), _SMALLEST_COSTS_PER_UNIT * smallest_cost)
    return OPTIMALITY * (abs(float(terms.sum())) + unit) + cancellation


def violated_column(program: Program, values: Floats, index: BlockIndex) -> str | None:
    """In words, a value that no solver's tolerance explains, or None."""
    if (column := first_true(~np.isfinite(values))) is not None:
        return f"{index.column_name(column)} is {values[column]}"
    if (column := first_true(program.integer & (np.abs(values - np.rint(values)) > SOLVER_INTEGRALITY))) is not None:
        return f"{index.column_name(column)} is {values[column]:.12g}, and must be whole"
    if (column := first_true(~within_bounds(program, values))) is not None:
        bounds = f"{program.lower[column]:.12g} to {program.upper[column]:.12g}"
        return f"{index.column_name(column)} is {values[column]:.12g}, outside its bounds of {bounds}"
    return None


def violated_row(program: Program, values: Floats, index: BlockIndex) -> str | None:
    """In words, the row that the values miss by most beside its tolerance, or None if all hold."""
    activities = program.matrix @ values
    excess = np.maximum(program.row_lower - activities, activities - program.row_upper)
    severity = excess / row_tolerances(program, program.matrix, values)
    if severity.max(initial=0) <= 1:
        return None
    row = int(severity.argmax())
    if activities[row] > program.row_upper[row]:
        required = f"at most {program.row_upper[row]:.15g}"
    else:
        required = f"at least {program.row_lower[row]:.15g}"
    return f"{index.row_name(row)} comes to {activities[row]:.15g}, and must be {required}"


def dual_bound(program: Program, duals: Floats) -> float:
    """The Lagrangian bound of a linear program. By weak duality it is valid whatever the duals are."""
    sides = np.where(duals > 0, program.row_upper, program.row_lower)
    duals = np.where(np.isfinite(sides), duals, 0.0)
    reduced_costs = program.objective - duals @ program.matrix
    limits = np.where(reduced_costs > 0, program.upper, program.lower)

    # An infinite bound would turn the round-off in a reduced cost of 0 into an infinite gain.
    sizes = abs(program.matrix)
    _, row_sizes = coefficient_ranges(program.matrix, program.lower, program.upper)
    dual_noise = DUAL_NOISE * (np.abs(duals) * row_sizes).max(initial=0) / row_sizes
    round_off = DUAL_ERROR * np.abs(program.objective) + (DUAL_ERROR * np.abs(duals) + dual_noise) @ sizes
    counts = np.abs(reduced_costs) > round_off
    from_rows = duals[duals != 0] @ sides[duals != 0]
    return float(program.offset + from_rows + reduced_costs[counts] @ limits[counts])


def best_single_move(program: Program, values: Floats) -> tuple[int, float]:
    """The column that gains most by moving alone while every row holds (1-opt), and that gain."""
    if not len(values) or len(program.bilinear):
        return 0, 0.0
    matrix = program.matrix
    direction = np.sign(program.objective)
    steps = np.where(direction > 0, program.upper - values, values - program.lower)

    activities = matrix @ values
    rates = matrix.data * direction[matrix.indices]
    moving = rates != 0
    rows = row_of_entries(matrix)[moving]
    slack = np.where(rates[moving] > 0, (program.row_upper - activities)[rows], (activities - program.row_lower)[rows])
    np.minimum.at(steps, matrix.indices[moving], np.maximum(slack, 0) / np.abs(rates[moving]))

    steps = np.where(program.integer, np.floor(steps), steps)
    gains = np.abs(program.objective) * np.where(direction != 0, steps, 0)
    column = int(gains.argmax())
    return column, float(gains[column])


def unreliable_big_m(program: Program, values: Floats) -> tuple[int, float] | None:
    """A row whose big-M is so large that a solver's bound cannot be trusted, and that big-M.

    In such a row, an integer that is whole to within the solver's tolerance has more effect than any continuous
    variable would at the largest of the `values`.
    """
    matrix = program.matrix
    is_free_integer = program.integer & (program.lower < program.upper)
    sizes = abs(matrix)
    if not sizes.nnz:
        return None
    big_ms = (sizes * is_free_integer).max(axis=1).toarray().ravel()
    continuous = (sizes * ~program.integer).max(axis=1).toarray().ravel()
    largest_value = np.abs(values[~program.integer]).max(initial=1)
    row = first_true((continuous > 0) & (DEFAULT_INTEGRALITY * big_ms > continuous * largest_value))
    return None if row is None else (row, float(big_ms[row]))


def may_be_unbounded(program: Program) -> bool:
    """Whether the variables' bounds alone leave the objective without a maximum."""
    limits = np.where(program.objective > 0, program.upper, program.lower)
    return bool((np.abs(limits[program.objective != 0]) >= INFINITE).any())
