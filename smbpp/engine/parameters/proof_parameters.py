"""The parameters of the schedule, the branch and bound and the pair bound. None of them can make a bound wrong."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class ScheduleParams:
    """How the time is divided. An activity gets its weight over the sum of the weights of its part's activities."""

    first_rounds: int = 3
    """The rounds of search before anything else, since a good incumbent prunes the tree."""
    few_customers: int = 30
    """A part with fewer customers is so quick to prove that one round is enough."""
    first_attempt_seconds: float = 0.02
    """The time for branch and bound after which the next part begins, although this one is still open."""
    trial_seconds: float = 0.4
    """The time for branch and bound before its forecast is believed."""
    max_horizon_seconds: float = 600.0
    """Passes and bounds are planned as if at most this much time were left."""
    provable_time_factor: float = 5.0
    """A part counts as provable if the forecast, which tends to be long, is under the time left times this."""
    stock_bound_time_divisor: float = 5
    """The LP for the stock's bound gets the tree's time divided by this."""

    search_weight: float = 0.3
    """The weight of the search."""
    search_weight_when_large: float = 3.0
    """Its weight in a part too large for a tableau, where prices improve for longest and a proof is least likely."""
    search_weight_beside_tree: float = 0.15
    """Its weight after the trial, in a method that has no pair bound."""
    tree_weight: float = 2.5
    """The weight of branch and bound during its trial, and while it is lowering the bound."""
    tree_weight_when_provable: float = 6.0
    """Its weight in a part that counts as provable."""
    tree_weight_when_behind: float = 0.2
    """Its weight when it is not forecast to reach the bound that the part already has."""
    tree_weight_when_hopeless: float = 0.02
    """Its weight when it is behind in a part too large for a tableau."""
    bound_weight: float = 1.5
    """The weight of the pair bound."""
    bound_weight_when_beaten: float = 0.03
    """Its weight when branch and bound is forecast to get further in half of the time left."""

    mip_sparse_customers_per_product: float = 3.5
    """A part is sparse if a product has at most this many customers on average. A MIP solver's cuts then pay."""
    mip_sparse_max_customers: int = 1000
    """The most customers of a sparse part that goes to the MIP solver."""
    mip_tight_revenue_share: float = 0.95
    """A part is tight if the incumbent earns over this share of what everyone could pay. The cuts pay there too."""
    mip_tight_max_customers: int = 500
    """The most customers of a tight part that goes to the MIP solver."""
    mip_wide_max_customers: int = 60
    """The most customers of a part that goes to the MIP solver for having too many products to branch on. Under a cap
    on changes, that is any part with more products than customers."""
    mip_max_entries: int = 60_000
    """The most nonzeros of any part that goes to the MIP solver. With more, it does not finish its root LP in time."""
    mip_wait_factor: float = 5.0
    """The MIP solver is not started if the proof is forecast within the tree's time so far times this."""
    mip_wait_seconds: float = 1.0
    """The time that is added to that product."""
    mip_single_thread_share: float = 0.75
    """The share of the time left for which the MIP solver may block the only thread."""
    warm_start_time_share: float = 0.25
    """The most of the time that goes to searching for a start, for a solver that the caller has named."""
    warm_start_rounds: int = 30
    """The most rounds of that search, beside one round for each part."""


@dataclass(frozen=True)
class TreeParams:
    """The size of the work in branch and bound."""

    max_work_per_node: float = 4e8
    """The greatest product of linear forms squared and products that is branched on. That is the cost of a pivot for
    each form, and a node cannot be interrupted."""
    slice_seconds: float = 0.01
    """The time between checks of the limits. Shorter slices share the nodes better, but spend more time in Python."""


@dataclass(frozen=True)
class PassParams:
    """The targets of the passes. The step of a pass is the distance from the last target down to its own."""

    cost_growth: float = 5.0
    """The intended cost of a pass over that of the one before. Less repeats more work, and more improves the bound
    less often."""
    final_cost_growth: float = 30.0
    """A pass is the final one once the time left is at most this many times the pass before."""
    initial_step_share: float = 0.12
    """The step as a share of the gap, while there is no forecast."""
    max_step_share: float = 0.4
    """The longest step as a share of the gap, unless the pass attempts the proof."""
    min_step_share: float = 0.001
    """The share of the objective that is added to each step, so that the passes come to an end."""
    min_forecast_seconds: float = 0.003
    """A shorter pass is no basis for a forecast."""
    proof_time_factor: float = 2.0
    """The proof is attempted when its forecast, which tends to be long, is under the time left times this."""
    max_extrapolation_factor: float = 20.0
    """It is not attempted while the forecast is over the last pass's time times this, since that is a guess."""
    final_pass_time_factor: float = 2.0
    """The final pass is sized for the time left times this. Its target can be raised later, but not lowered."""
    nodes_per_subtree: int = 30
    """A pass is cut into subtrees, which show its progress. It has one for this many nodes of the pass before."""
    max_subtrees: int = 400
    """The most subtrees of a pass."""
    overdue_factor: float = 3.0
    """A pass is overdue after its forecast times this."""
    overdue_seconds: float = 0.1
    """The time that is added to that product."""
    min_observed_time_share: float = 0.3
    """A pass runs for this share of the time left before its progress is believed. Until then, one large subtree can
    make the rest seem too long."""
    usable_time_share: float = 0.9
    """The share of the time left that the rest of a pass must fit into. A pass that is cut off proves little."""
    max_step_reduction: float = 0.85
    """The greatest share of its step that a pass gives up, when it is overdue or will not fit."""


@dataclass(frozen=True)
class GroupParams:
    """The groups of customers for the pair bound."""

    max_customers: int = 500
    """The largest group. A larger one gives a tighter bound, but an iteration costs the square of its size."""
    min_customers: int = 80
    """A lack of time makes no group smaller than this."""
    pairs_per_second: float = 80_000
    """The assumed speed. Where there are several groups, they are made small enough for all to get a turn."""
    few_products: int = 50
    """With no more products, customers are grouped by the dearest ones that they want, and otherwise by the rarest."""
    max_products: int = 400
    """The most products in a group. The set-up inverts a matrix of this order, and cannot be interrupted."""
    max_pair_entries: int = 4_000_000
    """The most customers times nonzeros in a group, which is the memory for the multipliers of the pair rows."""
    iterations_per_check: int = 100
    """The iterations between two computations of the bound, which costs more than an iteration."""
    checks_for_forecast: int = 2
    """The checks that are needed to forecast where the bound will end."""
    slice_seconds: float = 0.03
    """The time between checks of the limits."""
    seconds_per_customer: float = 0.01
    """With more time than this for each customer still to come, a group is solved accurately, and otherwise roughly."""
    accurate_checks: int = 4
    """The number of checks over which an accurate solve measures its progress."""
    accurate_tolerance: float = 0.0001
    """It stops when those checks have lowered the bound by less than this share."""
    rough_checks: int = 1
    """The number of checks over which a rough solve measures its progress."""
    rough_tolerance: float = 0.004
    """It stops when those checks have lowered the bound by less than this share."""


class NodeParams(NamedTuple):
    """The work at one node of branch and bound. It is a named tuple because a kernel takes it."""

    snap_share: float = 0.05
    """A price is branched on at the middle of its interval, or at a budget within this share of the interval."""
    resolve_volume_share: float = 0.3
    """A node is solved again before branching if bound tightening leaves less than this share of its prices' volume."""
    price_branching_factor: float = 4.0
    """A price is branched on only if its share of the relaxation's error is over the largest error of a bundle times
    this. That happens with few products and many customers."""
    subgradient_steps: int = 8
    """The subgradient steps on the stock's Lagrange multipliers at each node. More give fewer but slower nodes."""
    subgradient_momentum: float = 0.8
    """The weight of the previous direction in the next subgradient step."""
    step_size_increase: float = 1.2
    """The factor on the subgradient step size after a step that lowered the bound."""
    step_size_decrease: float = 0.6
    """The factor on the subgradient step size after a step that did not."""
    tie_weight: float = 0.01
    """The factor on the branching score of customers who are exactly on budget, and are served in part."""
