"""Signals and process groups, which differ between Windows and the rest."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import psutil

OWN_GROUP: dict[str, Any]
if sys.platform == "win32":
    OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    _ARRIVES_AS = signal.SIGBREAK
else:
    OWN_GROUP = {"start_new_session": True}
    _ARRIVES_AS = signal.SIGINT

_WATCH = "trap '' INT; read line; rm -rf -- \"$1\"; kill -s KILL 0"


def interrupt_group(leader: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.CTRL_BREAK_EVENT)
        else:
            os.killpg(leader, signal.SIGINT)


def on_interrupt(handler: Callable[..., Any]) -> None:
    signal.signal(_ARRIVES_AS, handler)


def watch_parent(lifeline: int, scratch: str) -> None:
    """A solver that holds the GIL would not see its parent die. So a shell waits for the lifeline to close."""
    with contextlib.suppress(OSError):
        quiet = subprocess.DEVNULL
        subprocess.Popen(["sh", "-c", _WATCH, "sh", scratch], stdin=lifeline, stdout=quiet, stderr=quiet)


def is_watcher(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return _WATCH in process.cmdline()
    return False


def kill_group(leader: int) -> None:
    """With all that the leader has started, also in groups of their own. The leader goes last, as it may be us."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(leader)
        for descendant in process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                descendant.kill()
        if sys.platform == "win32":
            process.kill()
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
