"""One solve in a child process, under a deadline that the solver cannot ignore."""

from __future__ import annotations

import math
import pickle
import queue
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from smbpp.core.stopping import StopCondition, never
from smbpp.errors import BackendError
from smbpp.mip.backend_protocol import Backend, Job, Outcome
from smbpp.mip.isolation.portable import on_interrupt
from smbpp.mip.isolation.worker import Worker, close_idle
from smbpp.mip.model.program import Program, with_whole_bounds

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.3
"""A solver is killed after its limit and a grace of these seconds. Half-way through the grace it is interrupted."""
_GRACE_SHARE = 0.08
"""The grace is longer by this share of the limit."""
_GRACE_WHEN_CANCELLED = 1.0
"""The most seconds that an interrupted solver gets to hand in its best."""


def solve_program(
    backend: Backend,
    program: Program,
    job: Job,
    cancelled: StopCondition = never,
    abandoned: StopCondition = never,
) -> Outcome:
    """The backend's own word, unchecked. A `cancelled` solver may hand in its best; an `abandoned` one is killed.

    The outcome's `solve_time` is 0 if the limit was over before the solver could begin.
    """
    trimmed = with_whole_bounds(program).without_empty_rows()
    if trimmed is None or (trimmed.lower > trimmed.upper).any():
        return Outcome("infeasible")
    if not len(program.objective):
        return Outcome("optimal", np.zeros(0), program.offset)
    if job.time_limit <= 0:
        return Outcome("stopped")
    worker = Worker.acquire(backend.name)
    worker.show_log = job.log
    reusable = False
    try:
        try:
            deadline = time.time() + job.time_limit
            worker.call(partial(_solve_in_child, backend), trimmed, replace(job, report=None), deadline)
        except (pickle.PicklingError, TypeError) as error:
            raise BackendError(f"the backend {backend.name!r} cannot be sent to a child process: {error}") from error
        outcome, reusable = _await_outcome(worker, backend.name, job, cancelled, abandoned)
        return outcome
    finally:
        # Closing also drains the log, so that all of it is shown before we return.
        if reusable and not job.log:
            worker.release()
        else:
            worker.close()
        if cancelled():
            close_idle()


def _solve_in_child(
    backend: Backend, reply: Callable[..., None], program: Program, job: Job, deadline: float
) -> Outcome:
    job.began = time.perf_counter()
    job.time_limit = deadline - time.time()
    job.report = partial(reply, "progress")
    job._on_start = partial(reply, "solving")
    on_interrupt(lambda *_: setattr(job, "stop_requested", True))
    outcome = backend.solve(program, job)
    solving_began = job.solving_began or job.began
    now = time.perf_counter()
    if outcome.values is None and solving_began - job.began >= job.time_limit:
        solving_began = now
    return replace(outcome, build_time=solving_began - job.began, solve_time=now - solving_began)


def _await_outcome(
    worker: Worker, name: str, job: Job, cancelled: StopCondition, abandoned: StopCondition
) -> tuple[Outcome, bool]:
    """The outcome, and whether the child came through undisturbed."""
    began = time.perf_counter()
    grace = _GRACE_SHARE * job.time_limit + _GRACE_SECONDS
    interrupt_at = began + job.time_limit + grace / 2
    kill_at = began + job.time_limit + grace
    interrupted = False
    solving_began = math.inf
    salvaged = Outcome("stopped")
    while (now := time.perf_counter()) < kill_at and not abandoned():
        if not interrupted and (cancelled() or now >= interrupt_at):
            worker.interrupt()
            interrupted = True
            kill_at = min(kill_at, now + _GRACE_WHEN_CANCELLED)
        try:
            kind, *content = worker.replies.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if kind == "done":
            return content[0], not interrupted
        if kind in ("solving", "progress"):
            solving_began = min(solving_began, time.perf_counter())
        if kind == "progress":
            values, bound = content
            bound = min(salvaged.bound, bound) if math.isfinite(bound) else salvaged.bound
            salvaged = Outcome("stopped", salvaged.values if values is None else values, bound)
            if job.report is not None:
                job.report(values, bound)
        elif kind != "solving":
            if interrupted:
                break
            raise BackendError(f"the backend {name!r} failed: {content[0] if content else worker.cause_of_death()}")
    solve_time = max(time.perf_counter() - solving_began, 0.0)
    return replace(salvaged, build_time=time.perf_counter() - began - solve_time, solve_time=solve_time), False
