"""Small linear and integer programs of our own, solved by HiGHS within this process."""

from __future__ import annotations

import math
import threading
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Mask
from smbpp.core.lp_scaling import has_extreme_range, objective_factor, row_factors, scaled_rows
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import OWN_FEASIBILITY
from smbpp.errors import BackendError

_SETTINGS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "primal_feasibility_tolerance": OWN_FEASIBILITY,
    "mip_feasibility_tolerance": OWN_FEASIBILITY,
    "mip_heuristic_run_feasibility_jump": False,
}
_AT_A_LIMIT = ("kTimeLimit", "kInterrupt", "kSolutionLimit", "kIterationLimit")


class Solution(NamedTuple):
    """What HiGHS found.

    Attributes:
        values: A finite value for each column, or None.
        is_final: Whether the values are optimal; or, if there are none, whether there can be none.
        duals: One for each row.
        is_unbounded: Whether the objective has no maximum, provided that there is a solution.
        failure: In HiGHS's words, why it gave up before any limit, or None if it did not.
    """

    values: Floats | None
    is_final: bool
    duals: Floats | None = None
    is_unbounded: bool = False
    failure: str | None = None


class LinearProgram:
    """It maximises. Rows may be added, and each solve then starts from the last basis."""

    def __init__(self, objective: Floats, bounds: tuple[Any, Any], integer: Mask | None = None, **options: Any) -> None:
        """`bounds` are those of the variables, and `options` go to HiGHS."""
        import highspy

        self._highs = highspy.Highs()
        for option, value in (_SETTINGS | options).items():
            _require(self._highs.setOptionValue(option, value), f"the option {option} = {value!r}")
        count = len(objective)
        columns = np.arange(count)
        self._lower = np.broadcast_to(bounds[0], count).astype(float)
        self._upper = np.broadcast_to(bounds[1], count).astype(float)
        self._row_factors = np.zeros(0)
        typical_coefficient = np.abs(objective[objective != 0]).mean() if objective.any() else 1.0
        if has_extreme_range(objective):
            typical_coefficient = min(typical_coefficient, 1.0)  # a penalty must not shrink the rest out of sight
        self._objective_unit = typical_coefficient / objective_factor(objective / typical_coefficient)
        _require(self._highs.addVars(count, self._lower, self._upper), "the variables' bounds")
        _require(self._highs.changeColsCost(count, columns, -objective / self._objective_unit), "the objective")
        if integer is not None and integer.any():
            _require(self._highs.changeColsIntegrality(count, columns, integer.astype(np.uint8)), "the integers")

    def add_rows(self, matrix: sparse.csr_array, sides: tuple[Any, Any]) -> None:
        """`sides` are the rows' lower and upper sides."""
        factors = row_factors(matrix, self._lower, self._upper)
        scaled = scaled_rows(matrix, factors)
        lower = sides[0] * factors
        upper = sides[1] * factors
        status = self._highs.addRows(len(factors), lower, upper, scaled.nnz, scaled.indptr, scaled.indices, scaled.data)
        _require(status, "the rows, whose numbers may be too far apart")
        self._row_factors = np.concatenate([self._row_factors, factors])

    def solve(self, seconds: float = math.inf, stop: StopCondition | None = None) -> Solution:
        """Ends after `seconds`, or once `stop` is true."""
        import highspy

        highs = self._highs
        time_limit = highs.getRunTime() + float(np.clip(seconds, 0.001, 1e6))
        _require(highs.setOptionValue("time_limit", time_limit), "the time limit")
        _run_on_own_thread(highs, stop or never)

        status = highs.getModelStatus().name
        if status in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"):
            return Solution(None, is_final=status != "kUnbounded", is_unbounded=status != "kInfeasible")
        is_optimal = status == "kOptimal"
        failure = None if is_optimal or status in _AT_A_LIMIT else highs.modelStatusToString(highs.getModelStatus())
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(None, False, failure="Optimal, but not within its tolerances" if is_optimal else failure)
        found = highs.getSolution()
        values = np.array(found.col_value)
        if not np.isfinite(values).all():
            return Solution(None, False, failure="values that are not finite")
        duals = -self._objective_unit * self._row_factors * np.array(found.row_dual)
        return Solution(values, is_optimal, duals, failure=failure)


def maximise(
    objective: Floats,
    matrix: sparse.csr_array,
    sides: tuple[Any, Any],
    bounds: tuple[Any, Any],
    integer: Mask | None = None,
    seconds: float = math.inf,
    stop: StopCondition | None = None,
    **options: Any,
) -> Solution:
    """Solve once. `sides` are those of the rows, and `bounds` those of the variables."""
    program = LinearProgram(objective, bounds, integer, **options)
    program.add_rows(matrix, sides)
    return program.solve(seconds, stop)


def _require(status: Any, what: str) -> None:
    """HiGHS answers a call that it refuses with a status, and raises nothing."""
    if status.name == "kError":
        raise BackendError(f"HiGHS refused {what}")


def _run_on_own_thread(highs: Any, stop: StopCondition) -> None:
    """HiGHS fixes its number of workers for each thread that calls it. A new thread keeps ours from a user's.

    A failed run shows in the model's status.
    """
    interrupted = threading.Event()
    finished = threading.Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            finished.set()

    highs.clearCallbacks()
    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(lambda event: event.interrupt(interrupted.is_set() or stop()))
    threading.Thread(target=run, name="smbpp-highs", daemon=True).start()
    try:
        finished.wait()
    except KeyboardInterrupt:
        interrupted.set()
        finished.wait()
        raise
