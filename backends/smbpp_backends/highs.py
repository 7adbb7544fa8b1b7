"""HiGHS through highspy, handed whole arrays."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from smbpp.backend import Capabilities, Job, Outcome, Program, installed_versions
from smbpp_backends.shared import INTEGER_TOLERANCE, integer_start


class Highs:
    name = "highs"
    capabilities = Capabilities(warm_start=True, threads=True, seed=True, options=True)
    install_command = "pip install highspy"

    def versions(self) -> dict[str, str] | None:
        return installed_versions("highspy")

    def solve(self, program: Program, job: Job) -> Outcome:
        import highspy

        highs = highspy.Highs()
        configure(highs, job)
        matrix = program.matrix
        status = highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz),
            *(highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMaximize, program.offset),
            *(program.objective, program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)),
        )
        require(status, "the model; its coefficients may be too far apart")
        if start := integer_start(program, job):
            columns, values = zip(*start, strict=True)
            lower = program.lower[list(columns)]
            upper = program.upper[list(columns)]
            status = highs.setSolution(len(start), np.array(columns, dtype=np.int32), np.clip(values, lower, upper))
            require(status, "the start")
        watch(highs, job, np.array)
        set_option(highs, "time_limit", job.start_solving())
        set_own_options(highs, job)
        highs.run()  # a failure shows in the model's status
        return read_outcome(highs, program, np.array)


def require(status: Any, what: str) -> None:
    """HiGHS answers a call that it refuses with a status, and raises nothing."""
    if status.name == "kError":
        raise ValueError(f"HiGHS refused {what}")


def set_option(highs: Any, name: str, value: object) -> None:
    require(highs.setOptionValue(name, value), f"the option {name} = {value!r}")


def configure(highs: Any, job: Job) -> None:
    # Without this, a change of `threads` between solves in one process fails silently.
    highs.resetGlobalScheduler(True)
    set_option(highs, "output_flag", job.log)
    set_option(highs, "threads", job.threads)
    set_option(highs, "random_seed", job.seed)
    set_option(highs, "mip_rel_gap", job.gap)
    set_option(highs, "mip_abs_gap", 0.0)
    set_option(highs, "mip_feasibility_tolerance", INTEGER_TOLERANCE)


def set_own_options(highs: Any, job: Job) -> None:
    for name, value in job.options.items():
        set_option(highs, name, str(value).lower() if isinstance(value, bool) else str(value))


def watch(highs: Any, job: Job, to_values: Any) -> None:
    """Pass on incumbents and bounds as they come, and stop on request."""
    last_report = 0.0

    def on_incumbent(event: Any) -> None:
        if job.report is not None:
            job.report(to_values(event.data_out.mip_solution), math.inf)

    def on_pause(event: Any) -> None:
        nonlocal last_report
        event.interrupt(job.stop_requested)
        # While HiGHS completes a start, its bound is that of the restricted problem. That ends before the first node.
        searching = job.start is None or event.data_out.mip_node_count > 1
        if job.report is not None and searching and time.perf_counter() > last_report + 0.1:
            last_report = time.perf_counter()
            job.report(None, event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(on_incumbent)
    highs.cbMipInterrupt.subscribe(on_pause)


def read_outcome(highs: Any, program: Program, to_values: Any) -> Outcome:
    said = highs.modelStatusToString(highs.getModelStatus())
    return replace(_outcome(highs, program, to_values, said), solver_status=said)


def _outcome(highs: Any, program: Program, to_values: Any, said: str) -> Outcome:
    status = highs.getModelStatus().name
    info = highs.getInfo()
    if status == "kInfeasible":
        return Outcome("infeasible")
    if status in ("kUnbounded", "kUnboundedOrInfeasible"):
        return Outcome("unbounded")
    if status not in ("kOptimal", "kTimeLimit", "kInterrupt", "kSolutionLimit", "kIterationLimit", "kObjectiveTarget"):
        raise RuntimeError(f"HiGHS ended with the status {said!r}")
    # With no incumbent, HiGHS gives zeros.
    values = to_values(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    finished = status == "kOptimal"
    if program.integer.any() and info.mip_node_count >= 0:
        return Outcome("optimal" if finished else "stopped", values, info.mip_dual_bound, info.mip_node_count)
    return Outcome("optimal", values, info.objective_function_value) if finished else Outcome("stopped", values)
