"""`recommend`: check the arguments, gather the evidence under a clock, and decide whether prices should change."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smbpp.analysis.advice.candidates import search_may_win
from smbpp.analysis.advice.evidence import Evidence, Stage, Work
from smbpp.analysis.advice.from_budgets import evidence_from_budgets
from smbpp.analysis.advice.from_quotes import evidence_from_quotes
from smbpp.analysis.advice.publishable import round_numbers, some_allowed
from smbpp.analysis.advice.recommendation import ERRORS_IN_RANGE, Recommendation
from smbpp.analysis.folds import Estimate, observed_people
from smbpp.analysis.held_out import sample_size, weights_are_counts
from smbpp.engine.warm_up import one_blas_thread
from smbpp.environment import core_versions
from smbpp.errors import InputError
from smbpp.methods import Search
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.checks import require_whole
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.run.clock import checked_limit, require_callback

FEWEST_CUSTOMERS = 10
"""With fewer, a standard error means nothing."""
SMALLEST_GAIN = 0.02
"""As a share of today's profit. We do not ask for enough requests to show a smaller gain."""
_ERRORS_TO_SPARE = 0.84
"""A true gain that passes the test by this many standard errors is shown by four files in five."""


def recommend(
    instance: Instance | Quotes,
    *,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Stage], object] | None = None,
) -> Recommendation:
    """The prices that are expected to earn most from new customers like these, and what they will earn.

    `time_limit` is wall time in seconds, 15 by default. `on_progress` is called on the caller's thread, about ten times
    a second and once at the end. Ctrl-C returns the best tested prices so far, with the status `interrupted`.
    """
    work = Work(checked_limit(time_limit))
    require_callback(on_progress)
    seed = require_whole("seed", seed, 0)
    problem = Problem.stated(
        instance.requests if isinstance(instance, Quotes) else instance, price_step, price_ending, max_changes
    )
    if problem.instance.scarce.any():
        raise InputError(
            "recommend cannot honour a stock, because it does not know how many new customers will come; "
            "`solve` can, or leave the stock out"
        )
    require_enough_customers(problem.instance)
    some_allowed(problem)  # rules that contradict each other are refused before any work
    if isinstance(instance, Quotes):
        gather = partial(evidence_from_quotes, problem, instance.won, work, seed)
    else:
        if with_search := not problem.constrained and search_may_win(instance):
            work.prepare(Search().prepare)
        gather = partial(evidence_from_budgets, problem, work, with_search, seed)

    def quietly() -> Evidence:
        with one_blas_thread():
            return gather()

    evidence = work.supervise(quietly, lambda: on_progress and on_progress(Stage(work.elapsed, work.stage)))
    advice = Recommendation(
        data=instance,
        **_decide(problem, evidence),
        tested=evidence.tested,
        win_rates=evidence.win_rates,
        status="interrupted" if work.cancelled else "hurried" if work.hurried else "complete",
        runtime=work.elapsed,
        price_step=problem.step,
        price_ending=problem.common_ending or None,
        max_changes=problem.max_changes,
        seed=seed,
        versions=core_versions(),
    )
    if on_progress is not None:
        on_progress(Stage(advice.runtime, "done"))
    return advice


def require_enough_customers(instance: Instance) -> None:
    wanting = sample_size(instance.weights[instance.bundle_sizes > 0], weights_are_counts(instance))
    if wanting < FEWEST_CUSTOMERS:
        raise InputError(
            f"{wanting:g} requests are too few to say anything about new customers, which takes at least "
            f"{FEWEST_CUSTOMERS}; `solve` finds the best prices for just these"
        )


def _decide(problem: Problem, evidence: Evidence) -> dict[str, Any]:
    """Prices change only for a gain that chance does not explain."""
    chosen, lead = evidence.best, evidence.lead
    decision: dict[str, Any] = {"basis": evidence.basis}
    if evidence.unchanged is not None and lead is not None and lead.value <= evidence.lead_needed * lead.error:
        chosen = evidence.unchanged
        decision |= {"basis": "today's prices", "keeps_today": True}
        decision |= {"unproven_gain": lead.value, "unproven_gain_error": lead.error}
        decision["requests_needed"] = _requests_needed(problem.instance, evidence, lead, chosen.expected.value)
    products = problem.instance.products
    low, high = _ranges(problem, evidence.best.prices, evidence.errors)
    ranges = zip(np.minimum(low, chosen.prices).tolist(), np.maximum(high, chosen.prices).tolist(), strict=True)
    return decision | {
        "prices": dict(zip(products, chosen.prices.tolist(), strict=True)),
        "ranges": dict(zip(products, ranges, strict=True)),
        "expected": chosen.expected.value,
        "error": chosen.expected.error,
        "gain": chosen.gain and chosen.gain.value,
        "gain_error": chosen.gain and chosen.gain.error,
        "groups": chosen.groups,
    }


def _ranges(problem: Problem, prices: Floats, errors: Floats) -> tuple[Floats, Floats]:
    factor = np.exp(ERRORS_IN_RANGE * errors)
    if problem.step:
        low, high = problem.on_step(prices / factor), problem.on_step(prices * factor, up=True)
    else:
        low, high = round_numbers(prices / factor), round_numbers(prices * factor, added=0.999)
    return np.clip(low, problem.lower, problem.upper), np.clip(high, problem.lower, problem.upper)


def _requests_needed(instance: Instance, evidence: Evidence, lead: Estimate, today: float) -> int | None:
    """To two digits. None where more would not help, because no allowed list differs from today's."""
    gain = max(lead.value, SMALLEST_GAIN * abs(today))
    if not lead.error or not gain:
        return None
    have = observed_people(instance).sum()
    more = max(evidence.tested * ((evidence.lead_needed + _ERRORS_TO_SPARE) * lead.error / gain) ** 2 - have, 0)
    return math.ceil(float(f"{more:.2g}")) or None
