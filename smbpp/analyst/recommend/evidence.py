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


class Stage(NamedTuple):
    """What `recommend` or `compare_schemes` is doing.

    Attributes:
        elapsed: The seconds since it began.
        stage: The step that it has reached, in words.
    """

    elapsed: float
    stage: str


class AnalysisClock(Clock):
    """The clock of one recommendation."""

    stage = "starting"
    hurried = False
    """Whether the time limit has cut anything short."""

    @property
    def status(self) -> str:
        if self.cancelled:
            return "interrupted"
        return "hurried" if self.hurried else "complete"

    def stop(self, after_share: float = 1.0) -> bool:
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
    UNCHANGED = auto()
    """The allowed prices nearest to today's."""


@dataclass(frozen=True)
class Proposal:
    """A new list."""

    prices: Floats
    basis: str
    errors: Floats
    """The standard error of each log price."""
    problem: Problem
    """The limits within which it was sought."""


class Evidence(ABC):
    """What each choice would bring from a new customer. In each method, `among` says which segments count."""

    segments: Segments
    best: Proposal
    own: list[Proposal]
    """For each segment, or empty where there is only one."""
    unchanged: Floats | None
    """None where nothing is known of what today's prices earn."""
    lead_needed: float = ERRORS_IN_RANGE
    """The standard errors by which a list must lead before prices change."""
    more_would_tell: bool = True
    """Whether more rows of this kind could settle what the file leaves open."""

    @abstractmethod
    def estimate(self, choice: Policy, among: Mask, less: Policy | None = None) -> Estimate:
        """The profit from one new customer, or by how much it exceeds that under another choice."""

    @abstractmethod
    def groups(self, choice: Policy, among: Mask) -> tuple[Group, ...]:
        """Who would buy, and who would be won and lost."""

    @abstractmethod
    def tested(self, among: Mask) -> float:
        """How many held-out rows stand behind the figures."""

    def leads(self, choice: Policy, among: Mask, other: Policy, errors: float) -> bool:
        """Whether the choice earns more than the other, by that many standard errors."""
        return self.estimate(choice, among, other).exceeds(errors)

    def findings(self, choice: Policy, segment: int | None) -> dict[str, Any]:
        """The fields of a `Recommendation` that only this kind of file has, for one segment or for everyone."""
        return {}


def groups_of(
    amounts: Floats, frequencies: Floats, wanting: Floats, buys: Floats, before: Floats | None
) -> tuple[Group, ...]:
    """Those who want something, in thirds by `amounts`. `buys` and `before` are chances, now and at today's prices."""
    shares = frequencies * wanting / frequencies.sum()
    if not shares.any():
        return ()
    third = np.searchsorted(np.quantile(amounts, [1 / 3, 2 / 3], weights=shares, method="inverted_cdf"), amounts)
    groups = []
    for members in (shares * (third == place) for place in range(3)):
        if len(inside := amounts[members > 0]):
            won = None if before is None else float(members @ np.maximum(buys - before, 0))
            lost = None if before is None else float(members @ np.maximum(before - buys, 0))
            lowest = float(inside.min())
            highest = float(inside.max())
            groups.append(Group(lowest, highest, float(members.sum()), float(members @ buys), won, lost))
    return tuple(groups)
