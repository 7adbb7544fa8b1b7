"""What several adapters know about their solvers."""

import numpy as np
from numpy.typing import NDArray

from smbpp.backend import Job, Program

Floats = NDArray[np.float64]

DEFAULT_SOLVER_GAP = 1e-4
"""The gap at which most solvers stop unless they are told otherwise."""
INTEGER_TOLERANCE = 1e-7
"""Times a big-M, the default of 1e-6 invents more revenue than the default gap allows."""


def extra_command(extra: str) -> str:
    return f'pip install "smbpp[{extra}]" (in a clone of smbpp: pip install ".[{extra}]")'


def integer_start(program: Program, job: Job) -> list[tuple[int, float]]:
    """The start's known integer columns with their values. Most solvers complete the rest by an LP."""
    if job.start is None:
        return []
    columns = np.flatnonzero(program.integer & ~np.isnan(job.start))
    return list(zip(columns.tolist(), job.start[columns].tolist(), strict=True))
