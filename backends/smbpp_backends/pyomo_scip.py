"""SCIP through Pyomo's `scip_persistent`. It takes bilinear terms as they are."""

import math
import sys

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.cautious import completed_integers
from smbpp_backends.pyomo_model import PyomoModel
from smbpp_backends.shared import INTEGER_TOLERANCE, extra_command, integer_start


class PyomoScip:
    name = "pyomo-scip"
    capabilities = Capabilities(bilinear=True, warm_start=True, seed=True, options=True)
    install_command = extra_command("scip")

    def versions(self) -> dict[str, str] | None:
        return installed_versions("pyomo", "pyscipopt")

    def solve(self, program: Program, job: Job) -> Outcome:
        from pyomo.contrib.solver.solvers.scip.scip_persistent import ScipPersistent

        start = integer_start(program, job)
        # Pyomo needs a value for every integer, so a start that lacks some is completed first, or else left out.
        if start and len(start) < program.integer.sum():
            start = completed_integers(program, job)
        built = PyomoModel(program, start)
        options = {"randomization/randomseedshift": job.seed, "numerics/feastol": INTEGER_TOLERANCE}
        options["display/verblevel"] = 4 if job.log else 0
        solver = ScipPersistent()
        solver.set_instance(built.model)
        results = solver.solve(
            built.model,
            time_limit=job.start_solving(),
            rel_gap=job.gap,
            warmstart_discrete_vars=bool(start),
            solver_options=options | dict(job.options),
            tee=[sys.stdout] if job.log else [],
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        ending = results.termination_condition.name
        if ending == "provenInfeasible":
            return Outcome("infeasible", solver_status=ending)
        if "unbounded" in ending.lower():
            return Outcome("unbounded", solver_status=ending)
        if ending == "error":
            raise RuntimeError(f"SCIP ended with the status {ending!r}")
        values = None
        if results.incumbent_objective is not None:
            results.solution_loader.load_vars()
            values = built.values()
        bound = results.objective_bound
        return Outcome(
            "optimal" if ending == "convergenceCriteriaSatisfied" else "stopped",
            values,
            bound if bound is not None and abs(bound) < 1e19 else math.inf,
            getattr(results.extra_info, "NNodes", None),
            solver_status=ending,
        )
