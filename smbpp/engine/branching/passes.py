"""Setting the passes' targets. The growth in their cost foretells how far the time will reach."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from smbpp.problem.tolerances import TINY


@dataclass(frozen=True)
class PassParams:
    growth: float = 5.0
    """Each pass aims to cost this many times the last. Less repeats more work, and more lets the bound fall seldom."""
    last_growth: float = 30.0
    """The last pass may cost up to this many times the one before. More spends less on the others, but is a guess."""
    first_step: float = 0.12
    """The share of the gap by which a target falls while there is no forecast."""
    longest_step: float = 0.4
    """The most of the gap that a pass takes on, unless it goes for the proof."""
    least_step: float = 0.001
    """A share of the objective that is added to each step, so that the passes come to an end."""
    too_short_to_tell: float = 0.003
    """A pass of fewer seconds is no basis for a forecast."""
    optimism: float = 2.0
    """The proof is tried when its forecast, which tends to be long, is within this many times the time left."""
    longest_leap: float = 20.0
    """But not while the forecast is more than this many times the last pass, since it is then a guess."""
    boldness: float = 2.0
    """The last pass is sized for this many times the time left. It can give way, but cannot aim lower afterwards."""
    pieces: tuple[int, int] = (30, 400)
    """A pass is cut into a piece for so many nodes of the one before, and at most so many, to see how it gets on."""
    patience: tuple[float, float] = (3.0, 0.1)
    """A pass is overdue after that many times its forecast, plus those seconds."""
    too_early_to_tell: float = 0.3
    """Until a pass has had this share of the time left, one large piece can make the rest seem too long."""
    usable: float = 0.9
    """The share of the time left that the rest of a pass must fit into. A pass that is cut off proves little."""
    most_retreat: float = 0.85
    """A pass that is overdue or will not fit gives up ever more of its step, up to this share."""


PASSES = PassParams()


class Pass(NamedTuple):
    target: float
    seconds: float
    nodes: int


class Passes:
    """Those that are `done`, and the `target`, `seconds` and `nodes` of the one under way."""

    def __init__(self) -> None:
        self.done: list[Pass] = []
        self.target, self.seconds, self.nodes = 0.0, 0.0, 0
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
        nodes, most = PASSES.pieces
        return min(self.done[-1].nodes // nodes, most) if self.done else 1

    def begin(self, bound: float, goal: float, seconds_left: float) -> None:
        self._reached = self.done[-1].target if self.done else bound
        self.target = self._aim = max(self._reached - self._step(goal, seconds_left), goal)
        times, seconds = PASSES.patience
        self._due = times * self.seconds_to(self._aim) + seconds

    def spend(self, seconds: float, nodes: int) -> None:
        self.seconds, self.nodes = self.seconds + seconds, self.nodes + nodes
        self._seconds_at_aim += seconds * self._growth(self.target - self._aim)

    def retreat(self, rest: float, seconds_left: float) -> None:
        """Raise the target if the pass is overdue or its `rest` will not fit. What was dropped stays under it."""
        step = self._reached - self._aim
        retreat = (self.seconds / self._due - 1) * step
        if len(self.done) >= 2 and self.seconds > PASSES.too_early_to_tell * seconds_left:
            too_long = self._seconds_at_aim * rest / (PASSES.usable * seconds_left + TINY)
            retreat = max(retreat, math.log(max(too_long, 1)) / self._growth_rate())
        self.target = max(self.target, self._aim + min(retreat, PASSES.most_retreat * step))

    def end(self) -> None:
        self.done.append(Pass(self.target, self.seconds, self.nodes))
        self.seconds, self.nodes, self._seconds_at_aim = 0.0, 0, 0.0

    def _step(self, goal: float, seconds_left: float) -> float:
        if len(self.done) < 2 or (last := self.done[-1].seconds) < PASSES.too_short_to_tell:
            return PASSES.first_step * (self._reached - goal) + 2 * PASSES.least_step * goal
        if self.seconds_to(goal) < min(PASSES.optimism * seconds_left, PASSES.longest_leap * last):
            return math.inf
        # The last pass is sized to fit, and is not split in two.
        room = seconds_left / last
        growth = max(PASSES.boldness * room, 1.05)
        if room > PASSES.last_growth:
            growth = min(PASSES.growth, 2 * room / PASSES.last_growth)
        longest = PASSES.longest_step * (self._reached - goal) + PASSES.least_step * goal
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
