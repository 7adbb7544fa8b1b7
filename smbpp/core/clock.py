"""The time limit and Ctrl-C, for any work that must keep to the one and survive the other."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from smbpp.core.argument_checks import require_positive
from smbpp.core.stopping import StopCondition, never
from smbpp.errors import InputError

DEFAULT_TIME_LIMIT = 15.0
_TICK = 0.1
"""Seconds between reports of progress."""

Answer = TypeVar("Answer")


def checked_limit(time_limit: float | None) -> float:
    """A caller's time limit in seconds, which may be infinite, or the default."""
    if time_limit is None:
        return DEFAULT_TIME_LIMIT
    return time_limit if time_limit == math.inf else require_positive("time_limit", time_limit)


def require_callback(on_progress: object) -> None:
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress must be a function, not {on_progress!r}")


class Clock:
    """The seconds that some work has used and has left, and whether it was cancelled."""

    def __init__(self, time_limit: float, stop: StopCondition = never) -> None:
        self.time_limit = time_limit
        self.began = time.perf_counter()
        self._cancelled = False
        self._outer_stop = stop

    @property
    def cancelled(self) -> bool:
        """By Ctrl-C, by a failure, or by whoever started the work."""
        return self._cancelled or self._outer_stop()

    def cancel(self) -> None:
        self._cancelled = True

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed, 0.0)

    def prepare(self, load: Callable[[], bool]) -> None:
        """`load` says whether it compiled, which is off the clock. Loading may take at most half of a short limit."""
        before = time.perf_counter()
        try:
            compiled = load()
        except KeyboardInterrupt:
            self.cancel()
            return
        spent = time.perf_counter() - before
        self.began += spent if compiled else max(spent - self.time_limit / 2, 0)

    def supervise(self, work: Callable[[], Answer], tick: Callable[[], object]) -> Answer:
        """The work runs on its own thread, so that Ctrl-C always lands here and only sets `cancelled`."""
        answers: list[Answer] = []
        errors: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                answers.append(work())
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        threading.Thread(target=guarded, name="smbpp-solve", daemon=True).start()
        while not done.is_set():
            try:
                while not done.wait(_TICK):
                    if not self.cancelled:
                        tick()
            except KeyboardInterrupt:
                self.cancel()
            except BaseException:
                self.cancel()
                done.wait()
                raise
        if errors:
            raise errors[0]
        return answers[0]
