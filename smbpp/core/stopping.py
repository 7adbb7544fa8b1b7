"""The one way to end work early: whoever starts it passes in a function, and the work asks it now and then."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

StopCondition = Callable[[], bool]
"""True once the work should hand in what it has."""
Answer = TypeVar("Answer")
_POLL = 0.01


def never() -> bool:
    return False


def after(seconds: float, stop: StopCondition = never) -> StopCondition:
    """A condition that is met that many seconds from now, or when `stop` is."""
    ends = time.perf_counter() + seconds
    return lambda: stop() or time.perf_counter() >= ends


class BackgroundTask(Generic[Answer]):
    """A future for work on a daemon thread. Python cannot stop a thread, so a caller may abandon it."""

    def __init__(self, work: Callable[[], Answer], name: str) -> None:
        self._answer: Answer | None = None
        self._error: BaseException | None = None
        self._began = time.perf_counter()
        self._seconds: float | None = None
        self._thread = threading.Thread(target=self._do, args=(work,), name=name, daemon=True)
        self._thread.start()

    def _do(self, work: Callable[[], Answer]) -> None:
        try:
            self._answer = work()
        except BaseException as error:
            self._error = error
        self._seconds = self.seconds

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began if self._seconds is None else self._seconds

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def wait(self, stop: StopCondition) -> Answer | None:
        """Its answer, or None if `stop` comes first. Its error is raised here."""
        while self.is_running and not stop():
            self._thread.join(_POLL)
        if self._error is not None:
            raise self._error
        return self._answer
