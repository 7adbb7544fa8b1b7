"""The open boxes of one pass, in an order that tells how much of the pass is done."""

from __future__ import annotations

import math
import random

from smbpp.core.arrays import Floats

_CAUTION = 2.0
"""The standard deviation of a piece's cost over its mean, as assumed when the rest is estimated from a few."""


class Frontier:
    """The box with the highest bound is split until there are enough `pieces`. Those are searched in random order."""

    def __init__(self, root: Floats, pieces: int) -> None:
        self._pieces = pieces
        self._stack = [root]
        self._waiting = list[Floats]()
        self.spreading = pieces > 1

    def __bool__(self) -> bool:
        return bool(self._stack or self._waiting)

    @property
    def bound(self) -> float:
        return max((box[-1] for box in (*self._stack, *self._waiting)), default=-math.inf)

    @property
    def least_rest(self) -> float:
        """The work to come over the work so far. It errs low, since a target that was raised cannot fall again."""
        begun = max(self._pieces - len(self._waiting), 1)
        return (len(self._waiting) + 1) / begun / (1 + _CAUTION / math.sqrt(begun))

    def take(self, most: int) -> list[Floats]:
        """Up to half of the stack, which leaves the rest to other threads."""
        if self.spreading and len(self._stack) >= self._pieces:
            self._waiting = self._stack
            self._stack = []
            self.spreading = False
            random.Random(0).shuffle(self._waiting)
        if self.spreading:
            self._stack.sort(key=lambda box: box[-1])
        elif not self._stack:
            return [self._waiting.pop()]
        count = 1 if self.spreading else min(math.ceil(len(self._stack) / 2), most)
        taken = self._stack[-count:]
        del self._stack[-count:]
        return taken

    def put(self, boxes: Floats) -> None:
        self._stack.extend(boxes.copy())
