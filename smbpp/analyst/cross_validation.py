"""Cross-validation: fitting a model without each fold in turn, and collecting its predictions for that fold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from smbpp.core.arrays import Floats, Mask
from smbpp.core.instance import Instance
from smbpp.core.stopping import StopCondition, never

Fitted = TypeVar("Fitted")


class Split(NamedTuple):
    """A division of each row's weight into a part to fit on and a part to hold out."""

    position: int
    """Among the splits, from 0."""
    training: Floats
    held_out: Floats

    def training_set(self, instance: Instance) -> Instance:
        """The customers to fit on."""
        rows = self.training > 0
        return instance.subset(rows).replace(weights=self.training[rows])


@dataclass(frozen=True)
class CrossValidation(Generic[Fitted]):
    """The fits that were completed."""

    folds: list[Floats]
    """The held-out weights of each fold."""
    fits: list[Fitted]
    """For each fold, the model that was fitted without it."""
    full_fit: Fitted | None
    """The model that was fitted with nothing held out, if there is one."""

    def out_of_fold(self, predict: Callable[[Fitted, Mask], Floats]) -> Floats:
        """`predict(fit, rows)` for the held-out rows of each fold in turn, in the order of `held_out_rows`."""
        return np.concatenate([predict(fit, fold > 0) for fold, fit in zip(self.folds, self.fits, strict=True)])


def cross_validate(
    weights: Floats,
    folds: Sequence[Floats],
    fit: Callable[[Split], Fitted | None],
    stop: StopCondition = never,
    threads: int = 1,
) -> CrossValidation[Fitted]:
    """Fit a model without each fold, in the order given.

    Args:
        weights: The weight of each row.
        folds: How much of each row's weight each fold holds out. A fold of zeros asks for a fit on everyone.
        fit: Fits the model on a split. It may return None to drop a fit that was cut short.
        stop: Once it is true, no further fit starts. The first fit is always made.
        threads: How many fits run at once. With one, they run on the caller's thread.
    """

    def fit_unless_stopped(split: Split) -> Fitted | None:
        return None if split.position > 0 and stop() else fit(split)

    splits = [Split(position, weights - fold, fold) for position, fold in enumerate(folds)]
    if threads == 1:
        outcomes = [fit_unless_stopped(split) for split in splits]
    else:
        with ThreadPoolExecutor(threads) as pool:
            outcomes = list(pool.map(fit_unless_stopped, splits))

    completed_folds = []
    fits = []
    full_fit = None
    for fold, fitted in zip(folds, outcomes, strict=True):
        if fitted is None:
            continue
        if fold.any():
            completed_folds.append(fold)
            fits.append(fitted)
        else:
            full_fit = fitted
    return CrossValidation(completed_folds, fits, full_fit)
