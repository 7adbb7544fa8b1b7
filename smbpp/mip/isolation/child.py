"""The child's side: read a function and its arguments, call it, write back; until the parent closes the line."""

import contextlib
import os
import pickle
import queue
import shutil
import tempfile
import threading
from typing import Any, BinaryIO

from smbpp.mip.isolation.portable import kill_group, on_interrupt, watch_parent


def main() -> None:
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a solver prints joins its log on standard error, and nothing that it starts can read our requests.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    on_interrupt(lambda *_: None)
    if lifeline := os.environ.pop("SMBPP_LIFELINE", None):
        watch_parent(int(lifeline), os.environ["SMBPP_SCRATCH"])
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
    kill_group(os.getpid())
    os._exit(1)
