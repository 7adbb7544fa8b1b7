"""L-BFGS-B as the search and the fits need it: in scaled units, and able to stop at any moment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from smbpp.core.arrays import Floats
from smbpp.core.stopping import Stop
from smbpp.core.tolerances import DUST

Loss = Callable[[Floats], tuple[float, Floats]]
"""Gives its value and its gradient."""


@dataclass(frozen=True)
class Descent:
    evaluations: int
    memory: int = 10
    """How many past steps shape the next."""
    least_drop: float = DUST
    """It ends when a step lowers the loss by less than this share."""
    least_slope: float = 0.0
    """It ends when no slope, in the scaled units, is steeper than this."""

    def run(self, loss: Loss, start: Floats, units: Floats, low: Any, high: Any, stop: Stop, origin: Any = 0) -> Floats:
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
                "ftol": self.least_drop,
                "gtol": self.least_slope,
            },
        )
        return origin + found.x * units
