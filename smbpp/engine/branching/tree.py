"""Branching on one part, in passes. Each proves that nothing earns more than its target, and the next aims lower.

Depth-first passes keep the memory to a stack, yet leave a bound that falls as time goes by. The growth in their cost
also foretells how long the proof will take.
"""

from __future__ import annotations

import math
import threading
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smbpp.engine.branching.boxes import FOUND_VALUE, NODES, UNRESOLVED, Dive, explore
from smbpp.engine.branching.forms import gather_forms, whole_box
from smbpp.engine.decomposition import Part
from smbpp.engine.pricing import settle
from smbpp.problem.arrays import Floats
from smbpp.problem.tolerances import ACCUMULATED, NEARLY_BUYS, TINY


@dataclass(frozen=True)
class TreeParams:
    most_work_per_box: float = 4e8
    """Forms squared times products: a pivot for each form, over the whole tableau. A box cannot be interrupted."""
    slice: float = 0.01
    """Seconds between looks at the limits. Shorter slices share the boxes better, and spend more time in Python."""
    growth: float = 5.0
    """Each pass aims to cost this many times the last. Less repeats more work, and more lets the bound fall seldom."""
    last_growth: float = 20.0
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
    last_pass_share: float = 1.15
    """The share of the time left that the last pass is sized for, by a forecast that tends to be long."""
    patience: tuple[float, float] = (3.0, 0.1)
    """A pass is overdue after that many times its forecast, plus those seconds."""
    late: float = 0.85
    """It is also overdue once it has used this share of all the time that it can have."""
    most_retreat: float = 0.85
    """An overdue pass gives up ever more of its step, up to this share. A pass that is cut off proves little."""


TREE = TreeParams()


class Pass(NamedTuple):
    target: float
    seconds: float
    nodes: int


class Tree:
    """Any number of threads may `advance` it at once. Between slices, all open boxes are on one shared stack."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.nodes = 0
        self.bound = math.inf
        """What this tree alone has proven."""
        self._forms = gather_forms(part.data)
        self._lock = threading.Lock()
        self._idle_dives: list[Dive] = []
        self._open: list[Floats] = []
        self._busy = 0
        self._target = self._aim = self._reached = self._unresolved = 0.0
        self._due = math.inf
        self._passes: list[Pass] = []
        self._seconds, self._slice_nodes = 0.0, 1
        count = len(self._forms.edge_starts) - 1
        self.finished = count**2 * self._forms.products > TREE.most_work_per_box
        # With every form on its own best level there is a bound even for a part too large to branch on.
        revenues = self._forms.buyers * np.where(self._forms.buyers > 0, self._forms.edges, 0) + self._forms.margins
        part.tighten(np.maximum.reduceat(revenues, self._forms.edge_starts[:-1]).sum() * (1 + ACCUMULATED))

    def seconds_to(self, target: float) -> float:
        """A forecast from the last passes. It tends to be too long, as the growth slows towards the end."""
        if len(self._passes) < 2:
            return math.inf
        last = self._passes[-1]
        return last.seconds * math.exp(min(self._growth_rate() * max(last.target - target, 0), 100))

    @property
    def seconds_in_pass(self) -> float:
        return self._seconds if self._open or self._busy else 0.0

    def _growth_rate(self) -> float:
        """The steeper over the last step and the last two, since a pass that retreated seems dearer than it is."""
        last = self._passes[-1]
        return max(
            math.log(max(last.nodes / max(earlier.nodes, 1), 1.5)) / max(earlier.target - last.target, TINY)
            for earlier in self._passes[-3:-1]
        )

    def advance(self, seconds_left: float) -> bool:
        """Do a slice of the work, given the thread time that the tree can still expect. False if there was none."""
        with self._lock:
            if not self._open and not self._busy and not self.finished:
                self._begin_pass(seconds_left)
            if not self._open:
                return False
            self._retreat(seconds_left)
            self._busy += 1
            dive = self._idle_dives.pop() if self._idle_dives else Dive.over(self._forms)
            depth = min(-(-len(self._open) // 2), len(dive.stack) // 4)
            dive.stack[:depth] = self._open[-depth:]
            del self._open[-depth:]
        part, began = self.part, time.perf_counter()
        cutoff, known = max(self._target, part.cutoff), part.value
        dive.figures[:] = 0
        dive.figures[FOUND_VALUE] = known
        while True:
            depth = explore(self._forms, dive, depth, cutoff, self._slice_nodes)
            if dive.figures[FOUND_VALUE] == known:
                break
            known = dive.figures[FOUND_VALUE]
            settle(part.data, dive.found, NEARLY_BUYS)
            part.offer(dive.found)
            cutoff = max(cutoff, part.cutoff)
        self._end_slice(dive, depth, time.perf_counter() - began)
        return True

    def _begin_pass(self, seconds_left: float) -> None:
        goal, reached = self.part.cutoff, self._passes[-1].target if self._passes else self.part.bound
        if len(self._passes) < 2 or self._passes[-1].seconds < TREE.too_short_to_tell:
            step = TREE.first_step * (reached - goal) + 2 * TREE.least_step * goal
        elif self.seconds_to(goal) < min(TREE.optimism * seconds_left, TREE.longest_leap * self._passes[-1].seconds):
            step = math.inf
        else:
            # The last pass is sized to fit, and is not split in two.
            room = TREE.last_pass_share * seconds_left / self._passes[-1].seconds
            growth = min(TREE.growth, 2 * room / TREE.last_growth) if room > TREE.last_growth else max(room, 1.05)
            longest = TREE.longest_step * (reached - goal) + TREE.least_step * goal
            step = min(math.log(growth) / self._growth_rate(), longest)
        self._target = self._aim = max(reached - step, goal)
        times, seconds = TREE.patience
        self._reached, self._seconds, self._due = reached, 0.0, times * self.seconds_to(self._aim) + seconds
        self._open = [whole_box(self.part.data, self._forms, min(self.part.bound, self.bound))]

    def _retreat(self, seconds_left: float) -> None:
        """A target may be raised within a pass, since all that was dropped so far lies under the new one too."""
        used = self._seconds / (self._seconds + seconds_left + TINY)
        overdue = max(self._seconds / self._due - 1, (used - TREE.late) / (1 - TREE.late))
        if overdue > 0:
            self._target = max(self._target, self._aim + min(overdue, TREE.most_retreat) * (self._reached - self._aim))

    def _end_slice(self, dive: Dive, depth: int, seconds: float) -> None:
        with self._lock:
            nodes = int(dive.figures[NODES])
            self.nodes += nodes
            self._seconds += seconds
            if nodes >= self._slice_nodes or seconds > TREE.slice:
                self._slice_nodes = max(min(int(nodes * TREE.slice / seconds), 4 * self._slice_nodes), 1)
            self._unresolved = max(self._unresolved, dive.figures[UNRESOLVED])
            self._open.extend(dive.stack[:depth].copy())
            self._idle_dives.append(dive)
            self._busy -= 1
            if self._busy:
                return
            dropped = max(self._target, self.part.cutoff, self._unresolved)
            self.bound = min(self.bound, max([dropped, *(box[-1] for box in self._open)]))
            self.part.tighten(self.bound)
            if not self._open:
                self._passes.append(Pass(self._target, self._seconds, self.nodes - sum(p.nodes for p in self._passes)))
                self.finished, self._unresolved = self._target <= self.part.cutoff, 0.0
