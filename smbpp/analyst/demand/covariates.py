"""Selecting covariates: what else, beside the price, explains which quotes were won, such as a channel or the date."""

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
class CovariateParams:
    """The thresholds of the search for confounders."""

    significance_level: float = 0.01
    """A column explains the discounts if their analysis of variance has a p-value of at most this."""
    determining_share: float = 0.1
    """A column determines the outcome, or the discount, if it leaves less than this share of the variance."""
    max_levels_per_quote: float = 0.75
    """A column with more levels than this for each quote is an identifier."""
    max_decisive_levels: int = 12
    """A column with more levels may determine the discount merely by being so fine."""
    max_confounders: int = 5
    """The most columns that are controlled for."""


COVARIATES = CovariateParams()


@dataclass(frozen=True)
class _Factor:
    """A categorical column. A blank is a level too."""

    codes: Ints
    weights: Floats

    @property
    def levels(self) -> int:
        return int(np.count_nonzero(np.bincount(self.codes)))

    def means(self, values: Floats) -> Floats:
        """For each row, the mean of its level."""
        sums = np.bincount(self.codes, self.weights * values)
        sizes = np.bincount(self.codes, self.weights)
        return sums[self.codes] / sizes[self.codes]

    def unexplained_share(self, values: Floats) -> float:
        """The share of the variance that is left within the levels: one less the adjusted R squared."""
        total = self.weights.sum()
        within = self.weights @ (values - self.means(values)) ** 2 / (total - self.levels)
        overall = self.weights @ (values - self.weights @ values / total) ** 2 / (total - 1)
        return float(within / overall) if overall > SLACK**2 else 1.0

    def p_value(self, values: Floats) -> float:
        """The F-test of a one-way analysis of variance."""
        from scipy.special import fdtrc

        df_between = self.levels - 1
        df_within = self.weights.sum() - self.levels
        f_ratio = ((df_between + df_within) / max(self.unexplained_share(values), SLACK) - df_within) / df_between
        return float(fdtrc(df_between, df_within, max(f_ratio, 0)))


def regression_residuals(values: Floats, regressors: list[Floats], weights: Floats) -> Floats:
    """The residuals of a weighted least-squares regression with an intercept."""
    design = np.column_stack([np.ones(len(values)), *regressors])
    roots = np.sqrt(weights)
    return values - design @ np.linalg.lstsq(design * roots[:, None], values * roots)[0]


def is_significant(covariate: Floats, won: Floats, controls: list[Floats], observations: Observations) -> bool:
    """Whether the covariate has a significant partial covariance with the outcome, given the controls."""
    covariate_residuals = regression_residuals(covariate, controls, observations.frequencies)
    outcome_residuals = regression_residuals(won, controls, observations.frequencies)
    is_collinear = observations.mean(covariate_residuals**2) <= SLACK * observations.mean(covariate**2)
    if is_collinear:
        return False
    covariance = observations.estimate(covariate_residuals * outcome_residuals)
    return covariance.exceeds() or covariance.times(-1).exceeds()


@dataclass(frozen=True)
class Confounders:
    """The columns that explain both how far quotes deviate from the list, and their outcomes."""

    level_means: dict[str, Floats]
    """By heading, the mean deviation in each row's level. Controlling for it compares only quotes of one level."""
    decisive: str | None
    """A column that leaves no variation of the price within its levels, and is not just the discount itself."""


def find_confounders(
    columns: Mapping[str, Labels], deviations: Floats, won: Floats, controls: list[Floats], observations: Observations
) -> Confounders:
    """Select confounders by forward selection: each column is tested on what those before it left unexplained.

    Args:
        columns: The candidates, by heading.
        deviations: How far each log quote lies from the list.
        won: 1 for a quote that was won, and otherwise 0.
        controls: The covariates that are controlled for already.
        observations: The weights and the accounts of the quotes.
    """
    weights = observations.frequencies
    decisive = None
    candidates = {}
    for heading, labels in columns.items():
        factor = _Factor(labels.codes + 1, weights)
        if not 1 < factor.levels <= COVARIATES.max_levels_per_quote * weights.sum():
            continue
        # A column such as the reason for a loss is a consequence of the outcome.
        if factor.unexplained_share(won) < COVARIATES.determining_share:
            continue
        if factor.unexplained_share(deviations) >= COVARIATES.determining_share:
            candidates[heading] = factor
        elif factor.levels <= COVARIATES.max_decisive_levels and not _are_amounts(labels):
            decisive = decisive or heading

    selected: dict[str, Floats] = {}
    while candidates and len(selected) < COVARIATES.max_confounders:
        controlled_for = [*controls, *selected.values()]
        unexplained = regression_residuals(deviations, controlled_for, weights)
        given_outcome = regression_residuals(unexplained, [won], weights)
        p_values = {heading: factor.p_value(given_outcome) for heading, factor in candidates.items()}
        best = min(p_values, key=lambda heading: (p_values[heading], candidates[heading].levels))
        if p_values[best] > COVARIATES.significance_level:
            break
        level_means = candidates.pop(best).means(unexplained)
        if is_significant(level_means, won, [deviations, *controlled_for], observations):
            selected[best] = level_means
    return Confounders(selected, decisive)


def _are_amounts(labels: Labels) -> bool:
    """Whether most levels are amounts, as in 5 %, 10 % and none. A name such as "tier 2" is not an amount."""
    is_amount = [re.match(r"(from )?\W*\d", str(name)) is not None for name in labels.names]
    return 2 * sum(is_amount) >= len(is_amount)
