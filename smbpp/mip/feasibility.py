"""Finding a first feasible solution, or else a small irreducible infeasible subset (IIS) of the constraints."""

from __future__ import annotations

import time

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.constraints import Constraint, constraints_of, without
from smbpp.core.evaluation import evaluate
from smbpp.core.linear import Solution
from smbpp.core.problem import Problem
from smbpp.core.rationing import stock_left
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import NEARLY_BUYS
from smbpp.errors import InputError, SmbppError
from smbpp.mip.iis import smallest_iis
from smbpp.mip.polish import PriceProgram, nearest, polish
from smbpp.mip.side_rows import add_stock_rows

_RISES = (0.05, 0.1, 0.2, 0.4, 1.0, 1.0)
"""The shares of the way to their ceilings by which the prices of exceeded stocks are raised, one after the other."""
_LEAST_SECONDS = 1.0
"""No prices at all would be a worse answer than late ones, so even a shorter limit allows this much."""
_IIS_SECONDS = 20.0
"""The time for finding an IIS."""


def first_feasible(problem: Problem, near: Floats, seconds: float, stop: StopCondition | None = None) -> Floats:
    """Feasible prices close to `near`. Without any, the error names constraints that conflict, if that is proven."""
    found = _search(problem, near, max(seconds, _LEAST_SECONDS), stop)
    if found.values is not None:
        return found.values
    if found.is_final:
        raise contradiction(problem)
    raise SmbppError(
        "no prices that keep every rule and stock were found in time, although there may be some; "
        "give a longer time limit, or allowed prices to start from"
    )


def _search(problem: Problem, near: Floats, seconds: float, stop: StopCondition | None = None) -> Solution:
    """Raise the prices of exceeded stocks round by round. If that fails, solve a MIP for feasibility."""
    if (problem.lower > problem.upper).any():
        return Solution(None, True)
    instance = problem.instance
    ends = time.perf_counter() + seconds
    target = np.clip(near, problem.lower, problem.ceilings)
    weights = np.ones(len(near))
    has_only_stock = not (problem.caps_changes or len(problem.rules.sides))
    for rise in (*_RISES, 0):
        found = nearest(problem, target, weights, ends - time.perf_counter(), stop)
        if found.values is None:
            return found
        scored = evaluate(instance, found.values)
        if not problem.violations(scored):
            return found
        short = stock_left(instance, scored.served) < 0
        if rise == 1 and has_only_stock:
            short = instance.requests.T @ (instance.requests @ short) > 0  # a dearer companion turns buyers away too
        target = target + rise * short * (problem.ceilings - target)
        weights = weights * np.where(short, 4, 1)
    if has_only_stock:
        is_infeasible = bool(evaluate(instance, problem.ceilings).broken)  # the highest prices sell least
        return Solution(None if is_infeasible else problem.ceilings, True)

    program = PriceProgram(problem)
    x = program.model.add_binaries("x", instance.num_customers)
    add_stock_rows(program.model, program.reduced, x)
    found = program.solve(0 * x.sum(), ends - time.perf_counter(), stop)
    if found.values is None:
        return found
    scored = evaluate(instance, found.values)
    if not problem.violations(scored):
        return found
    under_budget = scored.bundle_prices < instance.budgets * (1 - NEARLY_BUYS)
    repaired = polish(problem, scored.served * under_budget, found.values, seconds)
    if repaired is None or problem.violations(evaluate(instance, repaired)):
        return Solution(None, False)
    return Solution(repaired, False)


def contradiction(problem: Problem) -> InputError:
    """The error for an infeasible problem, which lists an IIS."""
    instance = problem.instance
    deadline = time.perf_counter() + _IIS_SECONDS
    concerned = np.bincount(instance.rule_rows.matrix.indices, minlength=instance.num_products) > 0
    concerned |= problem.caps_changes | (instance.requests.T @ (instance.requests @ instance.scarce) > 0)
    constraints = constraints_of(problem, concerned)

    def is_infeasible(kept: list[Constraint]) -> bool:
        seconds = deadline - time.perf_counter()
        if seconds <= 0:
            return False
        relaxed = without(problem, set(constraints) - set(kept))
        found = _search(relaxed, relaxed.lower if instance.current_prices is None else instance.current_prices, seconds)
        return found.values is None and found.is_final

    texts = [constraint.text for constraint in smallest_iis(constraints, is_infeasible)]
    if len(texts) == 1:
        return InputError(f"no prices of 0 or more can keep {texts[0]}")
    return InputError("no prices can keep all of these together:" + "".join(f"\n  {text}" for text in texts))
