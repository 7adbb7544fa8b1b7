"""Working around what CBC, and solvers that we know little about, get wrong."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smbpp.backend import Job, Outcome, Program
from smbpp_backends.highs import Highs, set_own_options
from smbpp_backends.shared import DEFAULT_SOLVER_GAP, Floats, integer_start

_LOOSENS = re.compile(r"gap|^ratio|^allow|^inc|cutoff|relstop|absstop", re.IGNORECASE)
_INFINITE = 1e20
"""Solvers write infinity as this or more."""


def complete_start(program: Program, job: Job) -> list[tuple[int, float]]:
    """The start with a value for every column. CBC may make any column integer, and drops a start that lacks one."""
    if job.start is None:
        return []
    fixed = program.integer & ~np.isnan(job.start)
    lower, upper = (np.where(fixed, job.start, side) for side in (program.lower, program.upper))
    outcome = Highs().solve(replace(program.relaxed(), lower=lower, upper=upper), Job(time_limit=job.time_limit / 4))
    return integer_start(program, job) if outcome.values is None else list(enumerate(outcome.values.tolist()))


def completed_integers(program: Program, job: Job) -> list[tuple[int, float]]:
    """The start with a value for every integer column, or nothing if HiGHS finds none in a moment."""
    if job.start is None or len(program.bilinear):
        return []
    fixed = program.integer & ~np.isnan(job.start)
    restricted = program.fixed(fixed, job.start[fixed], job.start[fixed])
    values = Highs().solve(restricted, Job(time_limit=job.time_limit / 10, gap=1.0)).values
    return [] if values is None else integer_start(program, replace(job, start=np.rint(values)))


def own_options(job: Job) -> Mapping[str, Any]:
    """Our bound rests on knowing the gap at which the solver calls a solve finished."""
    if name := next(filter(_LOOSENS.search, job.options), None):
        raise ValueError(f"the option {name!r} would change what optimal means; give the gap to smbpp instead")
    return job.options


def require_known_to_cbc(log: str) -> None:
    """The CBC executable mentions a wrong option in its log, and goes on."""
    wrong = "No match for|Unrecognized parameter|Unknown (?:parameter|option)|Possible options for|valid range is"
    if complaint := re.search(f"^.*(?:{wrong}).*$", log, re.MULTILINE | re.IGNORECASE):
        raise ValueError(f"CBC refused an option: {complaint[0].strip()}")


def require_known_to_highs(job: Job) -> None:
    """Pyomo drops an option that HiGHS refuses, and says nothing."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    set_own_options(highs, job)


def without_solution(job: Job, said: str) -> Outcome:
    """CBC also says infeasible when the limit falls within its preprocessing."""
    if job.out_of_time:
        return Outcome("stopped", solver_status=said)
    if re.search("error|fail|invalid|licens", said, re.IGNORECASE):
        raise RuntimeError(f"the solver ended with the status {said!r}")
    if "unbounded" in said.lower():
        return Outcome("unbounded", solver_status=said)
    return Outcome("infeasible" if "infeasible" in said.lower() else "stopped", solver_status=said)


def cautious_outcome(
    program: Program,
    job: Job,
    finished: bool,
    values: Floats | None,
    bound: float | None,
    said: str = "",
    nodes: int | None = None,
) -> Outcome:
    """For solvers such as CBC, whose bound may be just their incumbent when stopped early or within the gap."""
    incumbent = -math.inf if values is None else float(program.objective @ values) + program.offset
    if finished and values is not None:
        # A solver may measure its gap with the objective's constant or without it.
        size = max(abs(incumbent), abs(incumbent - program.offset))
        return Outcome("optimal", values, incumbent + size * job.gap / (1 - job.gap), nodes, solver_status=said)
    credible = bound is not None and abs(bound) < _INFINITE and bound - DEFAULT_SOLVER_GAP * abs(bound) > incumbent
    return Outcome("stopped", values, bound if bound is not None and credible else math.inf, nodes, solver_status=said)
