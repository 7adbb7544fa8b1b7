"""Running one task and making its row."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

import psutil

from smbpp.environment import core_versions, hardware
from smbpp.errors import SmbppError
from smbpp.experiments.plan import Task
from smbpp.methods import Exact, parameters, prepare
from smbpp.mip.backend import get_backend
from smbpp.mip.formulate import relaxation
from smbpp.mip.isolation.portable import on_interrupt
from smbpp.mip.isolation.worker import close_idle
from smbpp.problem import Problem
from smbpp.problem.instance import Instance
from smbpp.result import Result
from smbpp.solve import solve

Row = dict[str, Any]
_MOST_STORED_PRICES = 1000


def measure(task: Task, reply: Callable[..., None]) -> Row:
    """Runs in a child process. An error there becomes a failed row in the parent."""
    on_interrupt(signal.default_int_handler)
    _warm_up(task)
    with _peak_memory() as peak:
        result = solve(task.case.instance, task.contender.method, **dataclasses.asdict(task.settings))
    return _heading(task) | _findings(result) | {"peak_memory_mb": peak[0] / 1e6, "relaxation": _relaxation(task)}


def failure(task: Task, reason: str) -> Row:
    return _heading(task) | {"status": "failed", "error": reason}


def _heading(task: Task) -> Row:
    case = task.case
    return {
        "key": task.key,
        "instance": case.name,
        "group": case.group,
        "fingerprint": case.instance.fingerprint,
        "products": case.instance.num_products,
        "customers": case.instance.num_customers,
        **case.labels,
        "contender": task.contender.name,
        "identity": hashlib.sha256(task.contender.identity.encode()).hexdigest()[:8],
        "method": task.contender.method.name,
        **dataclasses.asdict(task.settings),
        "gap_limit": task.settings.gap,
        "gap": None,
        "versions": core_versions(),
        "hardware": hardware(),
    }


def _findings(result: Result) -> Row:
    copied = ["formulation", "backend", "linearised", "status", "revenue", "objective", "bound", "gap", "buyers"]
    copied += ["runtime", "build_time", "solve_time", "nodes", "iterations", "versions", "solver_status"]
    return {
        **{name: getattr(result, name) for name in copied},
        **(result.model_size._asdict() if result.model_size else {}),
        "trace": [point._asdict() for point in result.trace],
        "refutation": result.refutation
        and result.refutation._asdict() | {"prices": list(result.refutation.prices.values())},
        "steps": [step._asdict() for step in result.steps],
        "prices": list(result.prices.values()) if len(result.prices) <= _MOST_STORED_PRICES else None,
    }


def _warm_up(task: Task) -> None:
    """Start the solver's process and load the kernels off the clock, so that no contender pays for a slow import."""
    method: Any = task.contender.method
    backend = get_backend(method.backend) if "backend" in parameters(method) else None
    close_idle(but=backend.name if backend else None)
    prepare(method, Problem(task.case.instance, max_changes=task.settings.max_changes).constrained)
    if backend is not None:
        with contextlib.suppress(SmbppError):
            solve(Instance([[0], [0]], [1, 3]), "exact", backend=backend, time_limit=10, threads=1)


def _relaxation(task: Task) -> float | None:
    method, settings = task.contender.method, task.settings
    if not isinstance(method, Exact):
        return None
    try:
        return 0.0 + relaxation(
            task.case.instance,
            method.formulation or "m1",
            method.backend or "highs",
            price_step=settings.price_step,
            price_ending=settings.price_ending,
            max_changes=settings.max_changes,
            time_limit=max(settings.time_limit, 5),
        )
    except SmbppError:
        return None


@contextlib.contextmanager
def _peak_memory() -> Iterator[list[int]]:
    """The most resident bytes seen in this process and its solvers together."""
    peak, done, me = [0], threading.Event(), psutil.Process()

    def sample() -> None:
        with contextlib.suppress(psutil.Error):
            peak[0] = max(peak[0], sum(each.memory_info().rss for each in [me, *me.children(recursive=True)]))

    def keep_sampling() -> None:
        while not done.wait(0.1):
            sample()

    threading.Thread(target=keep_sampling, daemon=True).start()
    try:
        yield peak
    finally:
        done.set()
        sample()
