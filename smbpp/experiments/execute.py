"""Where tasks run: in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

from smbpp.errors import SmbppError
from smbpp.experiments.measure import Row, failure, measure
from smbpp.experiments.plan import Task
from smbpp.mip.isolation.worker import Worker, close_idle

_TIME_TO_STOP = 1.3


def run_task(task: Task, cancelled: Callable[[], bool] = lambda: False) -> Row:
    """In a child process, so that a run that exhausts the memory or crashes is one failed row."""
    worker = Worker.acquire("experiment")
    worker.call(partial(measure, task))
    while not cancelled():
        with contextlib.suppress(queue.Empty):
            kind, *content = worker.replies.get(timeout=0.05)
            if kind == "died":
                return failure(task, worker.cause_of_death())
            worker.release()
            return content[0] if kind == "done" else failure(task, content[0])
    worker.interrupt()
    with contextlib.suppress(queue.Empty):
        worker.replies.get(timeout=_TIME_TO_STOP)
    worker.close()
    return failure(task, "interrupted")


def run_locally(tasks: Sequence[Task], workers: int) -> Generator[Row]:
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
        # Sealed, because Dask takes dataclasses among the arguments apart.
        futures = {client.submit(partial(_run_sealed, _sealed(task)), pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            task = futures.pop(future)
            if future.status == "cancelled":
                raise SmbppError(f"the cluster at {address} went away; run the same command again to resume")
            try:
                yield future.result()
            except Exception as error:
                yield failure(task, f"{type(error).__name__}: {error}")


def _sealed(task: Task) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(task)


def _run_sealed(sealed: bytes) -> Row:
    import cloudpickle

    return run_task(cloudpickle.loads(sealed))
