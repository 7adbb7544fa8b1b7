"""`compare_schemes`: check the arguments, fit the schemes under a clock, and rank them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smbpp.analyst.recommend.evidence import AnalysisClock, Stage
from smbpp.analyst.recommend.recommend import require_quotes_if
from smbpp.analyst.schemes import notes
from smbpp.analyst.schemes.comparison import SCHEMES, Comparison, Scheme, rank
from smbpp.analyst.schemes.fit_to_budgets import in_fitting_order, schemes_from_budgets
from smbpp.analyst.schemes.fit_to_quotes import scheme_from_quotes
from smbpp.analyst.schemes.mixed import MOST_PACKAGES
from smbpp.analyst.schemes.tariff import FitContext
from smbpp.core.argument_checks import require_whole
from smbpp.core.arrays import Ints
from smbpp.core.clock import checked_limit, require_callback
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.quotes import Quotes, instance_of
from smbpp.core.validation import requests_from_bundles
from smbpp.engine.blas import one_blas_thread
from smbpp.errors import InputError, unknown


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the schemes as far as they had got."""

    def __init__(self, comparison: Comparison) -> None:
        super().__init__()
        self.comparison = comparison


def compare_schemes(
    instance: Instance | Quotes,
    *,
    schemes: Collection[str] = tuple(SCHEMES),
    packages: int | Iterable[Iterable[Any]] = 3,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    randomised: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Stage], object] | None = None,
) -> Comparison:
    """Find how each way of selling does on these customers, and on new ones like them.

    Args:
        instance: Customers with budgets, sales, or quotes won and lost. Only `personalized` works from quotes.
        schemes: The name of one scheme, or of several. All by default.
        packages: The most packages that `mixed` may have, or else the packages themselves, each a list of products.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step, such as 0.99.
        max_changes: At most this many of today's item prices change. A scheme without item prices is marked.
        randomised: Whether the quotes were set at random. Otherwise staff are assumed to have given more discount to
            those with lower budgets (price endogeneity).
        time_limit: Seconds of wall time, 15 by default.
        seed: The seed of all random choices.
        on_progress: Called on the caller's thread with the elapsed time and the stage, about ten times a second.

    Returns:
        The schemes by name, the best for new customers first.

    Raises:
        InputError: If a scheme or a product is unknown, or if the rules contradict each other.
        KeyboardInterrupt: After Ctrl-C. Its attribute `comparison` has each scheme's best prices so far.

    Examples:
        >>> import smbpp
        >>> instance = smbpp.Instance([["a"], ["b"], ["a", "b"]], [4, 4, 5])
        >>> smbpp.compare_schemes(instance, schemes="pure")["pure"].prices
        {'everything': 4.0}
    """
    clock = AnalysisClock(checked_limit(time_limit))
    require_callback(on_progress)
    require_quotes_if(randomised, instance)
    names = [schemes] if isinstance(schemes, str) else list(schemes)
    for name in names or [""]:
        if name not in SCHEMES:
            raise unknown("scheme", name, SCHEMES)
    kinds = [SCHEMES[name] for name in names]
    problem = Problem.stated(instance_of(instance), price_step, price_ending, max_changes)
    seed = require_whole("seed", seed, 0)
    most_packages, named_packages = _checked_packages(problem.instance, packages)
    context = FitContext(problem, 0.0, seed, lambda: clock.cancelled, most_packages, named_packages)
    if not isinstance(instance, Quotes):
        for kind in in_fitting_order(kinds):
            clock.prepare(partial(kind.prepare, problem))

    def fit() -> list[Scheme]:
        with one_blas_thread():
            if isinstance(instance, Quotes):
                return [scheme_from_quotes(kind, context, instance, randomised, clock) for kind in kinds]
            return schemes_from_budgets(kinds, context, clock)

    def report() -> None:
        if on_progress is not None:
            on_progress(Stage(clock.elapsed, "fitting the schemes"))

    fitted = clock.supervise(fit, report)
    if clock.cancelled:
        raise Interrupted(_ranked(map(_as_unfinished, fitted)))
    return _ranked(fitted)


def _ranked(schemes: Iterable[Scheme]) -> Comparison:
    return Comparison(tuple(sorted(schemes, key=rank)))


def _as_unfinished(scheme: Scheme) -> Scheme:
    """Half-fitted schemes cannot be compared fairly on new customers, so those figures go."""
    untested = replace(scheme, expected=None, error=None, lead=None, lead_error=None, among_leaders=False)
    return replace(untested, notes=(notes.INTERRUPTED, *scheme.notes))


def _checked_packages(instance: Instance, given: Any) -> tuple[int, list[Ints]]:
    """The number of packages, and the products of each if they are named."""
    if not isinstance(given, Iterable):
        count = require_whole("packages", given, 0)
        named = []
    else:
        matrix = requests_from_bundles(given, instance.products)[0]
        count = matrix.shape[0]
        named = np.split(matrix.indices, matrix.indptr[1:-1])[:count]
        if any(len(members) < 2 for members in named) or matrix.sum(axis=0).max(initial=0) > 1:
            raise InputError("each package needs at least two products, one unit of each, and no product may be in two")
    if count > MOST_PACKAGES:
        raise InputError(f"{count} packages are more than the limit of {MOST_PACKAGES}")
    return count, named
