"""The one way to end work early: whoever starts it passes in a function, and the work asks it now and then."""

from __future__ import annotations

import time
from collections.abc import Callable

Stop = Callable[[], bool]
"""True once the work should hand in what it has."""


def never() -> bool:
    return False


def after(seconds: float, stop: Stop = never) -> Stop:
    """A stop that is met that many seconds from now, or when `stop` is."""
    ends = time.perf_counter() + seconds
    return lambda: stop() or time.perf_counter() >= ends
