"""The parent's handle on a child process."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Callable
from typing import IO, Any, cast

from smbpp.mip.isolation.portable import OWN_GROUP, interrupt_group, kill_group

IDLE_SECONDS = 1.5
"""A child outlives its solve by this long, so that a loop of small solves pays for one start only."""

# A new interpreter rather than multiprocessing: a fork hangs HiGHS, and a spawn runs the caller's script again.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from smbpp.mip.isolation.child import main; main()"

_alive: set[Worker] = set()
_idle: dict[tuple[Any, ...], Worker] = {}
_lock = threading.Lock()


class Worker:
    """A child process that calls the functions that it is sent. An idle one is kept for a moment, to be reused."""

    def __init__(self, key: tuple[Any, ...]) -> None:
        self._key = key
        self._scratch = os.path.abspath(tempfile.mkdtemp(prefix="smbpp-"))
        self._expiry: threading.Timer | None = None
        self.replies: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self.last_lines: deque[str] = deque(maxlen=5)
        self.show_log = False
        scratch = dict.fromkeys(("SMBPP_SCRATCH", "TMPDIR", "TEMP", "TMP"), self._scratch)
        watched, lifeline = os.pipe()
        passed = [] if sys.platform == "win32" else [watched]
        own = scratch | {"OPENBLAS_NUM_THREADS": "1", "SMBPP_LIFELINE": "".join(map(str, passed))}
        self.process = subprocess.Popen(
            [sys.executable, "-u", "-c", _BOOT, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | own,
            pass_fds=passed,
            **OWN_GROUP,
        )
        os.close(watched)
        self._close_lifeline = weakref.finalize(self, os.close, lifeline)
        _alive.add(self)
        self._readers = [threading.Thread(target=read, daemon=True) for read in (self._read_replies, self._read_log)]
        for reader in self._readers:
            reader.start()

    @classmethod
    def acquire(cls, purpose: str) -> Worker:
        """An idle worker with this purpose and the present environment, or else a new one."""
        key = (purpose, tuple(sys.path), frozenset(os.environ.items()))
        with _lock:
            worker = _idle.pop(key, None)
        if worker is None:
            return cls(key)
        cast(threading.Timer, worker._expiry).cancel()
        if worker.process.poll() is not None:
            worker.close()
            return cls(key)
        worker.last_lines.clear()
        return worker

    def release(self) -> None:
        """Let the worker wait for another call, for `IDLE_SECONDS`."""
        self._expiry = threading.Timer(IDLE_SECONDS, self._expire)
        self._expiry.daemon = True
        with _lock:
            kept = _idle.setdefault(self._key, self) is self
        if kept:
            self._expiry.start()
        else:
            self.close()

    def _expire(self) -> None:
        with _lock:
            if _idle.get(self._key) is not self:
                return
            del _idle[self._key]
        self.close()

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        """Start `function(reply, *arguments)` in the child. It ends in a reply `done`, `error` or `died`."""
        from smbpp.core.own_code.shipping import packed

        request = (packed(function), arguments)

        def write(pipe: IO[bytes]) -> None:
            with contextlib.suppress(OSError, ValueError):
                pickle.dump(request, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()

        # On a thread, because a large model blocks until the child reads it.
        threading.Thread(target=write, args=(self.process.stdin,), daemon=True).start()

    def cause_of_death(self) -> str:
        self.close()
        last_words = " | ".join(filter(None, self.last_lines))
        return f"its process ended with code {self.process.returncode}" + (f": {last_words}" if last_words else "")

    def interrupt(self) -> None:
        interrupt_group(self.process.pid)

    def close(self) -> None:
        """Kill the child with all that it started, and remove its temporary files."""
        if self in _alive:
            kill_group(self.process.pid)
        self.process.wait()
        for reader in self._readers:
            reader.join(0.2)
        with contextlib.suppress(OSError):
            cast(IO[bytes], self.process.stdin).close()
        self._close_lifeline()
        shutil.rmtree(self._scratch, ignore_errors=True)
        _alive.discard(self)

    def _read_replies(self) -> None:
        with cast(IO[bytes], self.process.stdout) as pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(("died",))

    def _read_log(self) -> None:
        with cast(IO[bytes], self.process.stderr) as pipe:
            for raw in pipe:
                line = raw.decode(errors="replace")
                self.last_lines.append(line.strip())
                if self.show_log:
                    sys.stderr.write(line)


def close_idle(but: str | None = None) -> None:
    """Close the idle workers, but for those with this purpose."""
    with _lock:
        workers = [_idle.pop(key) for key in list(_idle) if key[0] != but]
    for worker in workers:
        worker.close()


@atexit.register
def _close_all() -> None:
    for worker in list(_alive):
        worker.close()


def _forget_all() -> None:
    _alive.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
