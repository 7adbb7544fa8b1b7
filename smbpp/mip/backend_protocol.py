"""What a backend is, and how one is found. A backend solves a `Program` and knows nothing about pricing."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal, Protocol, runtime_checkable

from smbpp.core.arrays import Floats
from smbpp.core.environment import package_version
from smbpp.errors import BackendError, InputError, unknown
from smbpp.mip.model.program import Program

ENTRY_POINT_GROUP = "smbpp.backends"
NUM_SEEDS = 2**31 - 2
"""Solvers take a seed of 32 bits, and some adapters add 1 to it."""
_SHORTEST_LIMIT = 0.001
"""Seconds. Some solvers take a limit of 0 for none at all."""
_LONGEST_LIMIT = 1e6
"""Seconds. Some solvers refuse an infinite limit."""


@dataclass(frozen=True)
class Capabilities:
    """What a backend can do.

    Attributes:
        bilinear: Whether it takes products of two variables.
        warm_start: Whether it uses `Job.start`.
        threads: Whether it uses `Job.threads`.
        seed: Whether it uses `Job.seed`.
        options: Whether it passes `Job.options` on to its solver, and raises for one that the solver does not know.
    """

    bilinear: bool = False
    warm_start: bool = False
    threads: bool = False
    seed: bool = False
    options: bool = False


@dataclass(frozen=True)
class Outcome:
    """What a solver found.

    Attributes:
        status: `optimal` within the gap asked for, `stopped` at a limit or on request, `infeasible`, or
            `unbounded`, which is also for a solver that cannot tell the last two apart.
        values: The best solution, with a value for each column, or None.
        bound: The most that the objective can be.
        nodes: How many nodes were opened, if the solver says.
        build_time: The seconds that handing over the model took.
        solve_time: The seconds that the solver took.
        solver_status: How it ended, in the solver's own words.
    """

    status: Literal["optimal", "stopped", "infeasible", "unbounded"]
    values: Floats | None = None
    bound: float = math.inf
    nodes: int | None = None
    build_time: float = 0.0
    solve_time: float = 0.0
    solver_status: str | None = None


@dataclass
class Job:
    """The settings of one solve, and the backend's line back to the caller.

    Attributes:
        time_limit: Seconds for handing over the model and solving it.
        gap: The relative gap at which to stop.
        threads: How many threads the solver may use.
        seed: The solver's seed.
        start: A value for each column, or NaN where none is known. It is meant to cover every integer column.
        log: Whether to show the solver's log.
        report: Takes a new incumbent or None, and the bound. They then survive even if the solver has to be killed.
        stop_requested: Becomes true when the caller wants the solver to stop.
        began: When the job began, by `time.perf_counter`.
        solving_began: When `start_solving` was called.
        options: The user's options, under the solver's own names. They come after the adapter's.
    """

    time_limit: float = math.inf
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    start: Floats | None = None
    log: bool = False
    report: Callable[[Floats | None, float], None] | None = None
    stop_requested: bool = False
    began: float = field(default_factory=time.perf_counter)
    solving_began: float | None = None
    _on_start: Callable[[], None] | None = field(default=None, repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def out_of_time(self) -> bool:
        """Whether a stop was requested, or nine tenths of the time are gone."""
        return self.stop_requested or time.perf_counter() - self.began >= 0.9 * self.time_limit

    def start_solving(self) -> float:
        """End the build time. Call it once the solver has the model.

        Returns:
            The seconds that are left for the solver.
        """
        self.solving_began = time.perf_counter()
        seconds = self.time_limit - (self.solving_began - self.began)
        if self._on_start is not None and seconds > _SHORTEST_LIMIT:
            self._on_start()
        return min(max(seconds, _SHORTEST_LIMIT), _LONGEST_LIMIT)


@runtime_checkable
class Backend(Protocol):
    """A solver. It runs in a child process, so it must be picklable, and should import its library only there.

    Attributes:
        name: What `backend=` and the results call it.
        capabilities: What it can do.
        install_command: How to install what it runs on.
    """

    name: str
    capabilities: Capabilities
    install_command: str

    def versions(self) -> Mapping[str, str] | None:
        """Look for the solver without loading it.

        Returns:
            The versions of what it runs on, or None if that is not installed.
        """

    def solve(self, program: Program, job: Job) -> Outcome:
        """Maximise a program.

        Args:
            program: The model.
            job: The limits and settings.

        Returns:
            The best solution and the bound.
        """


def installed_versions(*packages: str) -> dict[str, str] | None:
    """Look up some distributions without importing them.

    Args:
        *packages: Their names.

    Returns:
        The version of each, or None if one is missing.
    """
    found = {package: version for package in packages if (version := package_version(package))}
    return found if len(found) == len(packages) else None


@cache
def registered() -> dict[str, EntryPoint]:
    """The entry points of the installed backends, by name."""
    points = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name)
    return {point.name: point for point in points}


def load_backend(name: str) -> Backend:
    """The backend of that name, installed or not. In `family:argument`, the entry point is called with the argument."""
    family, _, argument = name.partition(":")
    if family not in registered():
        choices = ["pyomo:<solver>" if known == "pyomo" else known for known in registered()]
        raise unknown("backend", name, choices)
    try:
        factory = registered()[family].load()
        backend = factory(argument) if argument else factory()
        if not isinstance(backend, Backend):
            raise TypeError("it does not follow the Backend protocol")
    except (Exception, SystemExit) as error:
        raise BackendError(f"the backend {name!r} cannot be loaded: {type(error).__name__}: {error}") from error
    return backend


def get_backend(given: str | Backend | None) -> Backend:
    """Find a backend that is ready to solve.

    Args:
        given: A name, a backend, or None for `highs`.

    Returns:
        The backend.

    Raises:
        InputError: If the name is unknown.
        BackendError: If it cannot be loaded, or its solver is not installed.
    """
    backend = load_backend(given or "highs") if given is None or isinstance(given, str) else given
    if isinstance(backend, type) or not isinstance(backend, Backend):
        raise InputError(f"backend must be a name or a Backend object, not {given!r}")
    if backend.versions() is None:
        raise BackendError(f"the backend {backend.name!r} is not installed; to get it: {backend.install_command}")
    return backend


def checked_options(backend: Backend, options: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(options, Mapping | None) or not all(isinstance(name, str) for name in options or ()):
        raise InputError(f"solver_options must map the solver's option names to values, and not be {options!r:.60}")
    if options and not backend.capabilities.options:
        raise InputError(f"the backend {backend.name!r} takes no solver_options; the built-in ones do")
    return dict(options or {})
