"""What a reduction is, and how several are run in a row."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TypeVar

from smbpp.core.arrays import Floats
from smbpp.core.problem import Problem


class Reduction(ABC):
    """One step from `original` to a simpler problem. Unless a step says otherwise, prices mean the same in both."""

    objective_scale = 1.0
    """What an objective of 1 in the simpler problem is worth in the original."""

    def __init__(self, original: Problem) -> None:
        self.original = original
        self.instance = original.instance

    @abstractmethod
    def accepts(self) -> bool:
        """Whether the step is valid for this problem, and has something to do."""

    @abstractmethod
    def apply(self) -> Problem:
        """The simpler problem."""

    def forward(self, prices: Floats) -> Floats:
        """Prices for the simpler problem that earn at least as much as these do in the original."""
        return prices

    def invert(self, prices: Floats, near: Floats) -> Floats:
        """Prices for the original that earn the same as these. Where there is a choice, they stay close to `near`."""
        return prices


Kind = TypeVar("Kind", bound=Reduction)


class Chain:
    """Applies each reduction that accepts the problem as it then is. `reduced` is what comes out at the end."""

    def __init__(self, original: Problem, kinds: Iterable[type[Reduction]]) -> None:
        self.original = original
        self.reduced = original
        self.applied: list[Reduction] = []
        for kind in kinds:
            reduction = kind(self.reduced)
            if reduction.accepts():
                self.reduced = reduction.apply()
                self.applied.append(reduction)
        self.objective_scale = math.prod(reduction.objective_scale for reduction in self.applied)

    def __getitem__(self, kind: type[Kind]) -> Kind:
        return next(reduction for reduction in self.applied if isinstance(reduction, kind))

    def __contains__(self, kind: type[Reduction]) -> bool:
        return any(isinstance(reduction, kind) for reduction in self.applied)

    def forward(self, prices: Floats) -> Floats:
        return self._at_each_stage(prices)[-1]

    def invert(self, prices: Floats, near: Floats | None = None) -> Floats:
        anchors = self._at_each_stage(self.original.lower if near is None else near)
        for reduction, anchor in reversed(list(zip(self.applied, anchors, strict=False))):
            prices = reduction.invert(prices, anchor)
        return prices

    def _at_each_stage(self, prices: Floats) -> list[Floats]:
        stages = [prices]
        for reduction in self.applied:
            stages.append(reduction.forward(stages[-1]))
        return stages
