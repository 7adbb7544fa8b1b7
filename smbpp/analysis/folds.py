"""Cross-validation: splitting the customers, and choosing among contenders by what they earn on those held out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.analysis.held_out import standard_error, weights_are_counts
from smbpp.problem.arrays import Floats, Ints
from smbpp.problem.instance import Instance

FOLDS = 5
_DRAWS = 2000


class Estimate(NamedTuple):
    value: float
    error: float
    """The standard error."""


def observed_people(instance: Instance) -> Floats:
    """The weights as amounts of evidence. Weights that are not counts add up to their effective sample size."""
    weights = instance.weights
    return weights if weights_are_counts(instance) else weights * weights.sum() / (weights @ weights)


def draw_people(people: Floats, share: float, counts: bool, random: np.random.Generator) -> Floats:
    """That share of the people, and at least one. A row that counts several is split, and any other row stays whole."""
    if counts and people.max() > 1:
        drawn = max(round(share * people.sum()), 1)
        return random.multivariate_hypergeometric(people.astype(np.int64), drawn).astype(float)
    present, taken = np.flatnonzero(people), np.zeros(len(people))
    rows = random.permutation(present)[: max(round(share * len(present)), 1)]
    taken[rows] = people[rows]
    return taken


def split_into_folds(instance: Instance, random: np.random.Generator) -> list[Floats]:
    """How many of each row's people each fold holds."""
    rest, folds = observed_people(instance), []
    for left in range(FOLDS, 0, -1):
        if rest.any():
            folds.append(draw_people(rest, 1 / left, weights_are_counts(instance), random))
            rest = rest - folds[-1]
    return folds


@dataclass(frozen=True)
class HeldOut:
    """What each contender earned from customers whom it was not fitted on. A row may come once for each fold."""

    rows: Ints
    people: Floats
    margins: Floats
    """Contenders x rows."""
    counts: bool

    def estimate(self, margins: Floats) -> Estimate:
        mean = float(self.people @ margins / self.people.sum())
        return Estimate(mean, standard_error(margins, self.people, self.counts))

    def choose(self, handicaps: Floats, random: np.random.Generator) -> tuple[int, float]:
        """The winner once `handicaps` are taken off, and by how much its mean flatters it because it won.

        To measure that, the means are split into two independent copies, by adding and by taking away the same noise.
        The choice is made on one copy and scored on the other.
        """
        shares = self.people / self.people.sum()
        means = self.margins @ shares
        spreads = (self.margins - means[:, None]) * (shares / np.sqrt(self.people) if self.counts else shares)
        noise = random.multivariate_normal(0 * means, spreads @ spreads.T, _DRAWS, check_valid="ignore", method="eigh")
        noise = np.vstack([noise, -noise])
        fair = (means - noise)[np.arange(len(noise)), np.argmax(means - handicaps + noise, axis=1)].mean()
        winner = int(np.argmax(means - handicaps))
        return winner, max(float(means[winner] - fair), 0.0)
