"""What several adapters know about their solvers."""

import math

import numpy as np

from smbpp.arrays import Floats
from smbpp.backend import Job, Outcome, Program

INTEGER_TOLERANCE = 1e-7
"""Times a big-M, the default of 1e-6 invents more revenue than the default gap allows."""


def extra_command(extra: str) -> str:
    return f'pip install "smbpp[{extra}]" (in a clone of smbpp: pip install ".[{extra}]")'


def integer_start(program: Program, job: Job) -> list[tuple[int, float]]:
    """The start's known integer columns with their values. Solvers complete the rest by an LP."""
    if job.start is None:
        return []
    columns = np.flatnonzero(program.integer & ~np.isnan(job.start))
    return list(zip(columns.tolist(), job.start[columns].tolist(), strict=True))


def cautious_outcome(
    program: Program, job: Job, finished: bool, values: Floats | None, bound: float | None, nodes: int | None = None
) -> Outcome:
    """For solvers such as CBC, whose bound may be just their incumbent when stopped early or within the gap."""
    incumbent = -math.inf if values is None else float(program.objective @ values) + program.offset
    if finished and values is not None:
        return Outcome("optimal", values, incumbent + abs(incumbent) * job.gap / (1 - job.gap), nodes)
    credible = bound is not None and abs(bound) < 1e20 and bound - 1e-4 * abs(bound) > incumbent
    return Outcome("stopped", values, bound if bound is not None and credible else math.inf, nodes)
