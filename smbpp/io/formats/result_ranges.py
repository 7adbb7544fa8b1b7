"""The range of each number in a stored result. Stored runs and recommendations have some of the same fields."""

from collections.abc import Mapping

from smbpp.io.formats.codec import AMOUNT, NON_NEGATIVE, POSITIVE, Ranges

SETTING_RANGES = {"price_step": POSITIVE, "price_ending": POSITIVE, "max_changes": NON_NEGATIVE, "seed": NON_NEGATIVE}
RESULT_RANGES: Mapping[str, Ranges] = {
    **SETTING_RANGES,
    **dict.fromkeys(("revenue", "gap", "buyers", "served", "runtime", "build_time", "solve_time"), NON_NEGATIVE),
    **dict.fromkeys(("iterations", "model_size", "rounds", "cuts"), NON_NEGATIVE),
    # Some solvers give -1 for a count that they do not know.
    "nodes": NON_NEGATIVE._replace(low=-1),
    "prices": AMOUNT,
    "trace": dict.fromkeys(("elapsed", "revenue"), NON_NEGATIVE),
    "steps": dict.fromkeys(("elapsed", "revenue", "subset_size"), NON_NEGATIVE),
    "refutation": {"prices": AMOUNT},
    "holdout": dict.fromkeys(("fitted_customers", "held_customers", "held_error"), NON_NEGATIVE),
}
