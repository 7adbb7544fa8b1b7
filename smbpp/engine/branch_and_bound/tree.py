"""Branching on one part, in passes. Each proves that nothing earns more than its target, and the next aims lower.

Depth-first passes keep the memory small, yet leave a bound that falls as time goes by.
"""

from __future__ import annotations

import threading
import time

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ACCUMULATED_ERROR, NEARLY_BUYS, REFUTED
from smbpp.engine.branch_and_bound.depth_first import explore
from smbpp.engine.branch_and_bound.linear_forms import gather
from smbpp.engine.branch_and_bound.open_nodes import Frontier
from smbpp.engine.branch_and_bound.passes import Passes
from smbpp.engine.branch_and_bound.workspace import FOUND_VALUE, NODES, UNRESOLVED, Dive
from smbpp.engine.decomposition import Part
from smbpp.engine.scoring import settle
from smbpp.mip.polish import repaired


class Tree:
    """Any number of threads may `advance` it at once. Between slices, all open boxes are in one shared frontier."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self._params = part.whole.tuning.tree
        self._box_params = part.whole.tuning.boxes
        self.passes = Passes(part.whole.tuning.passes)
        gathered = gather(part.data, part.problem if part.constrained else None)
        self._forms, self._stock, self._promises, self._intervals, self._whole_box = gathered
        self._lock = threading.Lock()
        self._idle_dives: list[Dive] = []
        self._open: Frontier | None = None
        self._busy = 0
        self._unresolved = 0.0
        self._slice_nodes = 1
        count = len(self._forms.edge_starts) - 1
        self.finished = count**2 * self._forms.products > self._params.most_work_per_box
        # With every form on its own best level there is a bound even for a part too large to branch on.
        revenues = self._forms.buyers * np.where(self._forms.buyers > 0, self._forms.edges, 0) + self._forms.margins
        part.tighten(np.maximum.reduceat(revenues, self._forms.edge_starts[:-1]).sum() * (1 + ACCUMULATED_ERROR))

    @property
    def nodes(self) -> int:
        return self.passes.nodes + sum(each.nodes for each in self.passes.done)

    def advance(self, seconds_left: float) -> bool:
        """Do a slice of the work, given the thread time that the tree can still expect. False if there was none."""
        part = self.part
        with self._lock:
            if not self._open and not self._busy and not self.finished:
                self.passes.begin(part.bound, part.cutoff, seconds_left)
                self._open = Frontier(self._whole_box, self.passes.pieces)
            if not (frontier := self._open):
                return False
            self.passes.retreat(frontier.least_rest, seconds_left)
            self._busy += 1
            dive = (
                self._idle_dives.pop() if self._idle_dives else Dive.over(self._forms, self._intervals, self._whole_box)
            )
            boxes = frontier.take(len(dive.stack) // 4)
            depth = len(boxes)
            most_nodes = 1 if frontier.spreading else self._slice_nodes
            dive.stack[:depth] = boxes
        began = time.perf_counter()
        cutoff = max(self.passes.target, part.cutoff)
        known = part.value
        dive.figures[:] = 0
        dive.figures[FOUND_VALUE] = known
        while True:
            depth = explore(self._forms, self._stock, self._promises, dive, depth, cutoff, most_nodes, self._box_params)
            if dive.figures[FOUND_VALUE] == known:
                break
            known = dive.figures[FOUND_VALUE]
            self._offer(dive.found, known)
            cutoff = max(cutoff, part.cutoff)
        self._end_slice(frontier, dive, depth, time.perf_counter() - began)
        return True

    def _offer(self, prices: Floats, value: float) -> None:
        """The relaxation's prices may miss a budget or a rule by rounding."""
        part = self.part
        if not part.constrained:
            settle(part.data, prices, NEARLY_BUYS)
        part.offer(prices)
        if part.constrained and part.value < value * (1 - REFUTED) and not part.data.stepped:
            lower = part.problem.lower
            part.offer(np.clip(repaired(part.problem, lower + prices) - lower, 0, part.data.ceilings))

    def _end_slice(self, frontier: Frontier, dive: Dive, depth: int, seconds: float) -> None:
        with self._lock:
            nodes = int(dive.figures[NODES])
            self.passes.spend(seconds, nodes)
            if nodes >= self._slice_nodes or seconds > self._params.slice:
                self._slice_nodes = max(min(int(nodes * self._params.slice / seconds), 4 * self._slice_nodes), 1)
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
                self.finished = self.passes.target <= self.part.cutoff
                self._unresolved = 0.0
