"""The primal gap of a run over time, and its primal integral."""

from __future__ import annotations

from typing import Any

import numpy as np

from smbpp.core.arrays import Floats


def distances_at(run: Any, moments: Floats) -> Floats:
    """The primal gap, as a share of the best known. It is 1 before the first prices, and for a run that failed."""
    trace = run.trace if isinstance(run.trace, list) else []
    reached = np.searchsorted([point["elapsed"] for point in trace], moments, side="right")
    if not run.best_known > 0:
        return 1.0 * (reached == 0)
    objectives = np.array([0.0, *(point["objective"] for point in trace)])[reached]
    return np.clip(1 - objectives / run.best_known, 0, 1)


def primal_integral(run: Any) -> float:
    """Berthold's measure, in seconds: the area under the distance, up to the time limit."""
    trace = run.trace if isinstance(run.trace, list) else []
    moments = np.minimum([0.0, *(point["elapsed"] for point in trace), run.time_limit], run.time_limit)
    return float(distances_at(run, moments[:-1]) @ np.diff(moments))
