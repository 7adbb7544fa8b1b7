"""Minimising a loss to within its statistical error, by L-BFGS-B with a diagonal preconditioner."""

from __future__ import annotations

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.lbfgsb import Lbfgsb, Loss
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import SLACK

_PRECISION = 0.01
"""The descent ends when every variable is about this many standard errors from its best value."""


def minimise(
    loss: Loss,
    start: Floats,
    curvature: Floats,
    low: Floats | float,
    high: Floats | float,
    stop: StopCondition,
    evaluations: int,
) -> Floats:
    """The best point that is found within the bounds.

    Args:
        loss: Gives its value and its gradient. As for a log-likelihood, a rise of 1/2 is about one standard error.
        start: The first point, which need not be within the bounds.
        curvature: An estimate of the diagonal of the Hessian.
        low: The lower bounds.
        high: The upper bounds.
        stop: Ends the descent early.
        evaluations: The most evaluations of the loss.
    """
    start = np.clip(start, low, high)
    if stop():
        return start
    descent = Lbfgsb(evaluations, memory=8, loss_tolerance=SLACK, gradient_tolerance=_PRECISION)
    return np.clip(descent.run(loss, start, 1 / np.sqrt(curvature), low, high, stop, origin=start), low, high)
