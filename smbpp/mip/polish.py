"""The best prices for a fixed set of buyers: a linear program."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Mask
from smbpp.reductions import AS_STATED, Chain


def polish(problem: Problem, buyers: Mask, seconds: float, stop: Callable[[], bool]) -> Floats | None:
    """Allowed prices that keep `buyers` and earn most from them, if they can be had in time."""
    instance = Chain(problem, AS_STATED).reduced.instance
    buyers = buyers & (instance.requests @ problem.lower <= instance.budgets)
    requests = instance.requests[buyers]
    gains = instance.weights[buyers] @ requests
    prices = best_prices(requests, instance.budgets[buyers], gains, problem.lower, instance.ceilings, seconds, stop)
    return None if prices is None else problem.from_approximate(prices, buyers)


def best_prices(
    requests: sparse.csr_array,
    budgets: Floats,
    gains: Floats,
    lower: Floats,
    upper: Floats,
    seconds: float,
    stop: Callable[[], bool],
) -> Floats | None:
    """Maximise `gains @ p` with `requests @ p <= budgets` and `lower <= p <= upper`, to within a tolerance."""
    import highspy

    m, n = requests.shape
    if not gains.any() or not budgets.any():
        return None
    unit = float(np.median(budgets[budgets > 0])) / 100
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": min(seconds, 1e6)}.items():
        highs.setOptionValue(option, value)
    highs.addVars(n, lower / unit, upper / unit)
    highs.changeColsCost(n, np.arange(n), -gains / gains[gains > 0].mean())
    highs.addRows(
        m, np.full(m, -np.inf), budgets / unit, requests.nnz, requests.indptr, requests.indices, requests.data
    )
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop()))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(highs.getSolution().col_value) * unit
