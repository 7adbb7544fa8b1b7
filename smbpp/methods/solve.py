"""`solve`: from a caller's arguments to a problem and a method."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from smbpp.core import validation
from smbpp.core.argument_checks import require_share, require_whole
from smbpp.core.clock import checked_limit, require_callback
from smbpp.core.instance import Instance, PerProduct
from smbpp.core.problem import Problem
from smbpp.core.result import LiveProgress, Result
from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.methods import Heuristic, Method, configure
from smbpp.methods.solve_problem import solve_problem
from smbpp.mip.backend_protocol import Backend
from smbpp.mip.formulations import Formulation


def solve(
    instance: Instance,
    method: str | Method | Heuristic = "auto",
    *,
    formulation: str | Formulation | None = None,
    backend: str | Backend | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = DEFAULT_GAP,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    start: PerProduct | None = None,
    seed: int = 0,
    threads: int | None = None,
    solver_log: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    on_progress: Callable[[LiveProgress], object] | None = None,
) -> Result:
    """Find the prices that earn most, and bound what any prices could earn.

    Ctrl-C returns the best prices so far, with the status `interrupted`.

    Args:
        instance: The customers, with their bundles and budgets.
        method: The name of a method, a configured one from `smbpp.methods`, or a function from an instance to prices.
        formulation: For a method that uses a MIP solver: the name of a built-in one, or a function of your own.
        backend: For such a method: the name of a solver's adapter, or a `Backend`.
        time_limit: Seconds of wall time for the whole call. It is 15 unless it or `iterations` is given.
        iterations: Steps of the search. The same seed, iterations and threads give the same prices.
        gap: The work ends once the prices are proven to be within this share of the best.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step, such as 0.99.
        max_changes: At most this many of today's prices change.
        start: Feasible prices to start from, by product or in the products' order. The answer is never worse.
        seed: The seed of all random choices.
        threads: How many threads to use. All cores by default.
        solver_log: Whether the MIP solver's log goes to standard error.
        solver_options: Options for the MIP solver, under its own names for them.
        on_progress: Called on the caller's thread with a `Progress`, about ten times a second and once at the end.
            That also has the best `prices`, and `stop()`.

    Returns:
        The best prices found, what they earn, and a proven bound.

    Raises:
        InputError: If an argument is wrong or does not suit the method, or if the rules contradict each other.
        SmbppError: If a solver is missing or fails, or if no feasible prices were found in time.

    Examples:
        >>> import smbpp
        >>> result = smbpp.solve(smbpp.Instance([["a", "b"], ["a"], ["b"]], [2, 3, 4]))
        >>> result.prices, result.revenue, result.status
        ({'a': 3.0, 'b': 4.0}, 7.0, 'optimal')
    """
    began = time.perf_counter()
    chosen = configure(
        method,
        formulation=formulation,
        backend=backend,
        iterations=iterations,
        solver_log=solver_log or None,
        solver_options=solver_options or None,
    )
    require_callback(on_progress)
    problem = Problem.stated(instance, price_step, price_ending, max_changes)
    return solve_problem(
        problem,
        chosen,
        seconds_for(chosen, time_limit),
        gap=require_share("gap", gap),
        seed=require_whole("seed", seed, 0),
        threads=None if threads is None else require_whole("threads", threads, 1),
        start=None if start is None else validation.amounts(start, "start price", "product", instance.products),
        on_progress=on_progress,
        began=began,
    )


def seconds_for(method: Method, time_limit: float | None) -> float:
    """The time limit that applies. A method that counts iterations has none by default."""
    if time_limit is None and getattr(method, "iterations", None):
        return math.inf
    return checked_limit(time_limit)
