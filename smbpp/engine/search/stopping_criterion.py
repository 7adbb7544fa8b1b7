"""When a search stops: after a number of steps, or when its time is up."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator

from smbpp.core.stopping import StopCondition, never

_COOLING_SHARE = 0.85
"""The most of the remaining time or steps that one cooling may take. The rest is for finishing its prices."""


class StoppingCriterion:
    """The limits of one thread of the search, and the count of its `steps`.

    A step is one line search. A pass over the whole matrix counts as one step for each product.

    Args:
        stop: True once the search should end, whatever its steps.
        seconds_left: The time that the search can still plan with.
        max_steps: The steps after which the search ends.
    """

    def __init__(
        self,
        stop: StopCondition = never,
        seconds_left: Callable[[], float] = lambda: math.inf,
        max_steps: float = math.inf,
    ) -> None:
        self._stop = stop
        self.seconds_left = seconds_left
        self._max_steps = max_steps
        self.steps = 0

    def is_met(self) -> bool:
        """Whether the search should end now."""
        return self.steps >= self._max_steps or self._stop()

    def stages(self, count: int, share: float = _COOLING_SHARE) -> Iterator[float]:
        """The progress from 0 towards 1 at the start of each of `count` stages.

        The progress runs ahead, and stages are left out, if they would take more than a `share` of what is left.
        """
        began = time.perf_counter()
        seconds = share * self.seconds_left()
        first_step = self.steps
        steps = share * (self._max_steps - self.steps)
        for stage in range(count):
            if self.is_met() or seconds <= 0:
                return
            time_progress = (time.perf_counter() - began) / seconds
            step_progress = (self.steps - first_step) / steps
            progress = max(stage / count, time_progress, step_progress)
            if progress >= 1:
                return
            yield progress
