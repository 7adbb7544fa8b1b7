"""Branching on one part, in passes. Each proves that nothing earns more than its target, and the next aims lower.

Depth-first passes keep the memory small, yet leave a bound that falls as time goes by.
"""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass

import numpy as np

from smbpp.engine.branching.boxes import FOUND_VALUE, NODES, UNRESOLVED, Dive, explore
from smbpp.engine.branching.forms import gather_forms, whole_box
from smbpp.engine.branching.frontier import Frontier
from smbpp.engine.branching.passes import Passes
from smbpp.engine.decomposition import Part
from smbpp.engine.pricing import settle
from smbpp.problem.tolerances import ACCUMULATED, NEARLY_BUYS


@dataclass(frozen=True)
class TreeParams:
    most_work_per_box: float = 4e8
    """Forms squared times products: a pivot for each form, over the whole tableau. A box cannot be interrupted."""
    slice: float = 0.01
    """Seconds between looks at the limits. Shorter slices share the boxes better, and spend more time in Python."""


TREE = TreeParams()


class Tree:
    """Any number of threads may `advance` it at once. Between slices, all open boxes are in one shared frontier."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.passes = Passes()
        self._forms = gather_forms(part.data)
        self._lock = threading.Lock()
        self._idle_dives: list[Dive] = []
        self._open: Frontier | None = None
        self._busy = 0
        self._unresolved, self._slice_nodes = 0.0, 1
        count = len(self._forms.edge_starts) - 1
        self.finished = count**2 * self._forms.products > TREE.most_work_per_box
        # With every form on its own best level there is a bound even for a part too large to branch on.
        revenues = self._forms.buyers * np.where(self._forms.buyers > 0, self._forms.edges, 0) + self._forms.margins
        part.tighten(np.maximum.reduceat(revenues, self._forms.edge_starts[:-1]).sum() * (1 + ACCUMULATED))

    @property
    def nodes(self) -> int:
        return self.passes.nodes + sum(each.nodes for each in self.passes.done)

    def advance(self, seconds_left: float) -> bool:
        """Do a slice of the work, given the thread time that the tree can still expect. False if there was none."""
        part = self.part
        with self._lock:
            if not self._open and not self._busy and not self.finished:
                self.passes.begin(part.bound, part.cutoff, seconds_left)
                self._open = Frontier(whole_box(part.data, self._forms), self.passes.pieces)
            if not (frontier := self._open):
                return False
            self.passes.retreat(frontier.least_rest, seconds_left)
            self._busy += 1
            dive = self._idle_dives.pop() if self._idle_dives else Dive.over(self._forms)
            boxes = frontier.take(len(dive.stack) // 4)
            depth, most_nodes = len(boxes), 1 if frontier.spreading else self._slice_nodes
            dive.stack[:depth] = boxes
        began = time.perf_counter()
        cutoff, known = max(self.passes.target, part.cutoff), part.value
        dive.figures[:] = 0
        dive.figures[FOUND_VALUE] = known
        while True:
            depth = explore(self._forms, dive, depth, cutoff, most_nodes)
            if dive.figures[FOUND_VALUE] == known:
                break
            known = dive.figures[FOUND_VALUE]
            settle(part.data, dive.found, NEARLY_BUYS)
            part.offer(dive.found)
            cutoff = max(cutoff, part.cutoff)
        self._end_slice(frontier, dive, depth, time.perf_counter() - began)
        return True

    def _end_slice(self, frontier: Frontier, dive: Dive, depth: int, seconds: float) -> None:
        with self._lock:
            nodes = int(dive.figures[NODES])
            self.passes.spend(seconds, nodes)
            if nodes >= self._slice_nodes or seconds > TREE.slice:
                self._slice_nodes = max(min(int(nodes * TREE.slice / seconds), 4 * self._slice_nodes), 1)
            self._unresolved = max(self._unresolved, dive.figures[UNRESOLVED])
            frontier.put(dive.stack[:depth])
            self._idle_dives.append(dive)
            self._busy -= 1
            if self._busy:
                return
            dropped = max(self.passes.target, self.part.cutoff, self._unresolved)
            self.part.tighten(max(dropped, frontier.bound))
            if not frontier:
                self.passes.end()
                self.finished, self._unresolved = self.passes.target <= self.part.cutoff, 0.0
