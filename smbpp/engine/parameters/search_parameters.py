"""The parameters of the search. They change how fast it finds good prices, and never whether an answer is right.

- A temperature is a multiple of the revenue of a typical customer.
- A sweep is one annealing step for each product.
- The effort of a round is a factor on its length. It is 1 in the first round, and grows from there.
- Where a `min_` and a `max_` field share a name, each round draws its value uniformly between the two.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    """Which algorithms suit a problem, and how the work is cut up."""

    max_tableau_entries: int = 150_000
    """The largest tableau for vertex annealing. It finds better prices than the sparse methods, but each of its steps
    updates the whole tableau."""
    max_lp_entries: int = 40_000
    """The most nonzeros for which HiGHS solves the buyers' LP after a round. It is then quicker than another round."""
    tall_ratio: int = 15
    """The ratio of customers to products above which sigmoid smoothing gives a better start than ADMM."""
    crowded_ratio: int = 300
    """The mean number of customers of a product above which revenue is too smooth for annealing to pay."""
    many_parts: int = 20
    """With more independent parts, one round on all of them comes first, so that a short run leaves none unpriced."""
    rounds_per_exchange: int = 8
    """The rounds after which a thread adopts the best prices of all threads. Fewer make the threads too alike."""
    work_per_call: float = 2e7
    """The array entries that one kernel call touches. That takes milliseconds, and then the limits are checked."""


@dataclass(frozen=True)
class VertexParams:
    """Unconstrained rounds on a tableau: a start, vertex annealing, and lattice annealing if there is a price step."""

    rounds_per_doubling: int = 3
    """The rounds after which the effort has doubled. Short rounds give early prices, and long ones better prices."""
    max_effort: float = 6
    """The effort at which the doubling ends."""
    long_round_period: int = 16
    """The length of a cycle of rounds that ends in long ones, for the instances that only slow cooling solves."""
    long_rounds_per_period: int = 3
    """The number of long rounds in that cycle."""
    long_round_factor: float = 4
    """The factor on the effort of a long round."""
    admm_stages: int = 20
    """The stages of ADMM that make a start, for each unit of effort."""
    admm_start_temperature: float = 0.3
    """The initial temperature for a start from ADMM. It is low, because that start is good already."""
    admm_start_sweeps: int = 8
    """The sweeps for a start from ADMM, for each unit of effort."""
    min_best_start_temperature: float = 0.2
    """The lowest initial temperature for a start from the best prices so far."""
    max_best_start_temperature: float = 0.6
    """The highest initial temperature for that start."""
    best_start_sweeps: int = 20
    """The sweeps for that start, for each unit of effort."""
    max_perturbation_factor: float = 2
    """A perturbed start reaches other regions. It multiplies each of the best prices by a factor from 0 to this."""
    min_perturbed_start_temperature: float = 0.5
    """The lowest initial temperature for a perturbed start."""
    max_perturbed_start_temperature: float = 0.9
    """The highest initial temperature for a perturbed start."""
    perturbed_start_sweeps: int = 30
    """The sweeps for a perturbed start, for each unit of effort."""
    final_temperature: float = 0.1
    """The temperature at which the cooling ends, and the quench begins."""
    quench_temperature: float = 0.003
    """The final temperature of the quench, which is a short descent from the best vertex of the cooling."""
    quench_sweeps: int = 12
    """The sweeps of the quench."""
    min_lattice_temperature: float = 0.05
    """The lowest initial temperature of lattice annealing, after continuous prices that beat the incumbent."""
    max_lattice_temperature: float = 0.3
    """The highest initial temperature of that annealing."""
    lattice_base_sweeps: int = 10
    """The sweeps of that annealing that do not depend on the effort."""
    lattice_sweeps_per_effort: int = 15
    """Its further sweeps for each unit of effort."""


@dataclass(frozen=True)
class SparseParams:
    """Unconstrained rounds on the sparse matrix, for a problem that is too large for a tableau."""

    admm_stages: int = 60
    """The stages of ADMM in the first round. Later rounds have more, since slower cooling keeps better buyers."""
    wide_stage_growth: int = 4
    """The factor on those stages from round to round, where products have too few customers for sigmoid smoothing."""
    max_wide_growth_rounds: int = 5
    """The round after which that growth ends."""
    rounds_per_stage_doubling: int = 2
    """The rounds after which the stages of ADMM have doubled, where it takes turns with sigmoid smoothing."""
    rounds_per_sweep_doubling: int = 3
    """The rounds after which the sweeps of lattice annealing have doubled."""
    max_growth_rounds: int = 20
    """The round after which neither doubles any more."""
    min_temperature: float = 0.02
    """The lowest initial temperature of lattice annealing."""
    max_temperature: float = 0.3
    """The highest initial temperature of lattice annealing."""
    final_temperature: float = 0.01
    """The final temperature of lattice annealing."""
    sweeps: int = 15
    """The sweeps of lattice annealing before the first doubling."""
    single_descent_sweeps: int = 3
    """The greedy sweeps along single prices at the end of a round."""
    pair_descent_sweeps: int = 6
    """The greedy sweeps after those, which also move pairs of prices."""
    pair_share: float = 0.7
    """The share of the steps that move two prices. They cost more, but can keep a customer exactly on budget."""
    tight_repair_tolerance: float = 1e-6
    """Smoothed prices narrowly exclude many customers. A repair wins back those within this share of their budget."""
    medium_repair_tolerance: float = 1e-4
    """The tolerance of a second repair of the same prices."""
    loose_repair_tolerance: float = 1e-2
    """The tolerance of a third. The best of the three is kept."""


@dataclass(frozen=True)
class SmoothingParams:
    """The starts from sigmoid smoothing and from ADMM."""

    initial_price_factor: float = 0.7
    """The first prices are this share of what their customers could pay for a unit, so that most customers buy."""

    min_initial_width: float = 0.1
    """The least width of the first sigmoid, as a share of the budget."""
    max_initial_width: float = 0.3
    """The greatest width of the first sigmoid. A wider one sees further, and depends less on its start."""
    final_width: float = 0.001
    """The width of the last sigmoid. It is reduced where there are so many customers that budgets lie closer."""
    sigmoid_stages: int = 10
    """The number of widths in the continuation."""
    evaluations: int = 15
    """The function evaluations of L-BFGS-B for each width and unit of effort."""
    max_effort: int = 4
    """The greatest effort of sigmoid smoothing."""

    min_noise: float = 0.4
    """ADMM drops a customer whose shadow price passes a noisy threshold. This is the least initial standard deviation
    of the threshold's logarithm, which plays the part of a temperature."""
    max_noise: float = 0.65
    """The greatest initial standard deviation."""
    min_threshold_bias: float = 0.95
    """The least factor on the thresholds for a whole round. It makes rounds differ in how many buyers they keep."""
    max_threshold_bias: float = 1.05
    """The greatest such factor."""
    min_rough_initial_penalty: float = 2
    """The least initial penalty parameter of a rough ADMM run, whose prices vertex annealing will finish."""
    max_rough_initial_penalty: float = 4
    """The greatest initial penalty parameter of a rough run."""
    rough_final_penalty: float = 30.0
    """The final penalty parameter of a rough run. A higher one is more exact, but moves the prices less."""
    converging_initial_penalty: float = 8.0
    """The initial penalty parameter of a converging run, whose prices nothing else will finish."""
    converging_final_penalty: float = 2000.0
    """The final penalty parameter of a converging run."""
    converging_initial_bias: float = 1.1
    """The initial factor on the thresholds in a converging run."""
    converging_final_bias: float = 0.8
    """The final factor on the thresholds in a converging run."""
    lp_initial_penalty: float = 300
    """The initial penalty parameter for the LP of the last buyers, which ends a converging run."""
    lp_final_penalty: float = 3000
    """The final penalty parameter for that LP."""
    sweeps_per_stage: int = 10
    """The most iterations of ADMM with one penalty parameter and one set of thresholds."""
    entries_per_call: float = 4e6
    """The nonzeros that one call of the ADMM kernel goes through."""


@dataclass(frozen=True)
class FlipParams:
    """Annealing over the set of buyers, which is part of the sparse rounds wherever its tableau fits."""

    candidates_per_product: int = 6
    """Only the customers nearest to their budgets may flip, this many for each product. More see further, slowly."""
    max_tableau_entries: int = 1_000_000
    """The largest tableau, in candidates times products."""
    work_per_second: float = 1e8
    """The most entries times pivots of the first LP, for each second that is left. It then takes about a tenth."""
    min_value_ratio: float = 0.98
    """Flips are given up once they end under this share of their start's value. More customers are then on budget
    than there are candidates."""
    initial_steps: int = 100
    """The steps in the first round."""
    rounds_per_doubling: int = 2
    """The rounds after which the steps double."""
    max_steps: int = 800
    """The steps at which the doubling ends."""
    min_temperature: float = 0.05
    """The lowest initial temperature."""
    max_temperature: float = 0.3
    """The highest initial temperature."""
    cooling_ratio: float = 8.0
    """The initial temperature divided by the final one."""
    mean_rank: float = 6.0
    """A step ranks the candidates by merit, and flips the one at a rank drawn from an exponential with this mean."""
    retry_factor: float = 0.3
    """The factor on a candidate's merit for each recent try."""
    retry_decay: float = 0.97
    """The factor on the counts of recent tries at each step."""


@dataclass(frozen=True)
class ConstrainedParams:
    """The search under rules, a stock or a cap on changes."""

    sweeps: int = 30
    """The sweeps of a round, for each unit of effort."""
    rounds_per_doubling: int = 2
    """The rounds after which the effort has doubled."""
    max_effort: float = 30
    """The effort at which the doubling ends."""
    rounds_per_restart: int = 3
    """One round in this many starts from smoothed prices. The others start from the best prices so far."""
    few_customers: int = 120
    """With no more customers, a smoothed start costs more than all the first rounds, which a proof may follow."""
    rounds_before_restarts: int = 8
    """The last round that does without a smoothed start, where there are that few customers."""

    min_temperature: float = 0.15
    """The lowest initial temperature where the problem has a tableau."""
    max_temperature: float = 0.5
    """The highest initial temperature there."""
    min_lattice_temperature: float = 0.01
    """The lowest initial temperature after rounding to the price step, and where the problem has no tableau."""
    max_lattice_temperature: float = 0.15
    """The highest initial temperature there."""
    lattice_sweeps_divisor: float = 3
    """The annealing after rounding has the round's sweeps divided by this."""
    final_temperature: float = 0.12
    """The temperature at which the cooling ends, and the quench begins."""
    quench_temperature: float = 0.002
    """The final temperature of the quench, which is a short descent from the best feasible point of the cooling."""
    quench_sweeps_divisor: float = 10
    """The quench has the cooling's sweeps divided by this."""
    min_quench_sweeps: int = 6
    """The fewest sweeps of the quench."""

    sweeps_per_call: int = 25
    """The most sweeps in one kernel call. Each call builds the tableau afresh, which clears its rounding errors but
    takes a few sweeps to find its vertex again."""
    patience: float = 1.0
    """A line search ends when its value is this far under its best, in revenues of a typical customer."""
    pair_share: float = 0.5
    """The share of the steps without a tableau that move two prices against each other."""

    initial_penalty: float = 0.5
    """The cost of exceeding a stock by a typical order, or the cap by one change, in revenues of a typical customer."""
    penalty_increase: float = 1.1
    """The factor on a penalty parameter at each update while its own constraint is violated."""
    penalty_decrease: float = 0.95
    """The factor on every penalty parameter at each update while the point is feasible."""
    penalty_decay: float = 0.99
    """The factor on a penalty parameter at each update while only other constraints are violated."""
    quench_penalty_increase: float = 1.3
    """Takes the place of `penalty_increase` in the quench, which has to end on feasible prices."""

    max_program_seconds: float = 2.0
    """The time limit for projecting prices onto the rules, or for polishing them."""
    max_repair_lp_entries: int = 200_000
    """The most nonzeros for which an LP repairs prices that violate a rule."""
    max_repair_loss: float = 0.004
    """The unconstrained search leads while the best feasible prices earn at most this share less than its own."""
    unconstrained_share_when_leading: float = 0.85
    """The share of the steps for the unconstrained search while it leads."""
    unconstrained_share: float = 0.05
    """The share of the steps for the unconstrained search otherwise."""
    rounds_before_unconstrained: int = 8
    """Unless it leads from the start, the unconstrained search waits for this many rounds."""
