"""L-BFGS-B as every fit here needs it: scaled by a known curvature, and able to stop at any moment."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import SLACK
from smbpp.stopping import Stop

Loss = Callable[[Floats], tuple[float, Floats]]

_PRECISION = 0.01
"""The descent ends when every variable is about this many standard errors from its best value."""


def minimise(loss: Loss, start: Floats, curvature: Floats, low: Any, high: Any, stop: Stop, evaluations: int) -> Floats:
    """`loss` gives its value and gradient, and is measured so that a rise of 1/2 is about one standard error."""
    from scipy.optimize import Bounds, minimize

    start = np.clip(start, low, high)
    if stop():
        return start
    units = 1 / np.sqrt(curvature)

    def scaled(point: Floats) -> tuple[float, Floats]:
        value, gradient = loss(start + point * units)
        return value, gradient * units

    def check(_: Any) -> None:
        if stop():
            raise StopIteration

    bounds = Bounds((low - start) / units, (high - start) / units)
    options = {"maxfun": evaluations, "maxcor": 8, "ftol": SLACK, "gtol": _PRECISION}
    found = minimize(scaled, 0 * start, method="L-BFGS-B", jac=True, bounds=bounds, callback=check, options=options)
    return np.clip(start + found.x * units, low, high)
