"""What a file says of the best new list and of today's. Budgets, quotes and sales each find it their own way."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from smbpp.analyst.folds import ERRORS_IN_RANGE, Estimate
from smbpp.analyst.recommend.recommendation import Group
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats, Mask
from smbpp.core.clock import Clock
from smbpp.core.problem import Problem

TODAYS_BASIS = "today's prices"
"""The value of `Recommendation.basis` where they are kept."""


class Stage(NamedTuple):
    """What `recommend` or `compare_schemes` is doing.

    Attributes:
        elapsed: The seconds since it began.
        stage: The step that it has reached, in words.
    """

    elapsed: float
    stage: str


class AnalysisClock(Clock):
    """The clock of one recommendation, or of one comparison of schemes."""

    stage = "starting"
    """The step that has been reached, for reports of progress."""
    hurried = False
    """Whether the time limit has cut anything short."""

    @property
    def status(self) -> str:
        """The value of `Recommendation.status`."""
        if self.cancelled:
            return "interrupted"
        return "hurried" if self.hurried else "complete"

    def stop(self, after_share: float = 1.0) -> bool:
        """The stopping criterion of a step that must end at this share of the time limit."""
        out_of_time = self.elapsed >= after_share * self.time_limit
        self.hurried |= out_of_time
        return self.cancelled or out_of_time


class Policy(Enum):
    """What customers might be charged."""

    BEST = auto()
    """The best new list for everyone."""
    BY_SEGMENT = auto()
    """The best new list for their segment."""
    TODAY = auto()
    """Today's prices, even if they are infeasible."""
    UNCHANGED = auto()
    """The feasible prices nearest to today's."""


@dataclass(frozen=True)
class Proposal:
    """A new list."""

    prices: Floats
    basis: str
    """Which kind of list it is, as in `Recommendation.basis`."""
    errors: Floats
    """The standard error of each log price."""
    problem: Problem
    """The limits within which it was sought."""


class Evidence(ABC):
    """What each policy would bring from a new customer. In each method, `among` says which segments count."""

    segments: Segments
    best: Proposal
    """The best new list for everyone."""
    by_segment: list[Proposal]
    """The best new list for each segment. It is empty where there is only one."""
    unchanged: Floats | None
    """The feasible prices nearest to today's, or None where nothing is known of what those earn."""
    z_needed: float = ERRORS_IN_RANGE
    """The standard errors by which a list must lead before prices change."""
    more_rows_would_help: bool = True
    """Whether more rows of this kind could settle what the file leaves open."""

    @abstractmethod
    def estimate(self, policy: Policy, among: Mask, baseline: Policy | None = None) -> Estimate:
        """The profit from one new customer, or by how much it exceeds that under the baseline."""

    @abstractmethod
    def groups(self, policy: Policy, among: Mask) -> tuple[Group, ...]:
        """Who would buy, and who would be won and lost."""

    @abstractmethod
    def tested(self, among: Mask) -> float:
        """How many held-out rows stand behind the figures."""

    def leads(self, policy: Policy, among: Mask, baseline: Policy, z: float) -> bool:
        """Whether the policy earns more than the baseline, by `z` standard errors."""
        return self.estimate(policy, among, baseline).exceeds(z)

    def findings(self, policy: Policy, segment: int | None) -> dict[str, Any]:
        """The fields of a `Recommendation` that only this kind of file has, for one segment or for everyone."""
        return {}


def groups_of(
    amounts: Floats, frequencies: Floats, wanting: Floats, buys: Floats, buys_today: Floats | None
) -> tuple[Group, ...]:
    """The customers who want something, in terciles of their amounts.

    Args:
        amounts: Each row's budget or quote.
        frequencies: The frequency weights.
        wanting: The share of each row's customers who want something.
        buys: The probability that they buy at the recommended prices.
        buys_today: The same at today's prices, if it is known.
    """
    shares = frequencies * wanting / frequencies.sum()
    if not shares.any():
        return ()
    edges = np.quantile(amounts, [1 / 3, 2 / 3], weights=shares, method="inverted_cdf")
    tercile_of = np.searchsorted(edges, amounts)
    groups = []
    for tercile in range(3):
        members = shares * (tercile_of == tercile)
        inside = amounts[members > 0]
        if not len(inside):
            continue
        group = Group(
            lowest=float(inside.min()),
            highest=float(inside.max()),
            customers=float(members.sum()),
            buyers=float(members @ buys),
            won=None if buys_today is None else float(members @ np.maximum(buys - buys_today, 0)),
            lost=None if buys_today is None else float(members @ np.maximum(buys_today - buys, 0)),
        )
        groups.append(group)
    return tuple(groups)
