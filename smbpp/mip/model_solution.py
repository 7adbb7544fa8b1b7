"""Solving any model by itself, such as a subproblem or a relaxation."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from smbpp.core.argument_checks import require_positive, require_share, require_whole
from smbpp.core.arrays import Floats
from smbpp.errors import BackendError, InputError, warn
from smbpp.mip.backend_protocol import NUM_SEEDS, Backend, Job, checked_options
from smbpp.mip.certificates import objective_tolerance
from smbpp.mip.checker import Checker, is_lp, objective_of
from smbpp.mip.cutting_planes import CuttingPlaneLoop
from smbpp.mip.iis import conflict_in, conflict_text
from smbpp.mip.model.index import BlockIndex
from smbpp.mip.model.program import Program

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model

_SIDE_SHARE = 0.25
"""The share of the time limit for completing a start, and for a bound in place of one that cannot be trusted."""


@dataclass(frozen=True, eq=False, repr=False)
class ModelSolution:
    """What `Model.solve` found.

    Attributes:
        status: `optimal` within the gap, `infeasible`, or `stopped` at the time limit. It is `feasible` if the values
            satisfy the model but the solver's claim of optimality failed the check, and a warning then says why.
        objective: That of the values, or None if there are none.
        bound: The most that the objective can be, or the least if it is minimised.
        values: By block of variables, in the block's shape. It is empty if no solution was found that satisfies every
            row, lazy ones too.
        rounds: How often cuts or lazy rows were added.
        cuts: How many were added in all.
        root_bound: The optimum of the last LP relaxation with cuts, or None if the model has none.
    """

    status: str
    objective: float | None
    bound: float
    values: dict[str, Floats]
    rounds: int
    cuts: int
    root_bound: float | None
    _program: Program
    _index: BlockIndex
    _duals: Floats | None

    @property
    def duals(self) -> dict[str, Floats]:
        """By block of rows, how fast an LP's optimum rises as each right-hand side does. Cuts are under `found`."""
        return self._index.by_rows(self._index.as_stated(self._required_duals()))

    @property
    def reduced_costs(self) -> dict[str, Floats]:
        """By block of variables, how fast an LP's optimum rises as the bound that holds each variable does."""
        reduced_costs = self._program.objective - self._required_duals() @ self._program.matrix
        return self._index.by_block(self._index.as_stated(reduced_costs))

    @cached_property
    def conflict(self) -> tuple[str, ...]:
        """For an infeasible model, rows that cannot all hold within the variables' bounds, such as `demand[2]`.

        HiGHS finds them when they are first asked for. Without any one of them the rest can hold, unless ten seconds
        were not enough to show that. It is empty for any other model, or if HiGHS finds no conflict in that time.
        """
        return conflict_in(self._program, self._index) if self.status == "infeasible" else ()

    def __repr__(self) -> str:
        if self.status == "infeasible":
            cause = f"; no values satisfy {conflict_text(self.conflict)}" if self.conflict else ""
            return f"<ModelSolution: infeasible{cause}>"
        objective = "no solution" if self.objective is None else f"objective {self.objective:.10g}"
        cuts = f", {self.cuts:,} cuts in {self.rounds:,} rounds" if self.rounds else ""
        return f"<ModelSolution: {self.status}, {objective}, bound {self.bound:.10g}{cuts}>"

    def _required_duals(self) -> Floats:
        if self._duals is None or self.status != "optimal":
            raise InputError("only a solved LP has duals and reduced costs; for a relaxation, give relax=True")
        return self._duals


def checked_job(
    solver: Backend,
    time_limit: float,
    options: Mapping[str, Any] | None,
    start: Floats | None,
    gap: float,
    threads: int | None,
    seed: int | None,
) -> Job:
    """The job for the arguments of `Model.solve`. A setting that the backend does not use gets a warning."""
    if require_share("gap", gap) == 1:
        raise InputError("gap must be under 1, such as 0.01 for one per cent")
    capabilities = solver.capabilities
    if threads not in (None, 1) and not capabilities.threads:
        warn(f"The backend {solver.name!r} takes no number of threads.")
    if seed is not None and not capabilities.seed:
        warn(f"The backend {solver.name!r} takes no seed.")
    return Job(
        time_limit=require_positive("time_limit", time_limit),
        gap=float(gap),
        threads=1 if threads is None else require_whole("threads", threads, 1),
        seed=0 if seed is None else require_whole("seed", seed, 0) % NUM_SEEDS,
        start=start,
        options=checked_options(solver, options),
    )


def solve_model(model: Model, solver: Backend, job: Job, relax: bool) -> ModelSolution:
    """See `Model.solve`."""
    if not model.has_objective:
        raise InputError("the model has no objective; call model.maximise or model.minimise")
    solved = model.linearised() if relax or not solver.capabilities.bilinear else model
    index = solved._index()
    loop = CuttingPlaneLoop(solved, solved.program().relaxed() if relax else solved.program())
    began = time.perf_counter()
    incumbent = None if job.start is None else loop.completed(job.start, _SIDE_SHARE * job.time_limit)
    start = job.start if incumbent is None else incumbent
    if is_lp(loop.program) or not solver.capabilities.warm_start:
        start = None
    outcome = loop.solve(solver, replace(job, start=start, time_limit=job.time_limit - (time.perf_counter() - began)))
    outcome = Checker(solver, index).doubt_big_m(loop.program, outcome, _SIDE_SHARE * job.time_limit)

    status: str = outcome.status
    if outcome.failure is not None:
        if outcome.values is None:
            raise BackendError(f"the answer of the backend {solver.name!r} failed the check: {outcome.failure}")
        warn(f"The solution of the backend {solver.name!r} is not proven optimal: {outcome.failure}.")
        status = "feasible"
    values = outcome.values
    bound = -math.inf if status == "infeasible" else outcome.bound
    if incumbent is not None and _is_better(loop.program, incumbent, values):
        values = incumbent
        if objective_of(loop.program, values) > bound + objective_tolerance(loop.program, values):
            warn(f"The backend {solver.name!r} has erred: the start is better than its bound, which is not used.")
            status = "feasible"
            bound = math.inf
        bound = max(bound, objective_of(loop.program, values))

    program = loop.program
    if status == "infeasible" and not solved.is_linear:
        with suppress(InputError):  # HiGHS, which looks for the conflict, takes no products
            linear = solved.linearised()
            program = linear.program()
            index = linear._index()
    return ModelSolution(
        status=status,
        objective=None if values is None else index.as_stated(objective_of(program, values)),
        bound=index.as_stated(bound),
        values={} if values is None else index.by_block(values),
        rounds=loop.rounds,
        cuts=loop.cuts,
        root_bound=None if loop.root_bound is None else index.as_stated(loop.root_bound),
        _program=program,
        _index=index,
        _duals=outcome.duals,
    )


def _is_better(program: Program, values: Floats, others: Floats | None) -> bool:
    if others is None:
        return True
    return objective_of(program, values) > objective_of(program, others) + objective_tolerance(program, others)
