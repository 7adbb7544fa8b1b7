"""`pyomo:<solver>`: any solver that Pyomo's `SolverFactory` knows."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.cautious import cautious_outcome
from smbpp_backends.pyomo_model import PyomoModel
from smbpp_backends.shared import DEFAULT_SOLVER_GAP, integer_start


class OptionNames(NamedTuple):
    time_limit: str | None = None
    gap: str | None = None
    threads: str | None = None
    seed: str | None = None


OPTION_NAMES = {
    "cbc": OptionNames("sec", "ratioGap", "threads"),
    "cplex": OptionNames("timelimit", "mip_tolerances_mipgap", "threads", "randomseed"),
    "glpk": OptionNames("tmlim", "mipgap", None, "seed"),
    "gurobi": OptionNames("TimeLimit", "MIPGap", "Threads", "Seed"),
    "highs": OptionNames("time_limit", "mip_rel_gap", "threads", "random_seed"),
    "scip": OptionNames("limits/time", "limits/gap"),
    "xpress": OptionNames("maxtime", "miprelstop", "threads", "randomseed"),
}


class PyomoAny:
    def __init__(self, solver: str = "<solver>") -> None:
        self.solver = solver
        self.name = f"pyomo:{solver}"
        self.install_command = f"install {solver} so that Pyomo's SolverFactory finds it"
        self._options = next((names for key, names in OPTION_NAMES.items() if key in solver), OptionNames())
        self.capabilities = Capabilities(
            warm_start=solver in ("cplex", "gurobi", "gurobi_direct", "cplex_direct"),
            threads=self._options.threads is not None,
            seed=self._options.seed is not None,
        )

    def versions(self) -> dict[str, str] | None:
        pyomo = installed_versions("pyomo")
        if pyomo is None or self.solver == "<solver>":
            return pyomo
        version = _solver_version(self.solver)
        return None if version is None else pyomo | {self.solver: version}

    def solve(self, program: Program, job: Job) -> Outcome:
        import pyomo.environ as pyo

        if self.solver == "<solver>":
            raise ValueError("name the solver after a colon, as in pyomo:glpk")
        built = PyomoModel(program, integer_start(program, job))
        # Several solvers take whole seconds only. One without a known option is stopped from outside.
        settings = (max(math.floor(job.start_solving()), 1), job.gap, job.threads, job.seed)
        options = {name: value for name, value in zip(self._options, settings, strict=True) if name}
        extras = {} if job.start is None else {"warmstart": True}
        results = pyo.SolverFactory(self.solver).solve(
            built.model, options=options, tee=job.log, load_solutions=False, **extras
        )
        ending = str(results.solver.termination_condition)
        if ending == "infeasible" and not job.out_of_time:
            return Outcome("infeasible")
        if not len(results.solution) or ending not in ("optimal", "feasible", "maxTimeLimit"):
            return Outcome("stopped")
        results.solver.status = pyo.SolverStatus.ok
        built.model.solutions.load_from(results)
        if self._options.gap is None:
            job.gap = max(job.gap, DEFAULT_SOLVER_GAP)
        return cautious_outcome(program, job, ending == "optimal", built.values(), results.problem.upper_bound)


@cache
def _solver_version(name: str) -> str | None:
    import pyomo.environ as pyo

    with _quiet_pyomo():
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            return None
        return ".".join(map(str, solver.version() or ())) or "unknown"


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs a traceback to standard output when it does not know a solver."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
