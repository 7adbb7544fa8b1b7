"""The CBC executable through Pyomo."""

import math
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.cautious import (
    cautious_outcome,
    complete_start,
    own_options,
    require_known_to_cbc,
    without_solution,
)
from smbpp_backends.pyomo_model import PyomoModel
from smbpp_backends.shared import INTEGER_TOLERANCE, extra_command


class PyomoCbc:
    name = "pyomo-cbc"
    capabilities = Capabilities(warm_start=True, threads=True, seed=True, options=True)
    install_command = extra_command("cbc")

    def versions(self) -> dict[str, str] | None:
        return installed_versions("pyomo", "cbcbox")

    def solve(self, program: Program, job: Job) -> Outcome:
        import cbcbox
        import pyomo.environ as pyo

        built = PyomoModel(program, [])
        start = complete_start(program, job)
        # The default look-up fails in a virtual environment that is not activated.
        solver = pyo.SolverFactory("cbc", executable=cbcbox.cbc_bin_path())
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
            start_file = Path(folder, "start.soln")
            # Pyomo's own start leaves out the continuous variables, and CBC refuses names that are not in its model.
            used = (program.objective != 0) | np.isin(np.arange(len(program.objective)), program.matrix.indices)
            start_file.write_text("".join(f"{k} v({k}) {value}\n" for k, value in start if used[k]))

            def run(seconds: float, **more_options: str) -> tuple[Any, str]:
                results = solver.solve(
                    built.model,
                    # Pyomo's own `timelimit` kills the process and loses the incumbent.
                    options={"sec": seconds, **options, **own_options(job), **more_options},
                    symbolic_solver_labels=True,
                    **({"warmstart": True, "warmstart_file": str(start_file)} if start else {}),
                    tee=job.log,
                    logfile=str(log_file),
                    load_solutions=False,
                )
                return results, log_file.read_text(errors="replace")

            seconds = job.start_solving()
            results, log = run(seconds)
            # If CBC has removed every row, Pyomo takes the variables in its solution file for rows.
            if len(results.solution) and not len(results.solution(0).variable):
                results, log = run(seconds, rowReductions="off")

        require_known_to_cbc(log)
        ending = str(results.solver.termination_condition)
        # With no incumbent Pyomo offers a fractional solution, and its `upper_bound` holds the incumbent: read the log.
        finished = ending == "optimal" and not re.search(r"Result - (Stopped|User)", log)
        if (
            ending in ("infeasible", "unbounded")
            or not len(results.solution)
            or not (finished or _number_after("Objective value:", log) is not None)
        ):
            return without_solution(job, ending)
        results.solver.status = pyo.SolverStatus.ok
        built.model.solutions.load_from(results)
        bound = _number_after("Upper bound:", log)
        nodes = _number_after("Enumerated nodes:", log)
        bound = math.inf if bound is None else bound + 1e-5 * abs(bound)  # it is printed to six digits
        return cautious_outcome(
            program, job, finished, built.values(), bound, ending, None if nodes is None else int(nodes)
        )


def _number_after(label: str, log: str) -> float | None:
    found = re.search(rf"^\s*{label}\s+(-?[\d.]+(?:e[-+]?\d+)?)", log, re.MULTILINE)
    return float(found[1]) if found else None
