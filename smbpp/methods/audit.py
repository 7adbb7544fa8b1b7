"""Checking what a solver has claimed, once the clock has stopped."""

from __future__ import annotations

import math

import numpy as np

from smbpp.errors import InputError, warn
from smbpp.methods.search import Search
from smbpp.problem.evaluation import Evaluation, evaluate
from smbpp.problem.tolerances import DEFAULT_GAP, NEARLY_EQUAL
from smbpp.result import Refutation
from smbpp.run import Claim, Run

_SEARCH_SECONDS, _STEPS_PER_PRODUCT = 1.0, 1000
_MOST_SHOWN = 10


def audit(run: Run) -> None:
    """A user's own formulation is held to a search and to its own rows, and a built-in one to the best prices found."""
    if (claim := run.claim) is None:
        return
    is_own, rival = run.has_own_formulation, run.best
    if is_own and not run.cancelled and claim.bound < math.inf:
        rival = max(rival, _searched(run), key=lambda each: each.objective)
    if is_own:
        _keep_to_the_model(run, claim)
    if rival.objective * (1 - DEFAULT_GAP) <= claim.bound:
        return
    prices = dict(zip(run.problem.instance.products, rival.prices.tolist(), strict=True))
    run.record.refutation = Refutation(claim.bound, rival.objective, prices)
    if is_own:
        run.withdraw_bounds()
    shown = ", ".join(f"{name}: {price:.10g}" for name, price in list(prices.items())[:_MOST_SHOWN])
    cause = (
        "the formulation cuts off allowed prices. If it is meant to, state that as rules"
        if is_own
        else "the solver has erred"
    )
    more = ", ..." if len(prices) > _MOST_SHOWN else ""
    warn(
        f"The bound {claim.bound:.10g} of {run.record.formulation} on {run.record.backend} is wrong, and is not used: "
        f"the prices {{{shown}{more}}} earn {rival.objective:.10g}. So {cause}."
    )


def _searched(run: Run) -> Evaluation:
    search = Search(iterations=_STEPS_PER_PRODUCT * (len(run.best.prices) + 1))
    search.prepare(run.problem.constrained)
    other = Run(run.problem, _SEARCH_SECONDS, 0.0, run.seed, 1, run.best.prices)
    search.run(other)
    return other.best


def _keep_to_the_model(run: Run, claim: Claim) -> None:
    """The best prices may be a start's or a search's, which know nothing of the user's rows."""
    if claim.prices is not None and np.allclose(claim.prices, run.best.prices, rtol=NEARLY_EQUAL, atol=0):
        return
    if claim.excludes is None or not claim.excludes(run.best.prices):
        return
    solvers = None if claim.prices is None else evaluate(run.problem.instance, run.problem.allowed(claim.prices))
    if solvers is None or run.problem.broken(solvers):
        raise InputError(
            f"the formulation {run.record.formulation!r} forbids the best prices that were found, and its solver found "
            "no others. State what restricts the prices as rules, Instance(..., rules=[smbpp.Rule(...)]), which every "
            "method keeps"
        )
    run.best, run.first_objective = solvers, solvers.objective
    run.trace = [point for point in run.trace if point.objective <= solvers.objective]
