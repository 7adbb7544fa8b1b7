"""A bound from the stock alone, for parts that are too large to branch on."""

import numpy as np

from smbpp.core.linear import maximise
from smbpp.core.tolerances import ACCUMULATED_ERROR
from smbpp.engine.decomposition import Part


def bound_by_stock(part: Part, seconds: float) -> None:
    """Tighten the bound of a `part` by the LP relaxation of a multidimensional knapsack, solved within `seconds`.

    For any Lagrange multipliers on the units, the profit is at most the stock's value plus what buyers bring beyond it.
    """
    instance = part.problem.instance
    run = part.decomposition.run
    margins = part.data.max_revenues / instance.weights + instance.slack
    usage = instance.requests.T.tocsr()[instance.scarce]
    stock = instance.stock[instance.scarce]
    duals = maximise(margins, usage, (-np.inf, stock), (0, instance.weights), None, seconds, lambda: run.over).duals
    if duals is not None:
        multipliers = np.maximum(duals, 0)
        surplus = instance.weights @ np.maximum(margins - multipliers @ usage, 0)
        part.tighten((multipliers @ stock + surplus) * (1 + ACCUMULATED_ERROR))
