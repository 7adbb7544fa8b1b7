"""Holding customers out: which rows are evidence of their own, how to split them, and how sure a mean of them is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smbpp.problem.arrays import Floats, Ints, Mask, is_whole, sums_by
from smbpp.problem.instance import Instance
from smbpp.problem.labels import BLANK

FOLDS = 5
ERRORS_IN_RANGE = 2
"""A range reaches this many standard errors each way, and so holds the truth about 19 times in 20."""
Z_FOR_POWER = 0.84
"""A true effect that exceeds a test's threshold by this many standard errors is detected with a power of 80 %."""
_DRAWS = 2000
_MOST_PEOPLE = 1e9
"""NumPy cannot draw from more."""
_FEWEST_DEGREES = 4
"""One account that outweighs the rest already widens the jackknife, so it is not held against the range twice."""


class Estimate(NamedTuple):
    value: float
    error: float
    """The standard error."""

    def exceeds(self, errors: float = ERRORS_IN_RANGE) -> bool:
        """Whether the value lies above 0 by more than that many standard errors."""
        return self.value > errors * self.error

    def times(self, factor: float) -> Estimate:
        return Estimate(factor * self.value, abs(factor) * self.error)


@dataclass(frozen=True)
class Observations:
    """Rows as evidence. The independent units are the accounts, or else the people, or else the rows."""

    frequencies: Floats
    """How much evidence each row is. Weights that are not counts add up to their effective sample size."""
    are_counts: bool
    """Whole weights count people who were each observed. Others only say how much each observed row matters."""
    accounts: Ints | None = None
    """Each row's account, where some account has several."""

    @classmethod
    def of(cls, instance: Instance) -> Observations:
        weights = instance.weights
        counts = is_whole(weights) and bool(weights.sum() < _MOST_PEOPLE)
        frequencies = weights if counts else weights * weights.sum() / (weights @ weights)
        return cls(frequencies, counts, _account_of_rows(instance))

    def take(self, rows: Ints | Mask, frequencies: Floats | None = None) -> Observations:
        """These rows, with their own people or with those given."""
        frequencies = self.frequencies[rows] if frequencies is None else frequencies
        return Observations(frequencies, self.are_counts, None if self.accounts is None else self.accounts[rows])

    @property
    def size(self) -> float:
        """The number of people, or of rows where the weights are not counts."""
        return float(self.frequencies.sum()) if self.are_counts else int(np.count_nonzero(self.frequencies))

    @cached_property
    def _account_sizes(self) -> Floats | None:
        """None unless there are at least two accounts, since a single one shows no spread."""
        if self.accounts is None:
            return None
        sizes = sums_by(self.accounts, self.frequencies)
        return sizes if np.count_nonzero(sizes) > 1 else None

    @property
    def units(self) -> float:
        """How many independent observations there are."""
        return self.size if self._account_sizes is None else int(np.count_nonzero(self._account_sizes))

    def draw(self, share: float, random: np.random.Generator) -> Floats:
        """That share of the people, and at least one. A row that counts several is split, but no account is."""
        if not self.are_counts or self._account_sizes is not None:
            return self.draw_whole(share, random)
        drawn = max(round(share * self.frequencies.sum()), 1)
        return random.multivariate_hypergeometric(self.frequencies.astype(np.int64), drawn).astype(float)

    def draw_whole(self, share: float, random: np.random.Generator) -> Floats:
        """The people in that share of the accounts, or else of the rows, and in at least one."""
        owners = np.arange(len(self.frequencies)) if self.accounts is None else self.accounts
        present = np.flatnonzero(np.bincount(owners, self.frequencies))
        is_drawn = np.zeros(owners.max() + 1, bool)
        is_drawn[random.permutation(present)[: max(round(share * len(present)), 1)]] = True
        return self.frequencies * is_drawn[owners]

    def folds(self, random: np.random.Generator) -> list[Floats]:
        """How many of each row's people each fold holds."""
        rest, folds = self, []
        for left in range(FOLDS, 0, -1):
            if not rest.frequencies.any():
                break
            may_split_rows = self.accounts is None and rest.frequencies.max() > 1
            folds.append(rest.draw(1 / left, random) if may_split_rows else rest.draw_whole(1 / left, random))
            rest = replace(rest, frequencies=rest.frequencies - folds[-1])
        return folds

    def bootstrap_frequencies(self, random: np.random.Generator) -> Floats:
        """The people of another file like this one, by Rubin's Bayesian bootstrap, which leaves no row out."""
        if self.accounts is not None and self._account_sizes is not None:
            frequencies = self.frequencies * random.exponential(size=len(self._account_sizes))[self.accounts]
        elif self.are_counts:
            frequencies = random.gamma(self.frequencies)
        else:
            frequencies = self.frequencies * random.exponential(size=len(self.frequencies))
        return frequencies * self.frequencies.sum() / frequencies.sum()

    def mean(self, values: Floats) -> float:
        return float(self.frequencies @ values / self.frequencies.sum())

    def estimate(self, values: Floats) -> Estimate:
        """The mean of a value for each row, with its standard error."""
        return Estimate(self.mean(values), float(np.linalg.norm(self._jackknife(values))))

    @cached_property
    def t_correction(self) -> float:
        """Few accounts leave the spread itself in doubt. This factor gives a range the reach of Student's t."""
        if (sizes := self._account_sizes) is None:
            return 1.0
        from scipy.special import ndtr, stdtrit

        effective = sizes.sum() ** 2 / (sizes @ sizes)
        degrees = max(effective - 1, min(self.units - 1, _FEWEST_DEGREES))
        return float(stdtrit(degrees, ndtr(ERRORS_IN_RANGE))) / ERRORS_IN_RANGE

    def _jackknife(self, values: Floats) -> Floats:
        """How far the mean moves without each unit, scaled so that the squares add up to its variance."""
        if self.units < 2:
            return np.zeros(1)
        total, deviations = self.frequencies.sum(), values - self.mean(values)
        if self.accounts is not None and self._account_sizes is not None:
            shifts = np.bincount(self.accounts, self.frequencies * deviations) / (total - self._account_sizes)
        elif self.are_counts:
            shifts = np.sqrt(self.frequencies) * deviations / (total - 1)
        else:
            shifts = self.frequencies * deviations / (total - self.frequencies)
        return shifts * np.sqrt(1 - 1 / self.units) * self.t_correction

    def select_best(self, margins: Floats, handicaps: Floats, random: np.random.Generator) -> tuple[int, float]:
        """The contender that earns most once `handicaps` are taken off, and by how much winning flatters its mean.

        `margins` is contenders x rows. To measure that bias, the means are split into two independent copies, by
        adding and by taking away the same noise. The choice is made on one copy and scored on the other.
        """
        means = margins @ self.frequencies / self.frequencies.sum()
        shifts = np.array([self._jackknife(each) for each in margins])
        sigma = random.multivariate_normal(0 * means, shifts @ shifts.T, _DRAWS, check_valid="ignore", method="eigh")
        sigma = np.vstack([sigma, -sigma])
        chosen_by_draw = np.argmax(means - handicaps + sigma, axis=1)
        fair = (means - sigma)[np.arange(len(sigma)), chosen_by_draw].mean()
        winner = int(np.argmax(means - handicaps))
        return winner, max(float(means[winner] - fair), 0.0)


def held_out_rows(observations: Observations, folds: list[Floats]) -> tuple[Ints, Observations]:
    """The rows of each fold in turn, and those as evidence. A row that counts several may come more than once."""
    rows = np.concatenate([np.flatnonzero(held) for held in folds])
    return rows, observations.take(rows, np.concatenate([held[held > 0] for held in folds]))


def _account_of_rows(instance: Instance) -> Ints | None:
    """A row without an account is an account of its own."""
    if instance.accounts is None:
        return None
    codes = instance.accounts.codes.copy()
    blank = codes == BLANK
    codes[blank] = len(instance.accounts.names) + np.arange(blank.sum())
    number = len(np.unique(codes))
    return codes if 1 < number < len(codes) else None
