"""The CBC executable through Pyomo."""

import math
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.cautious import cautious_outcome, complete_start
from smbpp_backends.pyomo_model import PyomoModel
from smbpp_backends.shared import INTEGER_TOLERANCE, extra_command


class PyomoCbc:
    name = "pyomo-cbc"
    capabilities = Capabilities(warm_start=True, threads=True, seed=True)
    install_command = extra_command("cbc")

    def versions(self) -> dict[str, str] | None:
        return installed_versions("pyomo", "cbcbox")

    def solve(self, program: Program, job: Job) -> Outcome:
        import cbcbox
        import pyomo.environ as pyo

        built = PyomoModel(program, complete_start(program, job))
        # The default look-up fails in a virtual environment that is not activated.
        solver = pyo.SolverFactory("cbc", executable=cbcbox.cbc_bin_path())
        solver._write_soln_file = partial(_write_start, solver)
        options = {
            "timeMode": "elapsed",
            "ratioGap": job.gap,
            "allowableGap": 0,
            "integerTolerance": INTEGER_TOLERANCE,
            "randomCbcSeed": job.seed + 1,  # 0 would seed by the clock
            **({"threads": job.threads} if job.threads > 1 else {}),
        }
        with tempfile.TemporaryDirectory() as folder:
            log_file = Path(folder, "cbc.log")
            results = solver.solve(
                built.model,
                # Pyomo's own `timelimit` kills the process and loses the incumbent.
                options={"sec": job.start_solving(), **options},
                warmstart=job.start is not None,
                tee=job.log,
                logfile=str(log_file),
                load_solutions=False,
            )
            log = log_file.read_text(errors="replace")

        ending = str(results.solver.termination_condition)
        if ending == "infeasible":
            # CBC also says this when the limit falls within its preprocessing.
            return Outcome("stopped" if job.out_of_time else "infeasible")
        # With no incumbent Pyomo offers a fractional solution, and its `upper_bound` holds the incumbent: read the log.
        finished = ending == "optimal" and not re.search(r"Result - (Stopped|User)", log)
        if not len(results.solution) or not (finished or _number_after("Objective value:", log) is not None):
            return Outcome("stopped")
        results.solver.status = pyo.SolverStatus.ok
        built.model.solutions.load_from(results)
        bound, nodes = _number_after("Upper bound:", log), _number_after("Enumerated nodes:", log)
        bound = math.inf if bound is None else bound + 1e-5 * abs(bound)  # it is printed to six digits
        return cautious_outcome(program, job, finished, built.values(), bound, None if nodes is None else int(nodes))


def _write_start(solver: Any, model: Any, filename: str) -> None:
    """In place of Pyomo's writer, which leaves out the continuous variables."""
    names = model.solutions.symbol_map[solver._smap_id].byObject
    known = [variable for variable in model.v.values() if variable.value is not None and id(variable) in names]
    Path(filename).write_text("".join(f"{k} {names[id(each)]} {each.value}\n" for k, each in enumerate(known)))


def _number_after(label: str, log: str) -> float | None:
    found = re.search(rf"^\s*{label}\s+(-?[\d.]+(?:e[-+]?\d+)?)", log, re.MULTILINE)
    return float(found[1]) if found else None
