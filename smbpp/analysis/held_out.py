"""Whether a gain holds on customers whom the prices were not fitted to."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.errors import InputError
from smbpp.problem.arrays import Floats, is_whole, plain
from smbpp.problem.checks import require_share, require_whole
from smbpp.problem.evaluation import Evaluation, evaluate
from smbpp.problem.instance import Instance
from smbpp.solve import solve

logger = logging.getLogger(__name__)

_MOST_PEOPLE = 1e9
"""NumPy cannot draw from more."""


@dataclass(frozen=True)
class Holdout:
    """The objective per customer of prices fitted on some customers: on those, and on the others."""

    fitted_customers: float
    held_customers: float
    fitted: float
    held: float
    current_fitted: float | None
    current_held: float | None
    held_error: float
    """The standard error of `held`, or of its difference from `current_held` where there are current prices."""


def holdout(instance: Instance, share: float = 0.2, *, seed: int = 0, **solve_options: Any) -> Holdout:
    """Set a seeded `share` of the customers aside, solve for the rest, and score those prices on both parts."""
    held = held_weights(instance, share, seed)
    fit, rest = (instance.subset(each > 0).replace(weights=each[each > 0]) for each in (instance.weights - held, held))
    if solve_options.pop("start", None) is not None:
        logger.warning("The holdout does not use the start prices, which may have been fitted on those it holds out.")
    result = solve(fit, seed=seed, **solve_options)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    current = instance.current_prices
    people = weights_are_counts(instance)

    def gains(part: Instance) -> Floats:
        return margins(evaluate(part, result.prices)) - (0 if current is None else margins(evaluate(part, current)))

    if sample_size(rest.weights, people) > 1:
        error = standard_error(gains(rest), rest.weights, people)
    else:  # one customer shows no spread, so it is taken from everyone
        error = standard_error(gains(instance), instance.weights, people) * sample_size(instance.weights, people) ** 0.5

    def per_customer(part: Instance, prices: Any) -> float:
        return float(evaluate(part, prices).objective / part.weights.sum())

    return Holdout(
        fitted_customers=plain(fit.weights.sum()),
        held_customers=plain(rest.weights.sum()),
        fitted=per_customer(fit, result.prices),
        held=per_customer(rest, result.prices),
        current_fitted=None if current is None else per_customer(fit, current),
        current_held=None if current is None else per_customer(rest, current),
        held_error=error,
    )


def margins(scored: Evaluation) -> Floats:
    """The profit from one customer of each row."""
    return scored.buys * (scored.bundle_prices - scored.instance.bundle_costs)


def weights_are_counts(instance: Instance) -> bool:
    """Whole weights count people who were each observed. Others only say how much each observed row matters."""
    return is_whole(instance.weights) and bool(instance.weights.sum() < _MOST_PEOPLE)


def sample_size(weights: Floats, counts: bool) -> float:
    return float(weights.sum()) if counts else len(weights)


def standard_error(values: Floats, weights: Floats, counts: bool) -> float:
    """Of the weighted mean, by the jackknife: leave out each person if the weights are `counts`, or else each row."""
    size, total = sample_size(weights, counts), weights.sum()
    left_out, times = (1.0, weights) if counts else (weights, 1.0)
    shifts = left_out * (values - weights @ values / total) / (total - left_out)
    return float(np.sqrt((size - 1) / size * (times * shifts**2).sum()))


def held_weights(instance: Instance, share: float, seed: int) -> Floats:
    """People are drawn, not rows: a row that counts 50 customers is split between the two parts."""
    if instance.scarce.any():
        raise InputError("a holdout cannot honour a stock, which is for exactly these customers; solve without one")
    share, weights = require_share("the holdout share", share), instance.weights
    random = np.random.default_rng(require_whole("seed", seed, 0))
    if weights_are_counts(instance):
        held = random.multivariate_hypergeometric(weights.astype(np.int64), round(share * weights.sum())).astype(float)
    else:
        held = weights * (random.permutation(len(weights)) < round(share * len(weights)))
    if not held.any() or np.array_equal(held, weights):
        raise InputError(f"a holdout of {share:g} leaves nobody on one side of {weights.sum():g} customers")
    return held
