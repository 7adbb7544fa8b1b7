"""Holdout validation: whether a gain holds on customers whom the prices were not fitted to, or is overfitting."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.analyst.cross_validation import Split, cross_validate
from smbpp.analyst.folds import Observations
from smbpp.core.argument_checks import require_share, require_whole
from smbpp.core.arrays import Floats, plain
from smbpp.core.evaluation import evaluate, margins_today
from smbpp.core.instance import Instance
from smbpp.core.result import Result
from smbpp.errors import InputError
from smbpp.methods.solve import solve

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Holdout:
    """The profit from one customer of the training set, and from one of the holdout set.

    Attributes:
        fitted_customers: How many customers the prices were fitted on.
        held_customers: How many were held out.
        fitted: The profit from one of the former.
        held: The profit from one of the latter.
        current_fitted: As `fitted`, at today's prices. From sales it is what was really paid.
        current_held: As `held`, at today's prices. Both are None if today's profit is not known.
        held_error: The standard error of `held`, or of its lead over `current_held` if that is known.
    """

    fitted_customers: float
    held_customers: float
    fitted: float
    held: float
    current_fitted: float | None
    current_held: float | None
    held_error: float


def holdout(instance: Instance, share: float = 0.2, *, seed: int = 0, **solve_options: Any) -> Holdout:
    """Set some customers aside, solve for the rest, and score those prices on both parts.

    Args:
        instance: The customers. All the rows of an account stay on one side.
        share: The share to set aside.
        seed: The seed of the split and of the solve.
        **solve_options: The arguments of `solve`. A `start` is not used, as it may have been fitted on everyone.

    Returns:
        The profit from one customer of each part.

    Raises:
        InputError: If the share leaves nobody on one side, if a stock is short, or for what `solve` refuses.
    """
    held = held_weights(instance, share, seed)
    if solve_options.pop("start", None) is not None:
        logger.warning("The holdout does not use the start prices, which may have been fitted on those it holds out.")

    def fit(split: Split) -> Result:
        return solve(split.training_set(instance), seed=seed, **solve_options)

    (result,) = cross_validate(instance.weights, [held], fit).fits
    if result.status == "interrupted":
        # A `Holdout` has no status that could mark its figures as those of unfinished prices.
        raise KeyboardInterrupt
    earned = evaluate(instance, result.prices).margins
    today = margins_today(instance)
    gains = earned if today is None else earned - today
    everyone = Observations.of(instance)
    is_held = held > 0
    if round(share * everyone.units) > 1:
        error = everyone.take(is_held, held[is_held]).estimate(gains[is_held]).error
    else:
        # One held-out unit gives no variance, so the standard deviation of all units is used.
        error = everyone.estimate(gains).error * everyone.units**0.5

    training = instance.weights - held
    return Holdout(
        fitted_customers=plain(training[training > 0].sum()),
        held_customers=plain(held[is_held].sum()),
        fitted=_mean(earned, training),
        held=_mean(earned, held),
        current_fitted=None if today is None else _mean(today, training),
        current_held=None if today is None else _mean(today, held),
        held_error=error,
    )


def _mean(values: Floats, weights: Floats) -> float:
    return float(weights @ values / weights.sum())


def held_weights(instance: Instance, share: float, seed: int) -> Floats:
    """How much of each row's weight is held out. A row that counts 50 customers is split, and an account is not."""
    if instance.scarce.any():
        raise InputError("a holdout cannot honour a stock, which is for exactly these customers; solve without one")
    share = require_share("the holdout share", share)
    observations = Observations.of(instance)
    if not 0 < round(share * observations.units) < observations.units:
        who = "customers" if observations.accounts is None else "accounts"
        raise InputError(f"a holdout of {share:g} leaves nobody on one side of {observations.units:g} {who}")
    random = np.random.default_rng(require_whole("seed", seed, 0))
    drawn = observations.draw(share, random)
    return drawn if observations.are_counts else instance.weights * (drawn > 0)
