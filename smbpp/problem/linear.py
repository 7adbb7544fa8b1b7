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

_SETTINGS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "primal_feasibility_tolerance": OWN_FEASIBILITY,
    "mip_feasibility_tolerance": OWN_FEASIBILITY,
    "mip_heuristic_run_feasibility_jump": False,
}


class Solution(NamedTuple):
    values: Floats | None
    is_final: bool
    """Whether the values are optimal; or, if there are none, whether there can be none."""
    duals: Floats | None = None
    is_unbounded: bool = False


class LinearProgram:
    """It maximises. Rows may be added, and each solve then starts from the last basis."""

    def __init__(self, gains: Floats, limits: tuple[Any, Any], integer: Mask | None = None, **options: Any) -> None:
        """`limits` bound the variables, and `options` go to HiGHS."""
        import highspy

        self._highs, n = highspy.Highs(), len(gains)
        for option, value in (_SETTINGS | options).items():
            self._highs.setOptionValue(option, value)
        self._highs.addVars(n, *(np.broadcast_to(each, n).astype(float) for each in limits))
        self._scale = np.abs(gains[gains != 0]).mean() if gains.any() else 1.0
        self._highs.changeColsCost(n, np.arange(n), -gains / self._scale)
        if integer is not None and integer.any():
            self._highs.changeColsIntegrality(n, np.arange(n), integer.astype(np.uint8))

    def add_rows(self, matrix: sparse.csr_array, sides: tuple[Any, Any]) -> None:
        low, high = (np.broadcast_to(each, matrix.shape[0]).astype(float) for each in sides)
        self._highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self, seconds: float = math.inf, stop: Stop | None = None) -> Solution:
        import highspy

        highs, kinds = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("time_limit", highs.getRunTime() + float(np.clip(seconds, 0.001, 1e6)))
        highs.clearCallbacks()
        if stop is not None:
            for callback in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
                callback.subscribe(lambda event: event.interrupt(stop()))
        _run_apart(highs)
        status = highs.getModelStatus()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible or status == kinds.kUnbounded:
            is_final = status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible)
            return Solution(None, is_final, is_unbounded=status == kinds.kUnbounded)
        found = highs.getSolution()
        return Solution(np.array(found.col_value), status == kinds.kOptimal, -self._scale * np.array(found.row_dual))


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
    """Solve once. `sides` bound the rows and `limits` the variables."""
    program = LinearProgram(gains, limits, integer, **options)
    program.add_rows(matrix, sides)
    return program.solve(seconds, stop)


def _run_apart(highs: Any) -> None:
    """HiGHS fixes its number of workers for each thread that calls it. A new thread keeps ours from a user's."""
    thread = threading.Thread(target=highs.run, name="smbpp-highs", daemon=True)
    thread.start()
    thread.join()
