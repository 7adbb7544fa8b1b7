"""Setting the passes' targets. The growth in their cost foretells how far the time will reach."""

from __future__ import annotations

import math
from typing import NamedTuple

from smbpp.core.tolerances import TINY
from smbpp.engine.parameters.proof_parameters import PassParams


class Pass(NamedTuple):
    target: float
    seconds: float
    nodes: int


class Passes:
    """Those that are `done`, and the `target`, `seconds` and `nodes` of the one under way."""

    def __init__(self, params: PassParams) -> None:
        self._params = params
        self.done: list[Pass] = []
        self.target = 0.0
        self.seconds = 0.0
        self.nodes = 0
        self._aim = self._reached = self._seconds_at_aim = 0.0
        self._due = math.inf

    def seconds_to(self, target: float) -> float:
        """A forecast from the last passes. It tends to be too long, as the growth slows towards the end."""
        if len(self.done) < 2:
            return math.inf
        last = self.done[-1]
        return last.seconds * self._growth(last.target - target) if target < last.target else 0.0

    @property
    def pieces(self) -> int:
        nodes, most = self._params.pieces
        return min(self.done[-1].nodes // nodes, most) if self.done else 1

    def begin(self, bound: float, goal: float, seconds_left: float) -> None:
        self._reached = self.done[-1].target if self.done else bound
        self.target = self._aim = max(self._reached - self._step(goal, seconds_left), goal)
        times, seconds = self._params.patience
        self._due = times * self.seconds_to(self._aim) + seconds

    def spend(self, seconds: float, nodes: int) -> None:
        self.seconds, self.nodes = self.seconds + seconds, self.nodes + nodes
        self._seconds_at_aim += seconds * self._growth(self.target - self._aim)

    def retreat(self, rest: float, seconds_left: float) -> None:
        """Raise the target if the pass is overdue or its `rest` will not fit. What was dropped stays under it."""
        step = self._reached - self._aim
        retreat = (self.seconds / self._due - 1) * step
        if len(self.done) >= 2 and self.seconds > self._params.too_early_to_tell * seconds_left:
            too_long = self._seconds_at_aim * rest / (self._params.usable * seconds_left + TINY)
            retreat = max(retreat, math.log(max(too_long, 1)) / self._growth_rate())
        self.target = max(self.target, self._aim + min(retreat, self._params.most_retreat * step))

    def end(self) -> None:
        self.done.append(Pass(self.target, self.seconds, self.nodes))
        self.seconds = 0.0
        self.nodes = 0
        self._seconds_at_aim = 0.0

    def _step(self, goal: float, seconds_left: float) -> float:
        if len(self.done) < 2 or (last := self.done[-1].seconds) < self._params.too_short_to_tell:
            return self._params.first_step * (self._reached - goal) + 2 * self._params.least_step * goal
        if self.seconds_to(goal) < min(self._params.optimism * seconds_left, self._params.longest_leap * last):
            return math.inf
        # The last pass is sized to fit, and is not split in two.
        room = seconds_left / last
        growth = max(self._params.boldness * room, 1.05)
        if room > self._params.last_growth:
            growth = min(self._params.growth, 2 * room / self._params.last_growth)
        longest = self._params.longest_step * (self._reached - goal) + self._params.least_step * goal
        return min(math.log(growth) / self._growth_rate(), longest)

    def _growth(self, step: float) -> float:
        return math.exp(min(self._growth_rate() * step, 100)) if step > 0 else 1.0

    def _growth_rate(self) -> float:
        """The steeper over the last step and the last two, since a pass that retreated seems dearer than it is."""
        last = self.done[-1]
        return max(
            math.log(max(last.nodes / max(earlier.nodes, 1), 1.5)) / max(earlier.target - last.target, TINY)
            for earlier in self.done[-3:-1]
        )
