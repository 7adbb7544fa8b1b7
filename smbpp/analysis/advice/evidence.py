"""What a file says of the best new list and of today's. Budgets and quotes each have their own way to find it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.analysis.advice.recommendation import ERRORS_IN_RANGE, Group, WinRate
from smbpp.analysis.folds import Estimate
from smbpp.problem.arrays import Floats
from smbpp.run import Clock


class Stage(NamedTuple):
    """What `recommend` is doing after `elapsed` seconds."""

    elapsed: float
    stage: str


class Work(Clock):
    """The clock of one recommendation."""

    stage = "starting"
    hurried = False
    """Whether the time limit has cut anything short."""

    def stop(self, after_share: float = 1.0) -> bool:
        out_of_time = self.elapsed >= after_share * self.time_limit
        self.hurried |= out_of_time
        return self.cancelled or out_of_time


@dataclass(frozen=True)
class Forecast:
    prices: Floats
    expected: Estimate
    gain: Estimate | None
    """Over today's prices."""
    groups: tuple[Group, ...]


@dataclass(frozen=True)
class Evidence:
    best: Forecast
    basis: str
    errors: Floats
    """The standard error of each of its log prices."""
    tested: float
    unchanged: Forecast | None = None
    lead: Estimate | None = None
    """Of the allowed prices nearest to today's, and by how much `best` leads those."""
    lead_needed: float = ERRORS_IN_RANGE
    """The standard errors by which it must lead before prices change."""
    win_rates: tuple[WinRate, ...] = ()


def groups_of(
    amounts: Floats, people: Floats, wanting: Floats, buys: Floats, before: Floats | None
) -> tuple[Group, ...]:
    """Those who want something, in thirds by `amounts`. `buys` and `before` are chances, now and at today's prices."""
    shares = people * wanting / people.sum()
    if not shares.any():
        return ()
    third = np.searchsorted(np.quantile(amounts, [1 / 3, 2 / 3], weights=shares, method="inverted_cdf"), amounts)
    groups = []
    for members in (shares * (third == place) for place in range(3)):
        if len(inside := amounts[members > 0]):
            moves = [None, None] if before is None else [buys - before, before - buys]
            won, lost = (each if each is None else float(members @ np.maximum(each, 0)) for each in moves)
            lowest, highest = float(inside.min()), float(inside.max())
            groups.append(Group(lowest, highest, float(members.sum()), float(members @ buys), won, lost))
    return tuple(groups)
