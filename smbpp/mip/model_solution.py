"""Solving any model by itself, such as a subproblem or a relaxation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from smbpp.core.argument_checks import require_positive
from smbpp.core.arrays import Floats
from smbpp.errors import BackendError, InputError, warn
from smbpp.mip.backend_protocol import Backend, Job, checked_options, get_backend
from smbpp.mip.checker import objective_of
from smbpp.mip.cutting_planes import CuttingPlaneLoop
from smbpp.mip.model.index import BlockIndex
from smbpp.mip.model.program import Program

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """What `Model.solve` found.

    Attributes:
        status: `optimal`, `infeasible`, or `stopped` at the time limit. It is `feasible` if the values satisfy the
            model but the solver's claim of optimality failed the check, and a warning then says why.
        objective: That of the values, or None if there are none.
        bound: The most that the objective can be.
        values: By block of variables. It is empty if no solution was found that satisfies every row, lazy ones too.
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
    _index: BlockIndex = field(repr=False)
    _duals: Floats | None = field(repr=False)

    @property
    def duals(self) -> dict[str, Floats]:
        """By block of rows, how fast an LP's optimum rises as each right-hand side does. Cuts are under `found`."""
        return self._index.by_rows(self._required_duals())

    @property
    def reduced_costs(self) -> dict[str, Floats]:
        """By block of variables, how fast an LP's optimum rises as the limit that holds each variable does."""
        return self._index.by_block(self._program.objective - self._required_duals() @ self._program.matrix)

    def _required_duals(self) -> Floats:
        if self._duals is None or self.status != "optimal":
            raise InputError("only a solved LP has duals and reduced costs; for a relaxation, give relax=True")
        return self._duals


def solve_model(
    model: Model, backend: str | Backend, relax: bool, time_limit: float, solver_options: Mapping[str, Any] | None
) -> ModelSolution:
    """See `Model.solve`."""
    solver = get_backend(backend)
    job = Job(time_limit=require_positive("time_limit", time_limit), options=checked_options(solver, solver_options))
    if not model.has_objective:
        raise InputError("the model has no objective; call model.maximise")
    solved = model.linearised() if relax or not solver.capabilities.bilinear else model
    cutting = CuttingPlaneLoop(solved, solved.program().relaxed() if relax else solved.program())
    outcome = cutting.solve(solver, job)

    status: str = outcome.status
    if outcome.failure is not None:
        if outcome.values is None:
            raise BackendError(f"the answer of the backend {solver.name!r} failed the check: {outcome.failure}")
        warn(f"The solution of the backend {solver.name!r} is not proven optimal: {outcome.failure}.")
        status = "feasible"
    index = solved._index()
    return ModelSolution(
        status=status,
        objective=None if outcome.values is None else objective_of(cutting.program, outcome.values),
        bound=-math.inf if status == "infeasible" else outcome.bound,
        values={} if outcome.values is None else index.by_block(outcome.values),
        rounds=cutting.rounds,
        cuts=cutting.cuts,
        root_bound=cutting.root_bound,
        _program=cutting.program,
        _index=index,
        _duals=outcome.duals,
    )
