"""How far a MIP solver's bound can be trusted. Its tolerances are absolute, so it misjudges whatever is small."""

import numpy as np

from smbpp.core.arrays import Floats, row_of_entries
from smbpp.core.problem import Problem
from smbpp.core.reductions.scaling import most_payable
from smbpp.core.tolerances import SOLVER_MARGIN, SOLVER_RESOLUTION, WIDE_RANGE


def tolerance_margin(problem: Problem) -> float:
    """What a solver's bound may lack. A customer whom the solver may overlook counts with all that they could bring."""
    instance = problem.instance
    requests = problem.instance.requests
    can_buy = (requests @ problem.lower <= instance.budgets) & (instance.bundle_sizes > 0)
    payable = np.minimum(most_payable(instance), requests @ problem.ceilings) * can_buy
    profits = np.maximum(payable - instance.bundle_costs, 0)
    if not profits.any():
        return 0.0
    largest = payable.max()

    def unless_negligible(amounts: Floats) -> Floats:
        return np.where(amounts > SOLVER_RESOLUTION**2 * largest, amounts, np.inf)

    # The smallest amount on which each customer's sale turns: their profit, and how far it or a price can move.
    budget_slacks = unless_negligible(np.abs(instance.budgets - requests @ problem.lower))
    price_widths = unless_negligible(problem.ceilings - problem.lower)
    smallest = np.minimum(profits, budget_slacks)
    np.minimum.at(smallest, row_of_entries(requests), price_widths[requests.indices])

    # Beside a big-M that is far larger than any budget, the budgets are small too.
    big_m = (requests @ problem.ceilings).max() / instance.bundle_sizes.max()
    scale = max(largest, big_m, problem.ceilings.max())
    is_small = (profits > 0) & (smallest < WIDE_RANGE * scale)
    if not is_small.any():
        return 0.0
    may_be_overlooked = (profits > 0) & (smallest < SOLVER_RESOLUTION * scale)
    return float(SOLVER_MARGIN * (instance.weights * payable).max() + instance.weights @ (profits * may_be_overlooked))
