"""L-BFGS-B as the search and the fits need it: in scaled units, and able to stop at any moment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from smbpp.core.arrays import Floats
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import ROUND_OFF

Loss = Callable[[Floats], tuple[float, Floats]]
"""Gives its value and its gradient."""


@dataclass(frozen=True)
class Lbfgsb:
    """The settings of SciPy's bounded quasi-Newton method."""

    evaluations: int
    """The most evaluations of the loss."""
    memory: int = 10
    """How many past steps approximate the Hessian."""
    loss_tolerance: float = ROUND_OFF
    """It ends when a step lowers the loss by less than this share."""
    gradient_tolerance: float = 0.0
    """It ends when no entry of the projected gradient, in the scaled units, is larger than this."""

    def run(
        self, loss: Loss, start: Floats, units: Floats, low: Any, high: Any, stop: StopCondition, origin: Any = 0
    ) -> Floats:
        """The lowest point found. Variables count from `origin`, in `units` that should make each curvature about 1."""
        from scipy.optimize import Bounds, minimize

        def scaled_loss(point: Floats) -> tuple[float, Floats]:
            value, gradient = loss(origin + point * units)
            return value, gradient * units

        def check(_: Any) -> None:
            if stop():
                raise StopIteration

        found = minimize(
            scaled_loss,
            (start - origin) / units,
            method="L-BFGS-B",
            jac=True,
            bounds=Bounds((low - origin) / units, (high - origin) / units),
            callback=check,
            options={
                "maxfun": self.evaluations,
                "maxcor": self.memory,
                "ftol": self.loss_tolerance,
                "gtol": self.gradient_tolerance,
            },
        )
        return origin + found.x * units
