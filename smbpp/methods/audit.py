"""Checking what a solver has claimed, once the clock has stopped."""

from __future__ import annotations

import math

import numpy as np

from smbpp.core.evaluation import Evaluation, evaluate
from smbpp.core.result import Refutation
from smbpp.core.run import Claim, Run
from smbpp.core.tolerances import DEFAULT_GAP, NEARLY_EQUAL
from smbpp.errors import warn
from smbpp.methods.search import Search

_SEARCH_SECONDS = 1.0
_STEPS_PER_PRODUCT = 1000
_MOST_SHOWN = 10


def audit(run: Run) -> None:
    """A user's own formulation is held to a search and to its own rows, and a built-in one to the best prices found."""
    claim = run.claim
    if claim is None:
        return
    is_own = run.has_own_formulation
    best_known = run.best
    if is_own and not run.cancelled and claim.bound < math.inf:
        best_known = max(best_known, _searched(run), key=lambda scored: scored.objective)
    if is_own:
        _keep_to_the_model(run, claim)
    if best_known.objective * (1 - DEFAULT_GAP) <= claim.bound:
        return
    prices = dict(zip(run.problem.instance.products, best_known.prices.tolist(), strict=True))
    run.record.refutation = Refutation(claim.bound, best_known.objective, prices)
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
        f"the prices {{{shown}{more}}} earn {best_known.objective:.10g}. So {cause}."
    )


def _searched(run: Run) -> Evaluation:
    search = Search(iterations=_STEPS_PER_PRODUCT * (len(run.best.prices) + 1))
    search.prepare(run.problem.constrained)
    other = Run(run.problem, _SEARCH_SECONDS, 0.0, run.seed, 1, run.best.prices)
    search.run(other)
    return other.best


def _keep_to_the_model(run: Run, claim: Claim) -> None:
    """The best prices may be a start's, a search's or an unchecked incumbent's, and know nothing of the user's rows."""
    if claim.prices is not None and np.allclose(claim.prices, run.best.prices, rtol=NEARLY_EQUAL, atol=0):
        return
    is_admitted = claim.admits is None or claim.admits(run.best.prices)
    if is_admitted:
        return
    name = run.record.formulation
    if is_admitted is None:
        warn(f"It could not be checked whether these prices satisfy the rows of the formulation {name!r}.")
        return
    fallback = _admitted_fallback(run, claim)
    if fallback is not None:
        run.best = fallback
        run.first_objective = fallback.objective
        run.trace = [point for point in run.trace if point.objective <= fallback.objective]
        return
    # A valid row, such as a cutoff on the objective, may exclude poor prices. So the bound stands unless it is met.
    if run.proven:
        run.withdraw_bounds()
    warn(
        f"These prices violate the rows of the formulation {name!r}, and its solver found none in time that satisfy "
        "them. If the rows are meant to restrict the prices, state them as rules, Instance(..., "
        "rules=[smbpp.Rule(...)]), which every method keeps."
    )


def _admitted_fallback(run: Run, claim: Claim) -> Evaluation | None:
    """The solver's checked prices, or else those that the run began with, if the user's rows allow them."""
    problem = run.problem
    if claim.prices is not None:
        from_solver = evaluate(problem.instance, problem.projected(claim.prices))
        if not problem.violations(from_solver):
            return from_solver
    first = problem.lower if run.start is None else run.start
    if claim.admits is None or np.array_equal(first, run.best.prices) or not claim.admits(first):
        return None
    warn(
        f"The solver {run.record.backend} found no prices in time that satisfy all rows of the formulation "
        f"{run.record.formulation!r}, so these are the prices that it began with. Give it more time."
    )
    return evaluate(problem.instance, first)
