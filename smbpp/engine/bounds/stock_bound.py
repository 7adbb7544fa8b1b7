"""A bound from the stock alone, for parts that are too large to branch on."""

import numpy as np

from smbpp.core.linear import maximise
from smbpp.core.tolerances import ACCUMULATED_ERROR
from smbpp.engine.decomposition import Part


def bound_by_stock(part: Part, seconds: float) -> None:
    """With any charge on each unit, the profit is at most the stock's worth, plus what buyers bring beyond it."""
    instance = part.problem.instance
    run = part.whole.run
    margins = part.data.most_paid / instance.weights + instance.slack
    needs = instance.requests.T.tocsr()[instance.scarce]
    stock = instance.stock[instance.scarce]
    duals = maximise(margins, needs, (-np.inf, stock), (0, instance.weights), None, seconds, lambda: run.over).duals
    if duals is not None:
        charges = np.maximum(duals, 0)
        beyond = instance.weights @ np.maximum(margins - charges @ needs, 0)
        part.tighten((charges @ stock + beyond) * (1 + ACCUMULATED_ERROR))
