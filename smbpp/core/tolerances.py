"""Every tolerance, with its reason. Each is a share of the amount that it is applied to, unless it says otherwise."""

EPSILON = 2.0**-52
"""The spacing of floats. One addition is off by at most half of this."""

# Who buys

SLACK = 1e-9
"""A price may exceed the budget by this share of the budget less the cost, so that 0.1 + 0.2 is within 0.3."""
MOST_SLACK = 5e-4
"""In money. However large the budget, the slack stays far below a cent."""
ROUNDING = 1e-13
"""Two amounts this close are the same amount, reached by different sums."""
ACCUMULATED_ERROR = 1e-12
"""How far a long sum, or a price that the engine has moved many times, may have drifted."""
ROUND_OFF = 1e-11
"""A price this close to a short decimal is shown as that decimal, and a gain this small is no gain."""
NEARLY_EQUAL = 1e-6
"""Two amounts in a file that are this close, such as a total and the sum of its rows, were meant to be equal."""
TINY = 1e-300
"""Absolute. Stands in for 0 where we divide or take a logarithm."""

# Gaps and bounds

DEFAULT_GAP = 1e-6
"""The gap at which a result is called optimal."""
TIGHT_GAP = 1e-5
"""A gap under this is pursued as if it were 0, because stopping that little earlier saves no time."""
CLOSED_GAP = 1.5e-9
"""The gap at which the engine closes a part with continuous prices."""
SHOWN_AS_CLOSED = 5e-9
"""A bound this close to the objective differs only by the margins for rounding, and is reported as equal."""
REFUTED = 1e-7
"""Prices that beat a bound by more than this prove the bound wrong."""
INTEGRALITY = 1e-4
"""Absolute. A count of steps that falls short of a whole number by less than this is rounded up to it."""
OUTWARD_ROUNDING = 1e-14
"""The branch and bound widens every interval and bound by this share of the numbers that it came from."""

# Values that come from a solver or a search

NEARLY_BUYS = 1e-6
"""A customer whom approximate prices exclude by less than this was meant to buy."""
SOLVER_INTEGRALITY = 1e-3
"""Absolute. As `INTEGRALITY`, for a count of steps that a MIP solver returns."""
DEFAULT_INTEGRALITY = 1e-6
"""Absolute. How far from whole a solver lets an integer be, by default."""
LOOSEST_FEASIBILITY = 1e-5
"""No solver calls a point feasible that misses a row by more than this share of its terms."""
CUT_VIOLATION = 1e-6
"""A cut is added only if the values violate it by more than this share of its terms."""
FEASIBILITY = 1e-6
"""Absolute, in a scaled row. A checked solution misses no row by more, beside the error in its continuous values."""
CONTINUOUS_ERROR = 1e-10
"""That error. With it, 2,000,000,003 is still not at most 2,000,000,000."""
OPTIMALITY = 1e-6
"""A checked solution is optimal if its objective is this close to the bound."""
DUAL_ERROR = 1e-9
"""A reduced cost under this share of its terms is round-off."""
DUAL_NOISE = 1e-12
"""Each dual may be off by this share of the largest."""
OWN_FEASIBILITY = 1e-9
"""Absolute, where budgets are some hundreds. By how much our own small programs may miss a row."""
WIDE_RANGE = 1e-4
"""A solver's bound needs a margin once some budget is under this share of the largest."""
SOLVER_MARGIN = 4e-7
"""That margin, as a share of what the largest customer can pay."""
SOLVER_RESOLUTION = 1e-5
"""A solver may overlook a budget under this share of the largest altogether."""
FINEST_STEP = 1e-6
"""A solver cannot enforce a price step under this share of the largest budget."""

# The simplex tableau, whose entries are about 1

ZERO_ENTRY = 1e-9
"""Absolute. A smaller entry counts as 0."""
ANNEALING_PIVOT = 1e-4
"""Absolute. The annealing over vertices pivots on nothing smaller, since it can always take another step."""
BRANCH_PIVOT = 1e-6
"""Absolute. The dual simplex method pivots on nothing smaller."""
UNSTABLE_PIVOT = 1e-3
"""Absolute. After a few pivots under this, the tableau is built afresh."""
SINGULAR = 1e-7
"""Absolute. When a tableau is rebuilt, a row with no larger entry depends on the others and is left out."""
PERTURBATION = 1e-8
"""The annealing raises each budget by one to three times this, so that no vertex is degenerate."""
DRIFT = 1e-8
"""A tableau whose bound is off by more than this has drifted, and is built afresh."""
NARROWEST_DROP = 1e-10
"""An envelope leaves out a drop in revenue that is narrower than this, since its slope would swamp the arithmetic."""
NARROWEST_INTERVAL = 1e-9
"""Absolute, where the largest budget is about 1. A narrower interval is not branched on."""
PAST_CUTOFF = 1e-6
"""A simplex step aims at least this far under the cutoff, so that it does not creep towards it."""
SUBNORMAL = 1e-20
"""Absolute. A single-precision multiplier under this is set to 0, because subnormal numbers are slow."""
