"""HiGHS through Pyomo's `contrib.solver` interface."""

import sys
from collections.abc import Sequence

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends import highs
from smbpp_backends.pyomo_model import PyomoModel
from smbpp_backends.shared import Floats, integer_start


class PyomoHighs:
    name = "pyomo-highs"
    capabilities = Capabilities(warm_start=True, threads=True, seed=True, options=True)
    install_command = "pip install pyomo highspy"

    def versions(self) -> dict[str, str] | None:
        return installed_versions("pyomo", "highspy")

    def solve(self, program: Program, job: Job) -> Outcome:
        from pyomo.common.gc_manager import PauseGC
        from pyomo.contrib.solver.solvers.highs import Highs

        with PauseGC():
            built = PyomoModel(program, integer_start(program, job))
            solver = Highs()
            solver.set_instance(built.model)
        for check in solver.config.auto_updates:
            solver.config.auto_updates[check] = False

        # Pyomo drops the incumbent of an interrupted solve and has no callbacks, so we reach for its HiGHS object.
        try:
            native = solver._solver_model
            position = solver._pyomo_var_to_solver_var_map
        except AttributeError:
            raise RuntimeError(
                "this version of Pyomo hides its HiGHS object; use the backend highs or pyomo:highs"
            ) from None
        # Pyomo ignores the status of its calls to HiGHS.
        if native.getNumRow() != len(built.model.rows):
            raise ValueError("HiGHS refused the model's rows; their coefficients may be too far apart")
        positions = [position.get(id(variable)) for variable in built.variables]

        def to_values(solution: Sequence[float]) -> Floats:
            return built.values([None if place is None else solution[place] for place in positions])

        highs.configure(native, job)
        highs.set_own_options(native, job)
        highs.watch(native, job, to_values)
        solver.solve(
            built.model,
            time_limit=job.start_solving(),
            warmstart_discrete_vars=job.start is not None,
            tee=[sys.stdout] if job.log else [],
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        return highs.read_outcome(native, program, to_values)
