"""The child's side: read a function and its arguments, call it, write back; until the parent closes the line."""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
from typing import Any, BinaryIO


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a solver prints joins its log on standard error, and nothing that it starts can read our requests.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGINT, lambda *_: None)
    inbox: queue.SimpleQueue[tuple[bytes, tuple[Any, ...]]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    lock = threading.Lock()

    def reply(*message: Any) -> None:
        with lock:
            pickle.dump(message, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()

    while True:
        pickled_function, arguments = inbox.get()
        try:
            reply("done", pickle.loads(pickled_function)(reply, *arguments))
        except Exception as error:
            reply("error", f"{type(error).__name__}: {error}")


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    scratch = tempfile.gettempdir()
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    # The parent died without cleaning up after us.
    if scratch == os.environ["SMBPP_SCRATCH"]:
        shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
