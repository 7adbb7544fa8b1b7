"""The tuning numbers of the schedule, the branching and the bound. None of them can make a bound wrong."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class ScheduleParams:
    """Shares are relative: an activity gets its share over the sum of those that are under way for the same part."""

    first_rounds: int = 3
    """Rounds of search before anything else, since a good incumbent prunes the tree."""
    few_customers: int = 30
    """A part with fewer is so quick to prove that one round is enough."""
    first_try: float = 0.02
    """Seconds of branching after which a part that is still open makes room for the next."""
    trial: float = 0.4
    """Seconds of branching before its forecast is believed."""
    longest_horizon: float = 600.0
    """Seconds. Without a time limit, passes and bounds are planned as if this much were left."""
    within_reach: float = 5.0
    """A proof is within reach if its forecast, which tends to be long, is under this many times the time left."""

    search: float = 0.3
    search_when_large: float = 3.0
    """A part too large for the walk improves for longest, and has the least hope of a proof."""
    search_beside_tree: float = 0.15
    tree: float = 2.5
    """During its trial, and while it is lowering the bound."""
    tree_when_provable: float = 6.0
    tree_when_behind: float = 0.2
    tree_when_hopeless: float = 0.02
    bound: float = 1.5
    bound_when_beaten: float = 0.03
    """When the tree will get further than the bound can, in half of the time left."""

    mip_sparse: tuple[float, int] = (3.5, 1000)
    """A MIP solver's cuts often beat our branching up to this many customers for each product, and customers in all."""
    mip_tight: tuple[float, int] = (0.95, 500)
    """They also do where the prices take over that share of what everyone could pay, with up to so many customers."""
    mip_customers: int = 60
    """Up to this many customers, the solver takes a part that has too many products to branch on.

    Under a cap on changes, that is any part with more products than customers.
    """
    mip_entries: int = 60_000
    """With more, the solver does not get through its root LP in time."""
    mip_patience: tuple[float, float] = (5.0, 1.0)
    """The solver is not started if the proof is forecast within that many times the tree's time, plus those seconds."""
    mip_on_one_thread: float = 0.75
    """The share of the time left that the solver may block the only thread for."""
    before_named_solver: tuple[float, int] = (0.25, 30)
    """The search for a named solver's start ends after that share of the time, or so many rounds and one a part."""


@dataclass(frozen=True)
class TreeParams:
    most_work_per_box: float = 4e8
    """Forms squared times products: a pivot for each form, over the whole tableau. A box cannot be interrupted."""
    slice: float = 0.01
    """Seconds between looks at the limits. Shorter slices share the boxes better, and spend more time in Python."""


@dataclass(frozen=True)
class PassParams:
    growth: float = 5.0
    """Each pass aims to cost this many times the last. Less repeats more work, and more lets the bound fall seldom."""
    last_growth: float = 30.0
    """The last pass may cost up to this many times the one before. More spends less on the others, but is a guess."""
    first_step: float = 0.12
    """The share of the gap by which a target falls while there is no forecast."""
    longest_step: float = 0.4
    """The most of the gap that a pass takes on, unless it goes for the proof."""
    least_step: float = 0.001
    """A share of the objective that is added to each step, so that the passes come to an end."""
    too_short_to_tell: float = 0.003
    """A pass of fewer seconds is no basis for a forecast."""
    optimism: float = 2.0
    """The proof is tried when its forecast, which tends to be long, is within this many times the time left."""
    longest_leap: float = 20.0
    """But not while the forecast is more than this many times the last pass, since it is then a guess."""
    boldness: float = 2.0
    """The last pass is sized for this many times the time left. It can give way, but cannot aim lower afterwards."""
    pieces: tuple[int, int] = (30, 400)
    """A pass is cut into a piece for so many nodes of the one before, and at most so many, to see how it gets on."""
    patience: tuple[float, float] = (3.0, 0.1)
    """A pass is overdue after that many times its forecast, plus those seconds."""
    too_early_to_tell: float = 0.3
    """Until a pass has had this share of the time left, one large piece can make the rest seem too long."""
    usable: float = 0.9
    """The share of the time left that the rest of a pass must fit into. A pass that is cut off proves little."""
    most_retreat: float = 0.85
    """A pass that is overdue or will not fit gives up ever more of its step, up to this share."""


@dataclass(frozen=True)
class GroupParams:
    most_customers: int = 500
    """A larger group gives a tighter bound, but an iteration costs the square of its size."""
    fewest_customers: int = 80
    pairs_per_second: float = 80_000
    """Where there are several groups, they are made small enough for all to get a turn at this speed."""
    few_products: int = 50
    """With no more, customers are grouped by the dearest products that they want, and otherwise by the rarest."""
    most_products: int = 400
    """The set-up inverts a matrix of this order, and cannot be interrupted."""
    most_pair_entries: int = 4_000_000
    """Customers times requests, which is the memory for the pair rows' multipliers."""
    iterations_per_check: int = 100
    """The bound is computed only this often, because it costs more than an iteration."""
    checks_for_outlook: int = 2
    """With fewer, nothing is said of where the bound will end."""
    slice: float = 0.03
    """Seconds between looks at the limits."""
    seconds_per_customer: float = 0.01
    """With more time than this for each customer who is still to come, a group is solved patiently."""
    patient: tuple[int, float] = (4, 0.0001)
    hurried: tuple[int, float] = (1, 0.004)
    """A group is left when that many checks have lowered its bound by less than that share."""


class BoxParams(NamedTuple):
    """What the branching kernel takes, and so a tuple."""

    snap: float = 0.05
    """A price is split in the middle of its interval, or at a budget within this share of it."""
    worth_resolving: float = 0.3
    """A box whose prices shrank to this share of their volume is bounded again before it is split."""
    price_handicap: float = 4.0
    """A price is split only if it answers for this many times the excess of any one bundle, as in a crowded market."""
    charge_steps: int = 8
    """Under a stock, how often each box moves the charges on the units sold. More gives fewer, dearer boxes."""
    charge_memory: float = 0.8
    """The share of the last direction that the next step of the charges keeps."""
    stride_factors: tuple[float, float] = (1.2, 0.6)
    """On the length of the charges' next step, after one that lowered the bound and after one that did not."""
    tie_weight: float = 0.01
    """How much a customer who is on budget, and is served in part, counts when a split is chosen."""
