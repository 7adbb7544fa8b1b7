"""Finding what else, beside the price, explains which quotes were won: a channel, an account, or the date."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smbpp.analyst.folds import Observations
from smbpp.core.arrays import Floats, Ints
from smbpp.core.labels import Labels
from smbpp.core.tolerances import SLACK


@dataclass(frozen=True)
class TraitParams:
    chance: float = 0.01
    """A column explains the discounts if chance would give its classes such different ones this rarely."""
    settled: float = 0.1
    """A column settles the outcome, or the discount, if its classes leave less than this share of the variance."""
    few_classes: int = 12
    most: int = 5


TRAITS = TraitParams()


@dataclass(frozen=True)
class _Classes:
    """A column's rows in classes. A blank is a class too."""

    codes: Ints
    weights: Floats

    @property
    def count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.codes)))

    def means(self, values: Floats) -> Floats:
        """For each row, the mean in its class."""
        sums = np.bincount(self.codes, self.weights * values)
        sizes = np.bincount(self.codes, self.weights)
        return sums[self.codes] / sizes[self.codes]

    def share_left(self, values: Floats) -> float:
        """Of the variance, within the classes. It is about 1 for a column that has nothing to do with the values."""
        total = self.weights.sum()
        within = self.weights @ (values - self.means(values)) ** 2 / (total - self.count)
        overall = self.weights @ (values - self.weights @ values / total) ** 2 / (total - 1)
        return float(within / overall) if overall > SLACK**2 else 1.0

    def chance_of_differences(self, values: Floats) -> float:
        """The p-value of Fisher's analysis of variance."""
        from scipy.special import fdtrc

        between = self.count - 1
        within = self.weights.sum() - self.count
        ratio = ((between + within) / max(self.share_left(values), SLACK) - within) / between
        return float(fdtrc(between, within, max(ratio, 0)))


def regression_residuals(values: Floats, by: list[Floats], weights: Floats) -> Floats:
    """The residuals of a weighted regression with a constant."""
    design = np.column_stack([np.ones(len(values)), *by])
    roots = np.sqrt(weights)
    return values - design @ np.linalg.lstsq(design * roots[:, None], values * roots)[0]


def is_significant(trait: Floats, won: Floats, known: list[Floats], observations: Observations) -> bool:
    """Whether the trait says something about the outcome that the `known` ones do not, beyond chance."""
    new, surprise = (regression_residuals(each, known, observations.frequencies) for each in (trait, won))
    if observations.mean(new**2) <= SLACK * observations.mean(trait**2):
        return False
    covariance = observations.estimate(new * surprise)
    return covariance.exceeds() or covariance.times(-1).exceeds()


@dataclass(frozen=True)
class Confounders:
    """The columns that explain both how far quotes depart from the list, and their outcomes."""

    usual_departures: dict[str, Floats]
    """By heading, the mean departure in each row's class. With it in a fit, only quotes in one class are compared."""
    decisive: str | None
    """A column, other than the discount under another name, that leaves no quotes to compare within its classes."""


def find_confounders(
    columns: Mapping[str, Labels], residuals: Floats, won: Floats, known: list[Floats], observations: Observations
) -> Confounders:
    """Columns are taken one at a time, each for what those before it left unexplained."""
    weights = observations.frequencies
    found = dict[str, Floats]()
    decisive = None
    candidates = {}
    for heading, labels in columns.items():
        classes = _Classes(labels.codes + 1, weights)
        # A column such as the reason for a loss is a consequence of the outcome.
        if not 1 < classes.count <= weights.sum() * 3 / 4 or classes.share_left(won) < TRAITS.settled:
            continue
        if classes.share_left(residuals) >= TRAITS.settled:
            candidates[heading] = classes
        elif classes.count <= TRAITS.few_classes and not _are_amounts(labels):
            decisive = decisive or heading

    while candidates and len(found) < TRAITS.most:
        allowed_for = [*known, *found.values()]
        left = regression_residuals(residuals, allowed_for, weights)
        among_like_outcomes = regression_residuals(left, [won], weights)
        chances = {heading: each.chance_of_differences(among_like_outcomes) for heading, each in candidates.items()}
        heading = min(chances, key=lambda each: (chances[each], candidates[each].count))
        if chances[heading] > TRAITS.chance:
            break
        usual = candidates.pop(heading).means(left)
        if is_significant(usual, won, [residuals, *allowed_for], observations):
            found[heading] = usual
    return Confounders(found, decisive)


def _are_amounts(labels: Labels) -> bool:
    """Such as 5 %, 10 % and none. A name such as "tier 2" is not an amount."""
    amounts = [re.match(r"(from )?\W*\d", str(name)) is not None for name in labels.names]
    return 2 * sum(amounts) >= len(amounts)
