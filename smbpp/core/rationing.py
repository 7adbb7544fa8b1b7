"""Who is served when stock is short. Whoever is under budget must be, and whoever is exactly on it may be."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Mask
from smbpp.core.instance import Instance
from smbpp.core.linear import maximise
from smbpp.core.tolerances import ACCUMULATED_ERROR, SOLVER_INTEGRALITY

MOST_EXACT, MOST_NODES = 400, 20_000
"""With more tied rows than the first, or after that many nodes, the choice is good but not proven the best."""


def stock_left(instance: Instance, served: Floats) -> Floats:
    """With an allowance for the rounding of fractional quantities. Below 0, the stock is exceeded."""
    return instance.stock * (1 + ACCUMULATED_ERROR) - served @ instance.requests


def ration(instance: Instance, bundle_prices: Floats, willing: Mask) -> Floats:
    """How much of each row's weight is served, so that the profit is highest."""
    served = instance.weights * willing
    short = stock_left(instance, served) < 0
    tied = willing & (instance.budgets - bundle_prices <= instance.slack) & (instance.requests @ short > 0)
    if not tied.any():
        return served
    served[tied] = 0
    portions = instance.portions[tied]
    room = np.maximum(stock_left(instance, served)[short], 0)
    needs = sparse.csr_array(instance.requests[tied][:, short] * portions[:, None])
    gains = portions * (bundle_prices - instance.bundle_costs)[tied]
    most = np.rint(instance.weights[tied] / portions)
    served[tied] = portions * _knapsack(gains, needs, room, most)
    return served


def _knapsack(gains: Floats, needs: sparse.csr_array, room: Floats, most: Floats) -> Floats:
    integer = np.full(len(gains), len(gains) <= MOST_EXACT)
    best = maximise(
        gains, sparse.csr_array(needs.T), (-np.inf, room), (0, most), integer, mip_max_nodes=MOST_NODES
    ).values
    taken = np.zeros(len(gains)) if best is None else np.floor(best + SOLVER_INTEGRALITY)
    if (taken @ needs > room).any():
        taken[needs @ (taken @ needs > room) > 0] = 0
    # Fill what rounding has left, and serve those who bring nothing but cost nothing either.
    room = room - taken @ needs
    for row in sorted(np.flatnonzero((taken < most) & (gains >= 0)).tolist(), key=lambda row: -gains[row]):
        products, amounts = (part[needs.indptr[row] : needs.indptr[row + 1]] for part in (needs.indices, needs.data))
        more = max(min(np.floor(room[products] / amounts).min(), most[row] - taken[row]), 0)
        taken[row] += more
        room[products] -= more * amounts
    return taken
