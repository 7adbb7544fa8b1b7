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


def interrupt_group(leader: int) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.CTRL_BREAK_EVENT)
        else:
            os.killpg(leader, signal.SIGINT)


def on_interrupt(handler: Callable[..., Any]) -> None:
    signal.signal(_ARRIVES_AS, handler)


def kill_group(leader: int) -> None:
    """With all that the leader has started, also in groups of their own. The leader goes last, as it may be us."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(leader)
        for each in process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                each.kill()
        if sys.platform == "win32":
            process.kill()
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
