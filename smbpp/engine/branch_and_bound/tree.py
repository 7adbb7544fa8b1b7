"""The driver of spatial branch and bound on one part, by iterative deepening on the objective.

Each pass is a depth-first search which proves that no prices earn more than its target, and the next aims lower. That
needs little memory, and still gives a bound that falls as time goes by.
"""

from __future__ import annotations

import threading
import time

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ACCUMULATED_ERROR, NEARLY_BUYS, REFUTED
from smbpp.engine.branch_and_bound.depth_first import explore
from smbpp.engine.branch_and_bound.linear_forms import LinearForms
from smbpp.engine.branch_and_bound.open_nodes import OpenNodes
from smbpp.engine.branch_and_bound.passes import Passes
from smbpp.engine.branch_and_bound.root_node import build_root
from smbpp.engine.branch_and_bound.workspace import INCUMBENT_VALUE, NODES, UNRESOLVED_BOUND, Workspace
from smbpp.engine.decomposition import Part
from smbpp.engine.scoring import repair_and_round
from smbpp.mip.polish import repaired

_STACK_DIVISOR = 4
"""A slice begins with at most the stack's size divided by this, which leaves space for the descendants."""
_MAX_SLICE_GROWTH = 4
"""A slice has at most this many times the nodes of the one before."""


class Tree:
    """Branch and bound on a `part`. Any number of threads may `advance` it at once, sharing the open nodes.

    Attributes:
        passes: The plan and the record of the passes.
        finished: Whether the last pass has ended, or the part is too large to branch on.
    """

    def __init__(self, part: Part) -> None:
        tuning = part.decomposition.tuning
        self._part = part
        self._params = tuning.tree
        self._node_params = tuning.nodes
        self._root = build_root(part.data, part.problem if part.constrained else None)
        self._lock = threading.Lock()
        self._idle_workspaces: list[Workspace] = []
        self._open_nodes: OpenNodes | None = None
        self._busy_threads = 0
        self._unresolved_bound = 0.0
        self._nodes_per_slice = 1
        self.passes = Passes(tuning.passes)
        forms = self._root.forms
        self.finished = len(forms.integral) ** 2 * forms.products > self._params.max_work_per_node
        part.tighten(_bound_without_multipliers(forms))

    @property
    def nodes(self) -> int:
        """The nodes visited in all passes."""
        return self.passes.nodes + sum(finished_pass.nodes for finished_pass in self.passes.done)

    def advance(self, seconds_left: float) -> bool:
        """Do a slice of the work, given the thread time that the tree can still expect. False if there was none."""
        with self._lock:
            if not self._open_nodes and not self._busy_threads and not self.finished:
                self.passes.begin(self._part.bound, self._part.cutoff, seconds_left)
                self._open_nodes = OpenNodes(self._root.node, self.passes.subtrees)
            open_nodes = self._open_nodes
            if not open_nodes:
                return False
            self.passes.raise_target_if_late(open_nodes.remaining_ratio, seconds_left)
            self._busy_threads += 1
            work = self._idle_workspaces.pop() if self._idle_workspaces else Workspace.allocate(self._root)
            nodes = open_nodes.take(len(work.stack) // _STACK_DIVISOR)
            work.stack[: len(nodes)] = nodes
            max_nodes = 1 if open_nodes.ramping_up else self._nodes_per_slice
        began = time.perf_counter()
        depth = self._explore(work, len(nodes), max_nodes)
        self._end_slice(open_nodes, work, depth, time.perf_counter() - began)
        return True

    def _explore(self, work: Workspace, depth: int, max_nodes: int) -> int:
        """Run the kernel, and pass on each incumbent for which it pauses. Returns the nodes left on the stack."""
        forms, stock, change_priorities, _, _ = self._root
        cutoff = max(self.passes.target, self._part.cutoff)
        known_value = self._part.value
        work.status[:] = 0
        work.status[INCUMBENT_VALUE] = known_value
        while True:
            depth = explore(forms, stock, change_priorities, work, depth, cutoff, max_nodes, self._node_params)
            if work.status[INCUMBENT_VALUE] == known_value:
                return depth
            known_value = work.status[INCUMBENT_VALUE]
            self._offer(work.incumbent, known_value)
            cutoff = max(cutoff, self._part.cutoff)

    def _offer(self, prices: Floats, value: float) -> None:
        """Pass on the relaxation's prices, with a repair where they miss a budget or a rule by rounding."""
        part = self._part
        if not part.constrained:
            repair_and_round(part.data, prices, NEARLY_BUYS)
        part.offer(prices)
        if part.constrained and part.value < value * (1 - REFUTED) and not part.data.stepped:
            lower = part.problem.lower
            part.offer(np.clip(repaired(part.problem, lower + prices) - lower, 0, part.data.ceilings))

    def _end_slice(self, open_nodes: OpenNodes, work: Workspace, depth: int, seconds: float) -> None:
        """Hand the open nodes back. The last busy thread also updates the bound, and ends a pass that has no more."""
        with self._lock:
            nodes = int(work.status[NODES])
            self.passes.record(seconds, nodes)
            if nodes >= self._nodes_per_slice or seconds > self._params.slice_seconds:
                fitting = int(nodes * self._params.slice_seconds / seconds)
                self._nodes_per_slice = max(min(fitting, _MAX_SLICE_GROWTH * self._nodes_per_slice), 1)
            self._unresolved_bound = max(self._unresolved_bound, work.status[UNRESOLVED_BOUND])
            open_nodes.put(work.stack[:depth])
            self._idle_workspaces.append(work)
            self._busy_threads -= 1
            if self._busy_threads:
                return
            pruned_bound = max(self.passes.target, self._part.cutoff, self._unresolved_bound)
            self._part.tighten(max(pruned_bound, open_nodes.bound))
            if not open_nodes:
                self.passes.end()
                self.finished = self.passes.target <= self._part.cutoff
                self._unresolved_bound = 0.0


def _bound_without_multipliers(forms: LinearForms) -> float:
    """The sum of each form's own best revenue, which bounds even a part that is too large to branch on."""
    revenues = forms.buyers * np.where(forms.buyers > 0, forms.breakpoints, 0) + forms.margins
    return np.maximum.reduceat(revenues, forms.breakpoint_starts[:-1]).sum() * (1 + ACCUMULATED_ERROR)
