"""CBC through Python-MIP's own API."""

import numpy as np

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.cautious import cautious_outcome, complete_start, own_options, without_solution
from smbpp_backends.shared import INTEGER_TOLERANCE, extra_command


class PythonMip:
    name = "mip"
    capabilities = Capabilities(warm_start=True, threads=True, seed=True, options=True)
    install_command = extra_command("cbc")

    def versions(self) -> dict[str, str] | None:
        return installed_versions("mip", "cbcbox")

    def solve(self, program: Program, job: Job) -> Outcome:
        import mip

        # Without the solver's name, the environment picks one.
        model = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
        model.verbose = int(job.log)
        kinds = np.where(program.integer, mip.INTEGER, mip.CONTINUOUS).tolist()
        columns = zip(program.lower.tolist(), program.upper.tolist(), program.objective.tolist(), kinds, strict=True)
        variables = [model.add_var(lb=low, ub=high, obj=gain, var_type=kind) for low, high, gain, kind in columns]
        for indices, values, low, high in program.rows():
            sense, side = ("<", high) if low == -np.inf else (">", low)
            if low == high:
                sense = "="
            terms = dict(zip(map(variables.__getitem__, indices), values, strict=True))
            model.add_constr(mip.LinExpr(const=-side, sense=sense, expr=terms))
        if start := complete_start(program, job):
            model.start = [(variables[column], value) for column, value in start]
        model.max_mip_gap = job.gap
        model.max_mip_gap_abs = 0.0
        model.integer_tol = INTEGER_TOLERANCE
        # 0 would seed by the clock
        model.threads = job.threads if job.threads > 1 else 0
        model.seed = job.seed + 1

        for name, value in own_options(job).items():
            if not isinstance(getattr(mip.Model, name, None), property):
                raise ValueError(f"Python-MIP's Model has no setting {name!r}")
            setattr(model, name, value)
        seconds = job.start_solving()
        status = model.optimize(max_seconds=seconds)
        finished = status == mip.OptimizationStatus.OPTIMAL
        if not finished and status != mip.OptimizationStatus.FEASIBLE:
            return without_solution(job, status.name)
        found = np.array([variable.x for variable in variables], dtype=float)
        return cautious_outcome(program, job, finished, found, model.objective_bound + program.offset, status.name)
