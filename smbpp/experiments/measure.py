"""Running one task and making its row."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import psutil

from smbpp.core.environment import core_versions, hardware
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.result import Result
from smbpp.errors import SmbppError, SmbppWarning
from smbpp.experiments.plan import Task, has_own_code
from smbpp.methods import Auto, Exact, parameters, prepare
from smbpp.methods.solve import solve
from smbpp.mip.backend_protocol import get_backend
from smbpp.mip.isolation.portable import is_watcher, on_interrupt
from smbpp.mip.isolation.worker import close_idle
from smbpp.mip.relaxation import relaxation

Row = dict[str, Any]
_MOST_STORED_PRICES = 1000
_OVERRUN_FACTOR = 1.2
"""A user's code is stopped after this multiple of its limit, and the spare seconds."""
_SPARE_SECONDS = 6.0
"""These are for checking its claims."""
_LEAST_RELAXATION_SECONDS = 5.0
_SETTLING_SECONDS = 0.2
"""How long the threads that a user's code has started get to end."""


def measure(task: Task, reply: Callable[..., None]) -> tuple[Row, bool]:
    """Runs in a child process, and tells the parent how long each step may take. An error becomes a failed row there.

    Gives the row, and whether the run has left nothing behind that would slow the next one.
    """
    on_interrupt(signal.default_int_handler)
    threads = set(threading.enumerate())
    limit = task.settings.time_limit
    _warm_up(task)
    reply("deadline", limit * _OVERRUN_FACTOR + _SPARE_SECONDS, None)
    with _peak_memory() as peak, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SmbppWarning)
        result = solve(task.case.instance, task.contender.method, **dataclasses.asdict(task.settings))
    row = _heading(task) | _findings(result) | {"peak_memory_mb": peak[0] / 1e6, "relaxation": None}
    row["warnings"] = [str(warning.message) for warning in caught if issubclass(warning.category, SmbppWarning)]
    if isinstance(task.contender.method, Exact) and result.model_size is not None:
        seconds = max(limit, _LEAST_RELAXATION_SECONDS)
        reply("deadline", seconds + result.build_time + _SPARE_SECONDS, row)
        row["relaxation"] = _relaxation(task, task.contender.method, seconds)
    return row, _is_process_clean(task, threads)


def _is_process_clean(task: Task, threads: set[threading.Thread]) -> bool:
    if not has_own_code(task.contender.method):
        return not any(thread.name in ("smbpp-build", "smbpp-separation") for thread in threading.enumerate())
    close_idle()
    newcomers = set(threading.enumerate()) - threads
    for thread in newcomers:
        thread.join(_SETTLING_SECONDS / len(newcomers))
    others = [child for child in psutil.Process().children() if not is_watcher(child)]
    return not others and not any(thread.is_alive() for thread in newcomers)


def failure(task: Task, reason: str) -> Row:
    """The row of a run that gave no result."""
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
    copied += ["rounds", "cuts", "root_bound", "overran"]
    refutation = None
    if result.refutation is not None:
        refutation = result.refutation._asdict() | {"prices": list(result.refutation.prices.values())}
    return {
        **{name: getattr(result, name) for name in copied},
        **(result.model_size._asdict() if result.model_size else {}),
        "trace": [point._asdict() for point in result.trace],
        "refutation": refutation,
        "steps": [step._asdict() for step in result.steps],
        "prices": list(result.prices.values()) if len(result.prices) <= _MOST_STORED_PRICES else None,
    }


def _warm_up(task: Task) -> None:
    """Start the solver's process and load the kernels off the clock, so that no contender pays for a slow import."""
    method: Any = task.contender.method
    backend = get_backend(method.backend) if "backend" in parameters(method) else None
    close_idle(but=backend.name if backend else None)
    constrained = Problem(task.case.instance, max_changes=task.settings.max_changes).constrained
    prepare(method, constrained)
    if has_own_code(method):  # a search checks its claims, and it may call on ours
        prepare(Auto(), constrained)
    if backend is not None:
        with contextlib.suppress(SmbppError):
            solve(Instance([[0], [0]], [1, 3]), "exact", backend=backend, time_limit=10, threads=1)


def _relaxation(task: Task, method: Exact, seconds: float) -> float | None:
    settings = task.settings
    try:
        return 0.0 + relaxation(
            task.case.instance,
            method.formulation or "m1",
            method.backend or "highs",
            price_step=settings.price_step,
            price_ending=settings.price_ending,
            max_changes=settings.max_changes,
            time_limit=seconds,
        )
    except SmbppError:
        return None


@contextlib.contextmanager
def _peak_memory() -> Iterator[list[int]]:
    """The most resident bytes seen in this process and its solvers together."""
    peak = [0]
    done = threading.Event()
    me = psutil.Process()

    def sample() -> None:
        with contextlib.suppress(psutil.Error):
            processes = [me, *me.children(recursive=True)]
            resident = sum(process.memory_info().rss for process in processes)
            peak[0] = max(peak[0], resident)

    def keep_sampling() -> None:
        while not done.wait(0.1):
            sample()

    threading.Thread(target=keep_sampling, daemon=True).start()
    try:
        yield peak
    finally:
        done.set()
        sample()
