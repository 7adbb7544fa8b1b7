"""Minimising a loss to within its statistical error."""

from __future__ import annotations

from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.lbfgsb import Lbfgsb, Loss
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import SLACK

_PRECISION = 0.01
"""The descent ends when every variable is about this many standard errors from its best value."""


def minimise(
    loss: Loss, start: Floats, curvature: Floats, low: Any, high: Any, stop: StopCondition, evaluations: int
) -> Floats:
    """`loss` is measured so that a rise of 1/2 is about one standard error."""
    start = np.clip(start, low, high)
    if stop():
        return start
    descent = Lbfgsb(evaluations, memory=8, loss_tolerance=SLACK, gradient_tolerance=_PRECISION)
    return np.clip(descent.run(loss, start, 1 / np.sqrt(curvature), low, high, stop, origin=start), low, high)
