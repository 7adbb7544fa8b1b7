"""`pyomo:<solver>`: any solver that Pyomo's `SolverFactory` knows."""

import contextlib
import io
import logging
import math
import sys
import time
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.cautious import (
    cautious_outcome,
    own_options,
    require_known_to_cbc,
    require_known_to_highs,
    without_solution,
)
from smbpp_backends.pyomo_model import PyomoModel
from smbpp_backends.shared import DEFAULT_SOLVER_GAP, integer_start


class OptionNames(NamedTuple):
    time_limit: str | None = None
    gap: str | None = None
    threads: str | None = None
    seed: str | None = None
    whole_seconds: bool = False


OPTION_NAMES = {
    "cbc": OptionNames("sec", "ratioGap", "threads"),
    "cplex": OptionNames("timelimit", "mip_tolerances_mipgap", "threads", "randomseed"),
    "glpk": OptionNames("tmlim", "mipgap", None, "seed", whole_seconds=True),
    "gurobi": OptionNames("TimeLimit", "MIPGap", "Threads", "Seed"),
    "highs": OptionNames("time_limit", "mip_rel_gap", "threads", "random_seed"),
    "scip": OptionNames("limits/time", "limits/gap"),
    "xpress": OptionNames("maxtime", "miprelstop", "threads", "randomseed", whole_seconds=True),
}
_ALWAYS = {"cbc": {"timeMode": "elapsed"}}
_SEEDS = 2_000_000_000
"""CPLEX takes none above 2,100,000,000, and Gurobi none above this."""
_LEAST_SECONDS = 0.05


class _Echo(io.StringIO):
    """Keeps the log, and shows it as it comes."""

    def write(self, text: str) -> int:
        sys.stderr.write(text)
        return super().write(text)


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
            options=True,
        )

    def versions(self) -> dict[str, str] | None:
        pyomo = installed_versions("pyomo")
        if pyomo is None or self.solver == "<solver>":
            return pyomo
        version = _solver_version(self.solver)
        return None if version is None else pyomo | {self.solver: version}

    def solve(self, program: Program, job: Job) -> Outcome:
        import pyomo.environ as pyo
        from pyomo.common.errors import ApplicationError
        from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

        if self.solver == "<solver>":
            raise ValueError("name the solver after a colon, as in pyomo:glpk")
        began = time.perf_counter()
        built = PyomoModel(program, integer_start(program, job))
        solver = pyo.SolverFactory(self.solver)
        if isinstance(solver, PersistentSolver):
            solver.set_instance(built.model)
        # The solver's clock starts only when Pyomo has handed the model over, which takes about as long as building it.
        seconds = max(job.start_solving() - (time.perf_counter() - began), _LEAST_SECONDS)
        settings = (
            max(math.floor(seconds), 1) if self._options.whole_seconds else seconds,
            job.gap,
            job.threads,
            job.seed % _SEEDS,
        )
        options: dict[str, object] = {
            name: value for name, value in zip(self._options[:4], settings, strict=True) if name
        }
        if "highs" in self.solver:
            require_known_to_highs(job)
        options |= _ALWAYS.get(self.solver, {}) | dict(own_options(job))
        extras = {} if job.start is None else {"warmstart": True}
        with contextlib.redirect_stdout(_Echo()) as captured:
            try:
                results = solver.solve(built.model, options=options, tee=True, load_solutions=False, **extras)
            except ApplicationError as error:
                raise RuntimeError(f"{error}: {captured.getvalue().strip()[-300:]}") from None
        require_known_to_cbc(log := captured.getvalue())
        ending = str(results.solver.termination_condition)
        values = None
        # Solvers name a stop in many ways, and may offer a point that is no solution. So we test it ourselves.
        if len(results.solution) and "unbounded" not in ending.lower():
            results.solver.status = pyo.SolverStatus.ok
            built.model.solutions.load_from(results)
            values = built.values()
        if values is None or not program.is_met_by(values):
            return without_solution(job, ending)
        if self._options.gap is None:
            job.gap = max(job.gap, DEFAULT_SOLVER_GAP)
        # GLPK calls a solve that has reached its gap merely feasible. It measures the gap against the incumbent.
        finished = ending == "optimal" or "RELATIVE MIP GAP TOLERANCE REACHED" in log
        return cautious_outcome(program, job, finished, values, results.problem.upper_bound, ending)


@cache
def _solver_version(name: str) -> str | None:
    import pyomo.environ as pyo

    with _quiet_pyomo():
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            return None
        return ".".join(map(str, solver.version() or ())) or "unknown"


@contextlib.contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs a traceback to standard output when it does not know a solver."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
