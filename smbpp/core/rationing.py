"""Who is served when stock is short. Whoever is under budget must be, and whoever is exactly on it may be."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Mask
from smbpp.core.instance import Instance
from smbpp.core.linear import maximise
from smbpp.core.tolerances import ACCUMULATED_ERROR, SOLVER_INTEGRALITY

MOST_EXACT = 400
"""With more rows on budget than this, the knapsack's LP relaxation is rounded, which is good but not proven best."""
MOST_NODES = 20_000
"""The node limit of the exact knapsack."""


def stock_left(instance: Instance, served: Floats) -> Floats:
    """With a tolerance for the rounding of fractional quantities. Below 0, the stock is exceeded."""
    return instance.stock * (1 + ACCUMULATED_ERROR) - served @ instance.requests


def ration(instance: Instance, bundle_prices: Floats, willing: Mask) -> Floats:
    """How much of each row's weight is served, so that the profit is highest."""
    served = instance.weights * willing
    short = stock_left(instance, served) < 0
    on_budget = instance.budgets - bundle_prices <= instance.slack
    tied = willing & on_budget & (instance.requests @ short > 0)
    if not tied.any():
        return served
    served[tied] = 0
    portions = instance.portions[tied]
    capacities = np.maximum(stock_left(instance, served)[short], 0)
    sizes = sparse.csr_array(instance.requests[tied][:, short] * portions[:, None])
    profits = portions * (bundle_prices - instance.bundle_costs)[tied]
    copies = np.rint(instance.weights[tied] / portions)
    served[tied] = portions * _knapsack(profits, sizes, capacities, copies)
    return served


def _knapsack(profits: Floats, sizes: sparse.csr_array, capacities: Floats, copies: Floats) -> Floats:
    """The bounded multidimensional knapsack: how many of the `copies` of each row of `sizes` to take."""
    integer = np.full(len(profits), len(profits) <= MOST_EXACT)
    matrix = sparse.csr_array(sizes.T)
    best = maximise(profits, matrix, (-np.inf, capacities), (0, copies), integer, mip_max_nodes=MOST_NODES).values
    taken = np.zeros(len(profits)) if best is None else np.floor(best + SOLVER_INTEGRALITY)
    exceeded = taken @ sizes > capacities
    if exceeded.any():
        taken[sizes @ exceeded > 0] = 0
    # Fill greedily what rounding has left, and serve those who bring nothing but cost nothing either.
    left = capacities - taken @ sizes
    waiting = np.flatnonzero((taken < copies) & (profits >= 0)).tolist()
    for row in sorted(waiting, key=lambda row: -profits[row]):
        entries = slice(sizes.indptr[row], sizes.indptr[row + 1])
        products = sizes.indices[entries]
        amounts = sizes.data[entries]
        fitting = np.floor(left[products] / amounts).min()
        more = max(min(fitting, copies[row] - taken[row]), 0)
        taken[row] += more
        left[products] -= more * amounts
    return taken
