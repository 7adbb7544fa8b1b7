"""Where tasks run: in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import math
import queue
import sys
import threading
import time
import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

from smbpp.core.own_code.fingerprint import Fingerprint
from smbpp.core.stopping import StopCondition, never
from smbpp.errors import SmbppError
from smbpp.experiments.measure import Row, failure, measure
from smbpp.experiments.plan import Task, has_own_code
from smbpp.mip.isolation.worker import Worker, close_idle

_SECONDS_TO_STOP = 1.3
_POLL_SECONDS = 0.5
"""Seconds between a worker's questions to the scheduler, whether the comparison has been interrupted."""


def run_task(task: Task, cancelled: StopCondition = never) -> Row:
    """In a child process, so that a run that exhausts the memory, crashes or hangs is one failed row."""
    worker = Worker.acquire("experiment")
    try:
        worker.call(partial(measure, task))
    except Exception as error:  # pickling runs the user's code, which may raise anything
        worker.release()
        return _unsent(task, error)
    deadline = math.inf
    row_so_far = None
    while not cancelled():
        if time.perf_counter() > deadline:
            worker.close()
            return row_so_far or failure(task, "it overran its time limit, and was stopped") | {"overran": True}
        try:
            kind, *content = worker.replies.get(timeout=0.05)
        except queue.Empty:
            continue
        if kind == "deadline":
            seconds, row_so_far = content
            deadline = time.perf_counter() + seconds if has_own_code(task.contender.method) else math.inf
        elif kind == "died":
            cause = worker.cause_of_death()
            return row_so_far or failure(task, cause)
        elif kind == "error":
            worker.close()
            return row_so_far or failure(task, content[0])
        else:
            row, is_reusable = content[0]
            if is_reusable:
                worker.release()
            else:
                worker.close()
            return row
    worker.interrupt()
    with contextlib.suppress(queue.Empty):
        worker.replies.get(timeout=_SECONDS_TO_STOP)
    worker.close()
    return failure(task, "interrupted")


def _unsent(task: Task, error: Exception) -> Row:
    return failure(task, f"it cannot be sent to a worker's process ({type(error).__name__}: {error})")


def run_locally(tasks: Sequence[Task], workers: int) -> Generator[Row]:
    """The tasks' rows as they end, with that many running at once."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([pool.submit(run_task, task, stop.is_set) for task in tasks]):
            yield future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
        close_idle()


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[Row]:
    """Instances travel with their tasks. The scheduler gives a lost worker's tasks to the others."""
    try:
        import distributed
    except ImportError:
        raise SmbppError('a cluster needs Dask; to get it: pip install "smbpp[dask]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SmbppError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        over = distributed.Event(f"smbpp-{uuid.uuid4()}", client)
        futures = {}
        unsent = []
        for task in tasks:
            try:
                pickled = _pickled(task)  # because Dask takes dataclasses among the arguments apart
            except Exception as error:
                unsent.append(_unsent(task, error))
            else:
                futures[client.submit(partial(_run_pickled, pickled, over.name), pure=False)] = task
        try:
            yield from unsent
            for future in distributed.as_completed(futures, loop=client.loop):
                task = futures.pop(future)
                if future.status == "cancelled":
                    raise SmbppError(f"the cluster at {address} went away; run the same command again to resume")
                try:
                    yield future.result()
                except Exception as error:
                    yield failure(task, f"{type(error).__name__}: {error}")
        finally:
            # Dask only forgets a cancelled task that is running. This tells it to stop its solver.
            if futures and client.status == "running":
                with contextlib.suppress(Exception):
                    over.set()


def _pickled(task: Task) -> bytes:
    """With the user's own modules by value, since the workers do not have them."""
    from smbpp.core.own_code.shipping import packed

    modules = Fingerprint(task.contender.method).modules
    return packed(task, [module for module in modules if module.__name__ in sys.modules])


def _run_pickled(pickled: bytes, event_name: str) -> Row:
    import cloudpickle
    import distributed

    over = distributed.Event(event_name)
    asked = time.monotonic()

    def cancelled() -> bool:
        nonlocal asked
        if time.monotonic() < asked + _POLL_SECONDS:
            return False
        asked = time.monotonic()
        return over.is_set()

    return run_task(cloudpickle.loads(pickled), cancelled)
