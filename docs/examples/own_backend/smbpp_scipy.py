"""Your own backend: SciPy's `milp`. Install this folder, and `--backend scipy` finds it."""

import math

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions


class Scipy:
    name = "scipy"
    capabilities = Capabilities()  # no bilinear terms, start, threads or seed
    install_command = "pip install scipy"

    def versions(self) -> dict[str, str] | None:
        return installed_versions("scipy")

    def solve(self, program: Program, job: Job) -> Outcome:
        # This runs in a child process. Import the solver here, so that listing the backends stays quick.
        from scipy.optimize import Bounds, LinearConstraint, milp

        found = milp(
            -program.objective,  # a Program is maximised
            integrality=program.integer,
            bounds=Bounds(program.lower, program.upper),
            constraints=LinearConstraint(program.matrix, program.row_lower, program.row_upper),
            options={"time_limit": job.start_solving(), "mip_rel_gap": job.gap, "disp": job.log},
        )
        if found.status == 2:
            return Outcome("infeasible")
        if "unbounded" in found.message:
            return Outcome("unbounded")
        finished = found.status == 0
        least = found.mip_dual_bound if program.integer.any() else found.fun if finished else None
        bound = math.inf if least is None else program.offset - least
        return Outcome("optimal" if finished else "stopped", found.x, bound, found.mip_node_count)


if __name__ == "__main__":
    import smbpp

    print(smbpp.solve(smbpp.generate("tiered", 6, 20, 0.3), "exact", backend=Scipy()))
