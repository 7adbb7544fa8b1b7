"""Working around what CBC, and solvers that we know little about, get wrong."""

import math
from dataclasses import replace

import numpy as np

from smbpp.backend import Job, Outcome, Program
from smbpp_backends.highs import Highs
from smbpp_backends.shared import DEFAULT_SOLVER_GAP, Floats, integer_start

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


def cautious_outcome(
    program: Program, job: Job, finished: bool, values: Floats | None, bound: float | None, nodes: int | None = None
) -> Outcome:
    """For solvers such as CBC, whose bound may be just their incumbent when stopped early or within the gap."""
    incumbent = -math.inf if values is None else float(program.objective @ values) + program.offset
    if finished and values is not None:
        return Outcome("optimal", values, incumbent + abs(incumbent) * job.gap / (1 - job.gap), nodes)
    credible = bound is not None and abs(bound) < _INFINITE and bound - DEFAULT_SOLVER_GAP * abs(bound) > incumbent
    return Outcome("stopped", values, bound if bound is not None and credible else math.inf, nodes)
