"""The open nodes of one pass, in an order from which the size of the rest of the tree can be estimated."""

from __future__ import annotations

import math
import random

from smbpp.core.arrays import Floats
from smbpp.engine.branch_and_bound.workspace import BOUND

_COST_VARIATION = 2.0
"""The assumed coefficient of variation of a subtree's cost."""


class OpenNodes:
    """Best-first search from the `root` until there are enough `subtrees`, which are then searched in random order.

    Attributes:
        ramping_up: Whether the best-first search is still going on.
    """

    def __init__(self, root: Floats, subtrees: int) -> None:
        self._subtrees = subtrees
        self._stack = [root]
        self._waiting: list[Floats] = []
        self.ramping_up = subtrees > 1

    def __bool__(self) -> bool:
        return bool(self._stack or self._waiting)

    @property
    def bound(self) -> float:
        """The highest bound of an open node."""
        return max((node[BOUND] for node in (*self._stack, *self._waiting)), default=-math.inf)

    @property
    def remaining_ratio(self) -> float:
        """The work to come over the work so far. It errs low, since a target that was raised cannot fall again."""
        begun = max(self._subtrees - len(self._waiting), 1)
        relative_error = _COST_VARIATION / math.sqrt(begun)
        return (len(self._waiting) + 1) / begun / (1 + relative_error)

    def take(self, max_nodes: int) -> list[Floats]:
        """Remove up to `max_nodes` nodes and up to half of the stack, which leaves the rest to other threads."""
        if self.ramping_up and len(self._stack) >= self._subtrees:
            self._waiting = self._stack
            self._stack = []
            self.ramping_up = False
            random.Random(0).shuffle(self._waiting)
        if self.ramping_up:
            self._stack.sort(key=lambda node: node[BOUND])
            return [self._stack.pop()]
        if not self._stack:
            return [self._waiting.pop()]
        count = min(math.ceil(len(self._stack) / 2), max_nodes)
        taken = self._stack[-count:]
        del self._stack[-count:]
        return taken

    def put(self, nodes: Floats) -> None:
        """Add copies of these `nodes`, one in each row."""
        self._stack.extend(nodes.copy())
