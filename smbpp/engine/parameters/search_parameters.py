"""The search's tuning numbers. They change how fast it finds good prices, and never whether an answer is right.

Temperatures are shares of what a typical customer can bring, and a sweep is one step for each product. A pair of
numbers is a range to draw from, unless it says otherwise.
"""

from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class SearchParams:
    most_tableau_entries: int = 150_000
    """The walk finds better prices than the sparse methods, but each of its steps costs as much as its tableau."""
    most_lp_entries: int = 40_000
    """Up to this many entries in the bundles, HiGHS finishes the buyers' LP sooner than another round would."""
    tall: int = 15
    """Customers for each product from which the sigmoid is a better start than the multipliers."""
    crowded: int = 300
    """Wanters of each product from which revenue is too smooth for annealing to pay."""
    many_parts: int = 20
    """With more parts, one round on all of them comes first, so that a short limit leaves none unpriced."""
    rounds_per_exchange: int = 8
    """How often a searcher takes over the best prices of all threads. More often makes the threads too alike."""
    work_per_call: float = 2e7
    """Array entries that one call of a kernel touches: some milliseconds, after which the limits are looked at."""


@dataclass(frozen=True)
class WalkParams:
    """Rounds on a tableau. Each makes a start, anneals it over vertices, and then on the price step if there is one."""

    rounds_per_doubling: int = 3
    most_effort: float = 6
    """Rounds grow to this many times the first. Short ones give early prices, and long ones better prices."""
    long_rounds: tuple[int, int, float] = (3, 16, 4)
    """Three rounds in sixteen are four times as long again, for the instances that only long coolings solve."""
    multiplier_stages: int = 20
    from_multipliers: tuple[float, int] = (0.3, 8)
    """The temperature and the sweeps for that start, which is good already and should not be melted."""
    from_best: tuple[Range, int] = ((0.2, 0.6), 20)
    """The same for a start from the best prices so far."""
    from_scrambled: tuple[Range, int] = ((0.5, 0.9), 30)
    """The same for the best prices each times a factor from 0 to 2, which reaches other regions."""
    cold: float = 0.1
    quench: tuple[float, int] = (0.003, 12)
    """The last temperature and the sweeps of the descent from the best vertex of a cooling."""
    lattice_heat: Range = (0.05, 0.3)
    lattice_sweeps: tuple[int, int] = (10, 15)
    """On the step, a promising round gets the first number of sweeps, plus the second for each unit of effort."""


@dataclass(frozen=True)
class SparseParams:
    """Rounds on the sparse matrix, for a problem that is too large for a tableau."""

    multiplier_stages: int = 60
    """In the first round. Later ones have more, since a slower cooling keeps better buyers."""
    heat: Range = (0.02, 0.3)
    sweeps: int = 15
    cold: float = 0.01
    descent_sweeps: tuple[int, int] = (3, 6)
    """Greedy sweeps that end a round: along single prices, and then along pairs."""
    pair_share: float = 0.7
    """Of the annealer's steps. A pair costs more than a single price, but can slide along a budget."""
    reaches: tuple[float, ...] = (1e-6, 1e-4, 1e-2)
    """Smooth prices narrowly exclude many customers. Winning back those within each of these shares is tried."""


@dataclass(frozen=True)
class SmoothingParams:
    first_guess: float = 0.7
    """The share of their budgets at which a product's customers are first priced, so that most of them buy."""
    widest: Range = (0.1, 0.3)
    """The first sigmoid's width as a share of the budget. A wider one sees further, and forgets its start."""
    finest: float = 0.001
    """The last width, or less where there are so many customers that their budgets lie closer than that."""
    sigmoid_stages: int = 10
    evaluations: int = 15
    """For each stage and unit of effort."""
    noise: Range = (0.4, 0.65)
    """The spread of the log of the limit at which a customer is let go. It plays the part of a temperature."""
    tilt: Range = (0.95, 1.05)
    """A factor on that limit for a whole round, so that rounds differ in how many buyers they keep."""
    rough_stiffness: tuple[Range, float] = ((2, 4), 30.0)
    """The first and last stiffness when the walk will finish the prices. Stiffer is more exact, but moves less."""
    converging_stiffness: tuple[float, float] = (8.0, 2000.0)
    converging_tilt: tuple[float, float] = (1.1, 0.8)
    """Both from first to last, when nothing else will finish the prices."""
    settling_stiffness: tuple[float, float] = (300, 3000)
    """From first to last, for the LP of the final buyers."""
    sweeps_per_stage: int = 10
    entries_per_call: float = 4e6


@dataclass(frozen=True)
class FlipParams:
    """Annealing over who buys, which ends the sparse rounds wherever its tableau fits."""

    in_play: int = 6
    """For each product, this many of the customers who are nearest to their budgets. More see further, but slowly."""
    most_entries: int = 1_000_000
    work_per_second: float = 1e8
    """Entries times pivots of the first LP, for each second that is left. It then takes about a tenth of them."""
    least_kept: float = 0.98
    """Flips that end under this share of their start are given up: more customers are at their budgets than in play."""
    steps: tuple[int, int] = (100, 800)
    """In the first round, and at most. They double every second round."""
    heat: Range = (0.05, 0.3)
    cooling: float = 8.0
    """The first temperature over the last."""
    shortlist: float = 6.0
    """A step draws from about this many of the most promising customers."""
    retry_factor: float = 0.3
    memory: float = 0.97
    """A customer who was just tried counts for the first share, and the memory of it fades by the second each step."""


@dataclass(frozen=True)
class ConstrainedParams:
    """Temperatures are shares of what a typical customer can bring, and a sweep is one step for each product."""

    sweeps: int = 30
    most_effort: float = 30
    rounds_per_doubling: int = 2
    """A round has that many sweeps at first, and grows to that many times as long."""
    heat: Range = (0.15, 0.5)
    rounds_per_restart: int = 3
    """A round begins from smooth prices this often, and otherwise from the best so far."""
    few_customers: int = 120
    """With no more than this, the first rounds do without smooth prices."""
    cold: float = 0.12
    frozen: float = 0.002
    lattice_heat: Range = (0.01, 0.15)
    sweeps_per_call: int = 25
    """Each call builds the tableau afresh, which clears its drift and takes a few sweeps to find its vertex again."""
    patience: float = 1.0
    """A line search goes on until the value is this many typical customers under its best."""
    pair_share: float = 0.5
    first_penalty: float = 0.5
    """In typical customers, for exceeding the stock by a typical order or the cap by one change."""
    penalty_factors: tuple[float, float, float] = (1.1, 0.95, 0.99)
    """The `rise`, `fall` and `ease` of the annealer's `Moves`."""
    mending_factor: float = 1.3
    """The rise in the last descent, which has to end on allowed prices."""
    program_seconds: float = 2.0
    """The most for projecting prices onto the rules, or for polishing them."""
    relaxed_share: tuple[float, float] = (0.85, 0.05)
    """The share of the steps for the search that leaves the constraints aside: while it leads, and otherwise."""
    mending_loss: float = 0.004
    """It leads if the best allowed prices earn at most this share less than its own."""
    most_mended_entries: int = 200_000
    """Up to this many entries in the bundles, a linear program mends prices that break a rule."""
