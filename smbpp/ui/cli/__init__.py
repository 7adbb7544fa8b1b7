"""The command line. This module imports next to nothing, so that `main` is there to answer an early Ctrl-C."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from smbpp.ui.cli.exit_codes import INTERRUPTED

_OBJECTS_PER_COLLECTION = 200_000
_INTERRUPTED_NOTE = "Interrupted."


def main() -> None:
    """Run the command in `sys.argv`, and exit with its code."""
    # Libraries make lasting objects by the hundred thousand, which Python would search for cycles again and again.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    try:
        with _exiting_on_interrupt():
            from smbpp.ui.cli.commands import run
        run()
    except KeyboardInterrupt:
        print(_INTERRUPTED_NOTE, file=sys.stderr)
        sys.exit(INTERRUPTED)


@contextmanager
def _exiting_on_interrupt() -> Iterator[None]:
    """An import may swallow a `KeyboardInterrupt`, or turn it into another error. There is nothing to clean up yet."""

    def exit_at_once(*_: object) -> None:
        try:
            print(_INTERRUPTED_NOTE, file=sys.stderr, flush=True)
        finally:
            os._exit(INTERRUPTED)

    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, exit_at_once)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def __getattr__(name: str) -> Any:
    if name == "app":
        from smbpp.ui.cli.commands import app

        return app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
