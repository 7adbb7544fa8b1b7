"""Finding first prices that break nothing, or else a smallest set of constraints that cannot all hold."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable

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
from smbpp.mip.polish import PriceProgram, nearest, polish
from smbpp.mip.side_rows import add_stock_rows

_RISES = (0.05, 0.1, 0.2, 0.4, 1.0, 1.0)
"""The shares of the way to their ceilings by which the prices of exceeded stocks are raised, one after the other."""
_LEAST_SECONDS = 1.0
"""No prices at all would be a worse answer than late ones, so even a shorter limit allows this much."""
_CONFLICT_SECONDS, _SMALLER_SECONDS = 20.0, 2.0
"""For finding a conflict, and then for looking for a smaller one."""


def first_feasible(problem: Problem, near: Floats, seconds: float, stop: StopCondition | None = None) -> Floats:
    if (found := _search(problem, near, max(seconds, _LEAST_SECONDS), stop)).values is not None:
        return found.values
    if found.is_final:
        raise contradiction(problem)
    raise SmbppError(
        "no prices that keep every rule and stock were found in time, although there may be some; "
        "give a longer time limit, or allowed prices to start from"
    )


def _search(problem: Problem, near: Floats, seconds: float, stop: StopCondition | None = None) -> Solution:
    if (problem.lower > problem.upper).any():
        return Solution(None, True)
    instance = problem.instance
    ends = time.perf_counter() + seconds
    target = np.clip(near, problem.lower, problem.ceilings)
    weights = np.ones(len(near))
    for rise in (*_RISES, 0):
        found = nearest(problem, target, weights, ends - time.perf_counter(), stop)
        if found.values is None:
            return found
        scored = evaluate(instance, found.values)
        if not problem.violations(scored):
            return found
        short = stock_left(instance, scored.served) < 0
        if rise == 1 and not (problem.caps_changes or len(problem.rules.sides)):
            short = instance.requests.T @ (instance.requests @ short) > 0  # a dearer companion turns buyers away too
        target = target + rise * short * (problem.ceilings - target)
        weights = weights * np.where(short, 4, 1)
    if not (problem.caps_changes or len(problem.rules.sides)):  # the highest prices sell least
        return Solution(None, True) if evaluate(instance, problem.ceilings).broken else Solution(problem.ceilings, True)

    program = PriceProgram(problem)
    x = program.model.add_binaries("x", instance.num_customers)
    add_stock_rows(program.model, program.reduced, x)
    found = program.solve(0 * x.sum(), ends - time.perf_counter(), stop)
    if found.values is None or not problem.violations(scored := evaluate(instance, found.values)):
        return found
    repaired = polish(
        problem, scored.served * (scored.bundle_prices < instance.budgets * (1 - NEARLY_BUYS)), found.values, seconds
    )
    return Solution(None if repaired is None or problem.violations(evaluate(instance, repaired)) else repaired, False)


def contradiction(problem: Problem) -> InputError:
    instance = problem.instance
    began = time.perf_counter()
    concerned = np.bincount(instance.rule_rows.matrix.indices, minlength=instance.num_products) > 0
    concerned |= problem.caps_changes | (instance.requests.T @ (instance.requests @ instance.scarce) > 0)
    everything = constraints_of(problem, concerned)

    def conflict(kept: list[Constraint]) -> bool:
        if (seconds := began + _CONFLICT_SECONDS - time.perf_counter()) <= 0:
            return False
        part = without(problem, set(everything) - set(kept))
        found = _search(part, part.lower if instance.current_prices is None else instance.current_prices, seconds)
        return found.values is None and found.is_final

    texts = [each.text for each in _smallest(everything, conflict)]
    if len(texts) == 1:
        return InputError(f"no prices of 0 or more can keep {texts[0]}")
    return InputError("no prices can keep all of these together:" + "".join(f"\n  {text}" for text in texts))


def _smallest(items: list[Constraint], conflict: Callable[[list[Constraint]], bool]) -> list[Constraint]:
    """A smaller conflict must lack some member of each known one, so each member is left out in turn."""
    best = _irreducible([], items, conflict)
    ends = time.perf_counter() + _SMALLER_SECONDS
    waiting = deque(frozenset([each]) for each in best)
    seen = set(waiting)
    while waiting and len(best) > 1 and time.perf_counter() < ends:
        left_out = waiting.popleft()
        if conflict(rest := [each for each in items if each not in left_out]):
            other = _irreducible([], rest, conflict)
            best = min(best, other, key=len)
            waiting += (fresh := {left_out | {each} for each in other} - seen)
            seen |= fresh
    return best


def _irreducible(
    given: list[Constraint], items: list[Constraint], conflict: Callable[[list[Constraint]], bool]
) -> list[Constraint]:
    """Junker's QuickXplain: the items that a conflict needs beside the given ones, found by halving."""
    if len(items) <= 1:
        return items
    first = items[: len(items) // 2]
    second = items[len(items) // 2 :]
    if conflict(given + first):
        return _irreducible(given, first, conflict)
    needed = _irreducible(given + first, second, conflict)
    return needed if conflict(given + needed) else _irreducible(given + needed, first, conflict) + needed
