"""A `Program` as a Pyomo model, for all the Pyomo adapters."""

import math
from typing import Any

import numpy as np

from smbpp.backend import Program
from smbpp_backends.shared import Floats


class PyomoModel:
    def __init__(self, program: Program, start: list[tuple[int, float]]) -> None:
        import pyomo.environ as pyo
        from pyomo.common import tee
        from pyomo.common.gc_manager import PauseGC
        from pyomo.core.expr import LinearExpression, MonomialTermExpression

        # Pyomo drains a captured log on a thread that needs the GIL. SCIP holds that, so a long log would hang.
        tee.OVERRIDE_CAPTURE_OUTPUT = tee.CaptureOutputMode.DISABLE_FD_CAPTURE
        self._program = program
        bilinear = {column: (left, right) for column, left, right in program.bilinear.tolist()}

        def total(columns: list[int], values: list[float]) -> Any:
            pairs = zip(columns, values, strict=True)
            if bilinear:
                return sum(a * (v[k] if k not in bilinear else v[bilinear[k][0]] * v[bilinear[k][1]]) for k, a in pairs)
            return LinearExpression([v[k] if a == 1 else MonomialTermExpression((a, v[k])) for k, a in pairs])

        with PauseGC():
            self.model = model = pyo.ConcreteModel()
            model.v = pyo.Var(range(len(program.objective)))
            self.variables = v = list(model.v.values())
            bounds = zip(program.lower.tolist(), program.upper.tolist(), program.integer.tolist(), strict=True)
            for variable, (low, high, integer) in zip(v, bounds, strict=True):
                variable.bounds = (low, high)
                if integer:
                    variable.domain = pyo.Binary if (low, high) == (0, 1) else pyo.Integers
            for column, value in start:
                v[column].set_value(value, skip_validation=True)

            rows = [
                (body, low) if low == high else (_finite(low), body, _finite(high))
                for columns, values, low, high in program.rows()
                for body in [total(columns, values)]
            ]
            model.rows = pyo.Constraint(range(len(rows)), rule=lambda _, place: rows[place])
            gaining = np.flatnonzero(program.objective) if program.objective.any() else np.array([0])
            objective = total(gaining.tolist(), program.objective[gaining].tolist()) + program.offset
            model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)

    def values(self, loaded: list[float | None] | None = None) -> Floats:
        """The loaded solution. Pyomo leaves out variables that appear nowhere; they get a value within their bounds."""
        program = self._program
        found = np.array([variable.value for variable in self.variables] if loaded is None else loaded, dtype=float)
        found = np.where(np.isnan(found), np.clip(0.0, program.lower, program.upper), found)
        column, left, right = program.bilinear.T
        found[column] = found[left] * found[right]
        return found


def _finite(side: float) -> float | None:
    return side if math.isfinite(side) else None
