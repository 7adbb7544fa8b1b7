"""Small linear and integer programs of our own, solved by HiGHS within this process."""

from __future__ import annotations

import math
import threading
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.tolerances import OWN_FEASIBILITY
from smbpp.stopping import Stop


class Solution(NamedTuple):
    values: Floats | None
    is_final: bool
    """Whether the values are optimal; or, if there are none, whether there can be none."""
    duals: Floats | None = None


def maximise(
    gains: Floats,
    matrix: sparse.csr_array,
    sides: tuple[Any, Any],
    limits: tuple[Any, Any],
    integer: Mask | None = None,
    seconds: float = math.inf,
    stop: Stop | None = None,
    **options: Any,
) -> Solution:
    """`sides` bound the rows and `limits` the variables. `options` go to HiGHS."""
    import highspy

    (m, n), highs = matrix.shape, highspy.Highs()
    settings = {
        "output_flag": False,
        "threads": 1,
        "time_limit": float(np.clip(seconds, 0.001, 1e6)),
        "mip_rel_gap": 0.0,
    }
    settings |= dict.fromkeys(("primal_feasibility_tolerance", "mip_feasibility_tolerance"), OWN_FEASIBILITY)
    for option, value in (
        settings | {"mip_abs_gap": 0.0, "mip_heuristic_run_feasibility_jump": False} | options
    ).items():
        highs.setOptionValue(option, value)
    highs.addVars(n, *(np.broadcast_to(each, n).astype(float) for each in limits))
    scale = np.abs(gains[gains != 0]).mean() if gains.any() else 1.0
    highs.changeColsCost(n, np.arange(n), -gains / scale)
    low, high = (np.broadcast_to(each, m).astype(float) for each in sides)
    highs.addRows(m, low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    if integer is not None and integer.any():
        highs.changeColsIntegrality(n, np.arange(n), integer.astype(np.uint8))
    if stop is not None:
        for callback in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt(stop()))
    _run_apart(highs)
    status, kinds = highs.getModelStatus(), highspy.HighsModelStatus
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Solution(None, status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible))
    found = highs.getSolution()
    return Solution(np.array(found.col_value), status == kinds.kOptimal, -scale * np.array(found.row_dual))


def _run_apart(highs: Any) -> None:
    """HiGHS fixes its number of workers for each thread that calls it. A new thread keeps ours from a user's."""
    thread = threading.Thread(target=highs.run, name="smbpp-highs", daemon=True)
    thread.start()
    thread.join()
