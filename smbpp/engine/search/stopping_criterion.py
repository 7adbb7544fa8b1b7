"""Keeping a search to its limit, whether that is in seconds or in steps."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator

from smbpp.core.stopping import StopCondition, never

_STAGE_SHARE = 0.85
"""The most of what is left that one cooling may take. The rest is for finishing its prices."""


class Allowance:
    """What one thread of the search may spend. It is spent once `stop` is met, or the steps are used up.

    A step is one line search. A pass over the whole matrix counts as one step for each product.
    """

    def __init__(
        self,
        stop: StopCondition = never,
        seconds_left: Callable[[], float] = lambda: math.inf,
        most_steps: float = math.inf,
    ) -> None:
        self._stop = stop
        self.seconds_left = seconds_left
        self._most_steps = most_steps
        self.steps = 0

    def is_spent(self) -> bool:
        return self.steps >= self._most_steps or self._stop()

    def stages(self, count: int, share: float = _STAGE_SHARE) -> Iterator[float]:
        """From 0 towards 1 in `count` stages, or in fewer if they would take more than a share of what is left."""
        began = time.perf_counter()
        seconds = share * self.seconds_left()
        first = self.steps
        steps = share * (self._most_steps - self.steps)
        for stage in range(count):
            if self.is_spent() or seconds <= 0:
                return
            done = max(stage / count, (time.perf_counter() - began) / seconds, (self.steps - first) / steps)
            if done >= 1:
                return
            yield done


def geometric(first: float, last: float, done: float) -> float:
    """The value on a geometric schedule from `first` to `last`, when the share `done` of it is over."""
    return first * (last / first) ** done
