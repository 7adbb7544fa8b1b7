"""Solving any model by itself, such as a subproblem or a relaxation."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from smbpp.errors import BackendError, InputError
from smbpp.mip.backend import Backend, Job, Outcome, checked_options, get_backend
from smbpp.mip.cutting import Cutting
from smbpp.mip.isolation import solve_program
from smbpp.mip.model import Model, Program
from smbpp.problem.arrays import Floats
from smbpp.problem.checks import require_positive
from smbpp.problem.tolerances import BROKEN

FOUND_ROWS = "found"
"""The name under which `duals` has the cuts and lazy rows."""
_AS_SOLVERS_DO: dict[str, Any] = {"primal_feasibility_tolerance": BROKEN / 10}


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """What `Model.solve` found.

    Attributes:
        status: `optimal`, `infeasible`, or `stopped` at the time limit.
        objective: That of the values, or None if there are none.
        bound: The most that the objective can be.
        values: By block of variables. It is empty if no solution was found that breaks no lazy row.
        rounds: How often cuts or lazy rows were added.
        cuts: How many were added in all.
        root_bound: The optimum of the last LP relaxation with cuts, or None if the model has none.
    """

    status: str
    objective: float | None
    bound: float
    values: dict[str, Floats] = field(repr=False)
    rounds: int
    cuts: int
    root_bound: float | None
    _program: Program = field(repr=False)
    _columns: dict[str, slice] = field(repr=False)
    _rows: dict[str, slice] = field(repr=False)
    _known_duals: Floats | None = field(repr=False)

    @property
    def duals(self) -> dict[str, Floats]:
        """By block of rows, how fast an LP's optimum rises as each right-hand side does. Cuts are under `found`."""
        return {name: self._duals[rows] for name, rows in self._rows.items()}

    @property
    def reduced_costs(self) -> dict[str, Floats]:
        """By block of variables, how fast an LP's optimum rises as the limit that holds each variable does."""
        costs = self._program.objective - self._duals @ self._program.matrix
        return {name: costs[columns] for name, columns in self._columns.items()}

    @cached_property
    def _duals(self) -> Floats:
        """Backends give none. But optimal duals fit every optimal solution, so those of HiGHS will do."""
        if self._program.integer.any() or len(self._program.bilinear) or self.status != "optimal":
            raise InputError("only a solved LP has duals and reduced costs; for a relaxation, give relax=True")
        duals = self._program.solved_here(**_AS_SOLVERS_DO).duals if self._known_duals is None else self._known_duals
        if duals is None:
            raise BackendError("HiGHS found no duals for this LP; its numbers may be too far apart")
        return duals


def solve_model(
    model: Model, backend: str | Backend, relax: bool, time_limit: float, solver_options: Mapping[str, Any] | None
) -> ModelSolution:
    solver, began = get_backend(backend), time.perf_counter()
    job = Job(time_limit=require_positive("time_limit", time_limit), options=checked_options(solver, solver_options))
    if not model.has_objective:
        raise InputError("the model has no objective; call model.maximise")
    solved = model.linearised() if relax or not solver.capabilities.bilinear else model
    cutting = Cutting(solved, solved.program().relaxed() if relax else solved.program())
    if cutting.program.integer.any() or not solved.is_linear:
        outcome, duals = cutting.solve(solver, job), None
    else:
        outcome, duals = _solve_linear(cutting, bool(model.separators), solver, job, began + time_limit)

    program, values = cutting.program, outcome.values
    rows, end = {}, 0
    for name, block in solved.rows.items():
        rows[name], end = slice(end, end + block.body.size), end + block.body.size
    if end < len(program.row_lower):
        rows[FOUND_ROWS] = slice(end, None)
    return ModelSolution(
        status=outcome.status,
        objective=None if values is None else float(program.objective @ values + program.offset),
        bound=-math.inf if outcome.status == "infeasible" else outcome.bound,
        values={} if values is None else solved.by_block(values),
        rounds=cutting.rounds,
        cuts=cutting.cuts,
        root_bound=cutting.root_bound,
        _program=program,
        _columns={name: block.columns for name, block in solved.blocks.items()},
        _rows=rows,
        _known_duals=duals,
    )


def _solve_linear(
    cutting: Cutting, has_cuts: bool, backend: Backend, job: Job, ends: float
) -> tuple[Outcome, Floats | None]:
    """The outcome, and the duals if they come with it."""
    if has_cuts:
        return cutting.solve(backend, job), None
    program = cutting.program
    if backend.name != "highs" or job.options or not len(program.objective):
        return solve_program(backend, program, replace(job, time_limit=ends - time.perf_counter())), None
    found = program.solved_here(job.time_limit, **_AS_SOLVERS_DO)
    if found.is_unbounded:
        raise BackendError("the model is unbounded")
    if found.values is None or not found.is_final:
        return Outcome("infeasible" if found.is_final else "stopped", found.values), None
    return Outcome("optimal", found.values, float(program.objective @ found.values + program.offset)), found.duals
