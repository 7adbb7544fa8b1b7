"""How far a MIP solver's bound can be trusted. Its tolerances are absolute, so it misjudges whatever is small."""

import numpy as np

from smbpp.core.arrays import row_of_entries
from smbpp.core.problem import Problem
from smbpp.core.reductions.scaling import most_payable
from smbpp.core.tolerances import SOLVER_MARGIN, SOLVER_RESOLUTION, WIDE_RANGE


def tolerance_margin(problem: Problem) -> float:
    """What a solver's bound may lack. A customer whom the solver may overlook counts with all that they could bring."""
    instance = problem.instance
    requests = problem.instance.requests
    can_buy = (requests @ problem.lower <= instance.budgets) & (instance.bundle_sizes > 0)
    payable = np.minimum(most_payable(instance), requests @ problem.ceilings) * can_buy
    brings = np.maximum(payable - instance.bundle_costs, 0)
    largest = payable.max(initial=0)
    if not brings.any():
        return 0.0

    # The smallest amounts on which each customer's sale turns: their margin, and how far it or a price can move.
    room = np.abs(instance.budgets - requests @ problem.lower)
    widths = problem.ceilings - problem.lower
    smallest = np.minimum(
        np.where(brings > 0, brings, np.inf), np.where(room > SOLVER_RESOLUTION**2 * largest, room, np.inf)
    )
    np.minimum.at(
        smallest,
        row_of_entries(requests),
        np.where(widths > SOLVER_RESOLUTION**2 * largest, widths, np.inf)[requests.indices],
    )
    # Beside a big-M that is far larger than any budget, the budgets are small too.
    scale = max(largest, (requests @ problem.ceilings).max() / instance.bundle_sizes.max(), problem.ceilings.max())
    is_small, is_unseen = ((brings > 0) & (smallest < share * scale) for share in (WIDE_RANGE, SOLVER_RESOLUTION))
    if not is_small.any():
        return 0.0
    return float(SOLVER_MARGIN * (instance.weights * payable).max() + instance.weights @ (brings * is_unseen))
