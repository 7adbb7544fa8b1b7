"""Rows as statistical observations: their frequency weights, folds, bootstrap samples and standard errors.

The rows of one account are a cluster. They stay in one fold, and standard errors come from the jackknife that leaves
out one cluster at a time.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask, is_whole, sums_by
from smbpp.core.instance import Instance
from smbpp.core.labels import BLANK

FOLDS = 5
"""The number of folds of a cross-validation."""
ERRORS_IN_RANGE = 2
"""The half-width of a 95 % confidence interval, in standard errors."""
Z_FOR_POWER = 0.84
"""A true effect that exceeds a test's threshold by this many standard errors is detected with a power of 80 %."""
_SELECTION_DRAWS = 2000
"""The number of antithetic pairs of draws from which the selection bias is estimated."""
_MAX_TOTAL_COUNT = 1e9
"""The largest population that NumPy's hypergeometric distribution takes."""
_MIN_DEGREES_OF_FREEDOM = 4
"""An account that outweighs the rest already inflates the jackknife, so the t correction does not count it in full."""


class Estimate(NamedTuple):
    """A point estimate with its standard error."""

    value: float
    error: float

    def exceeds(self, errors: float = ERRORS_IN_RANGE) -> bool:
        """Whether the value lies above 0 by more than that many standard errors."""
        return self.value > errors * self.error

    def times(self, factor: float) -> Estimate:
        """The estimate of that multiple."""
        return Estimate(factor * self.value, abs(factor) * self.error)


@dataclass(frozen=True)
class Observations:
    """Weighted rows. The independent units are the accounts, or else the counted customers, or else the rows."""

    frequencies: Floats
    """How many observations each row counts as. Sampling weights are scaled to Kish's effective sample size."""
    are_counts: bool
    """Whole weights are frequency weights: each counted customer was observed. Others are sampling weights."""
    accounts: Ints | None = None
    """Each row's account, where some account has several rows."""

    @classmethod
    def of(cls, instance: Instance) -> Observations:
        """All the rows of an instance."""
        weights = instance.weights
        are_counts = is_whole(weights) and bool(weights.sum() < _MAX_TOTAL_COUNT)
        frequencies = weights if are_counts else weights * weights.sum() / (weights @ weights)
        return cls(frequencies, are_counts, _account_of_rows(instance))

    def take(self, rows: Ints | Mask, frequencies: Floats | None = None) -> Observations:
        """These rows, with their own frequencies or with those given."""
        if frequencies is None:
            frequencies = self.frequencies[rows]
        accounts = None if self.accounts is None else self.accounts[rows]
        return Observations(frequencies, self.are_counts, accounts)

    @property
    def size(self) -> float:
        """The number of customers, or of rows where the weights are not counts."""
        return float(self.frequencies.sum()) if self.are_counts else int(np.count_nonzero(self.frequencies))

    @cached_property
    def _account_sizes(self) -> Floats | None:
        """None unless there are at least two accounts, since a single one gives no variance."""
        if self.accounts is None:
            return None
        sizes = sums_by(self.accounts, self.frequencies)
        return sizes if np.count_nonzero(sizes) > 1 else None

    @property
    def units(self) -> float:
        """The number of independent units."""
        return self.size if self._account_sizes is None else int(np.count_nonzero(self._account_sizes))

    def draw(self, share: float, random: np.random.Generator) -> Floats:
        """The frequencies of a random share of the units, and of at least one. A row may be split, but no account."""
        if not self.are_counts or self._account_sizes is not None:
            return self.draw_whole(share, random)
        count = max(round(share * self.frequencies.sum()), 1)
        return random.multivariate_hypergeometric(self.frequencies.astype(np.int64), count).astype(float)

    def draw_whole(self, share: float, random: np.random.Generator) -> Floats:
        """The frequencies of a random share of the accounts, or else of the rows, and of at least one."""
        clusters = np.arange(len(self.frequencies)) if self.accounts is None else self.accounts
        present = np.flatnonzero(np.bincount(clusters, self.frequencies))
        count = max(round(share * len(present)), 1)
        is_drawn = np.zeros(clusters.max() + 1, bool)
        is_drawn[random.permutation(present)[:count]] = True
        return self.frequencies * is_drawn[clusters]

    def folds(self, random: np.random.Generator) -> list[Floats]:
        """A random partition for cross-validation, as the frequencies in each fold."""
        rest = self
        folds = []
        for folds_left in range(FOLDS, 0, -1):
            if not rest.frequencies.any():
                break
            may_split_rows = self.accounts is None and rest.frequencies.max() > 1
            draw = rest.draw if may_split_rows else rest.draw_whole
            fold = draw(1 / folds_left, random)
            folds.append(fold)
            rest = replace(rest, frequencies=rest.frequencies - fold)
        return folds

    def bootstrap_frequencies(self, random: np.random.Generator) -> Floats:
        """The frequencies of a bootstrap sample, by Rubin's Bayesian bootstrap, which leaves no row out."""
        if self.accounts is not None and self._account_sizes is not None:
            drawn = self.frequencies * random.exponential(size=len(self._account_sizes))[self.accounts]
        elif self.are_counts:
            drawn = random.gamma(self.frequencies)
        else:
            drawn = self.frequencies * random.exponential(size=len(self.frequencies))
        return drawn * self.frequencies.sum() / drawn.sum()

    def mean(self, values: Floats) -> float:
        """The weighted mean of a value for each row."""
        return float(self.frequencies @ values / self.frequencies.sum())

    def estimate(self, values: Floats) -> Estimate:
        """The mean of a value for each row, with its jackknife standard error."""
        return Estimate(self.mean(values), float(np.linalg.norm(self._jackknife(values))))

    @cached_property
    def t_correction(self) -> float:
        """The factor on a standard error that turns a normal interval into Student's, for a few accounts."""
        sizes = self._account_sizes
        if sizes is None:
            return 1.0
        from scipy.special import ndtr, stdtrit

        effective_accounts = sizes.sum() ** 2 / (sizes @ sizes)
        degrees_of_freedom = max(effective_accounts - 1, min(self.units - 1, _MIN_DEGREES_OF_FREEDOM))
        return float(stdtrit(degrees_of_freedom, ndtr(ERRORS_IN_RANGE))) / ERRORS_IN_RANGE

    def _jackknife(self, values: Floats) -> Floats:
        """How far the mean moves without each unit, scaled so that the squares add up to the mean's variance."""
        if self.units < 2:
            return np.zeros(1)
        total = self.frequencies.sum()
        deviations = values - self.mean(values)
        if self.accounts is not None and self._account_sizes is not None:
            shifts = np.bincount(self.accounts, self.frequencies * deviations) / (total - self._account_sizes)
        elif self.are_counts:
            shifts = np.sqrt(self.frequencies) * deviations / (total - 1)
        else:
            shifts = self.frequencies * deviations / (total - self.frequencies)
        return shifts * np.sqrt(1 - 1 / self.units) * self.t_correction

    def select_best(self, margins: Floats, penalties: Floats, random: np.random.Generator) -> tuple[int, float]:
        """The candidate with the highest mean less its penalty, and the selection bias of its mean (winner's curse).

        `margins` is candidates x rows. The bias is estimated by data fission: adding and subtracting the same normal
        noise gives two independent copies of the means. The winner is chosen on one copy and scored on the other.
        """
        means = margins @ self.frequencies / self.frequencies.sum()
        shifts = np.array([self._jackknife(candidate) for candidate in margins])
        covariance = shifts @ shifts.T
        noise = random.multivariate_normal(0 * means, covariance, _SELECTION_DRAWS, check_valid="ignore", method="eigh")
        noise = np.vstack([noise, -noise])
        winner_by_draw = np.argmax(means - penalties + noise, axis=1)
        unbiased = (means - noise)[np.arange(len(noise)), winner_by_draw].mean()
        winner = int(np.argmax(means - penalties))
        return winner, max(float(means[winner] - unbiased), 0.0)


def held_out_rows(observations: Observations, folds: list[Floats]) -> tuple[Ints, Observations]:
    """The rows of each fold in turn, and those as observations. A row that was split comes once for each fold."""
    rows = np.concatenate([np.flatnonzero(fold) for fold in folds])
    frequencies = np.concatenate([fold[fold > 0] for fold in folds])
    return rows, observations.take(rows, frequencies)


def _account_of_rows(instance: Instance) -> Ints | None:
    """A row without an account is an account of its own. None if there is one account, or one for every row."""
    if instance.accounts is None:
        return None
    codes = instance.accounts.codes.copy()
    blank = codes == BLANK
    codes[blank] = len(instance.accounts.names) + np.arange(blank.sum())
    count = len(np.unique(codes))
    return codes if 1 < count < len(codes) else None
