"""Small programs on the prices alone: the best ones for given buyers, and the feasible ones nearest to others."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.evaluation import affordable, evaluate
from smbpp.core.linear import Solution
from smbpp.core.problem import Problem
from smbpp.core.reductions import AS_STATED, Chain
from smbpp.core.reductions.scaling import ScaleToStep
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import EPSILON, OWN_FEASIBILITY, SLACK
from smbpp.mip.model.expression import Expression
from smbpp.mip.model.model import Model
from smbpp.mip.model.program import Program
from smbpp.mip.side_rows import STEPS, add_price_rows

_REACH = 3
"""On a step, a polished price stays within this many steps of where it was, which keeps the integer program easy."""
_ROUGH_GAP = 0.05
"""The gap at which the nearest prices are near enough."""
_MANY_STEPS = 1e6
"""With more steps than this under a ceiling, whole steps are sought only near the LP's solution."""
_WINDOW = 1000
"""They are sought within this many steps of it."""
_MOST_REPAIRED_NONZEROS = 5000
_REPAIR_SECONDS = 0.1


class PriceProgram:
    """A model whose block `p` takes just the prices that the step, the limits, the rules and the cap allow."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.chain = Chain(problem, (*AS_STATED, ScaleToStep))
        self.reduced = self.chain.reduced
        self.model = Model()
        self.p = self.model.add_variables("p", len(problem.lower), self.reduced.lower, self.reduced.ceilings)
        add_price_rows(self.model, self.reduced)

    def solve(
        self, objective: Expression, seconds: float, stop: StopCondition | None = None, **options: Any
    ) -> Solution:
        """The values are the prices."""
        self.model.maximise(objective)
        program = self.model.program()
        if self.reduced.step and self.reduced.ceilings.max() > _MANY_STEPS:
            found = self._solve_with_many_steps(program, seconds, stop, options)
        else:
            found = program.solved_here(seconds, stop, **options)
        if found.values is None:
            return found
        prices = self.chain.invert(found.values[: self.p.size])
        return Solution(self.problem.from_approximate(prices) if self.problem.constrained else prices, found.is_final)

    def _solve_with_many_steps(
        self, program: Program, seconds: float, stop: StopCondition | None, options: dict[str, Any]
    ) -> Solution:
        """A solver cannot tell so many steps apart. So it solves without them, and then counts from there."""
        steps = self.model.blocks[STEPS].columns
        tolerance = max(OWN_FEASIBILITY, 16 * EPSILON * self.reduced.ceilings.max())
        options = options | dict.fromkeys(("primal_feasibility_tolerance", "mip_feasibility_tolerance"), tolerance)
        others = program.integer.copy()
        others[steps] = False
        rough = replace(program, integer=others).solved_here(seconds / 2, stop, **options)
        if rough.values is None:
            return rough
        centre = np.where(program.integer, np.rint(rough.values), rough.values)
        reach = np.where(program.integer, _WINDOW * ~others, np.inf)
        rows = program.matrix @ centre
        nearby = replace(
            program,
            lower=np.maximum(program.lower - centre, -reach),
            upper=np.minimum(program.upper - centre, reach),
            row_lower=program.row_lower - rows,
            row_upper=program.row_upper - rows,
        )
        found = nearby.solved_here(seconds / 2, stop, **options)
        if found.values is None:
            return program.solved_here(seconds / 2, stop, **options)
        return Solution(centre + found.values, rough.is_final and found.is_final)


def polish(
    problem: Problem, served: Floats, near: Floats, seconds: float, stop: StopCondition | None = None
) -> Floats | None:
    """Feasible prices that earn most when this weight of each row is served, if they can be had in time.

    Under a cap on changes, the prices that `near` leaves alone stay.
    """
    program = PriceProgram(problem)
    instance = program.reduced.instance
    model = program.model
    p = program.p
    at = program.chain.forward(near)
    served = served * (instance.requests @ program.reduced.lower <= instance.budgets)
    buying = served > 0
    refused = (served < instance.weights) & program.reduced.rationed
    model.add_rows("buyers", instance.requests[buying] @ p <= instance.budgets[buying])
    model.add_rows("refused", instance.requests[refused] @ p >= instance.budgets[refused])
    if problem.caps_changes:
        model.add_rows("unchanged", p[~problem.changed(near)] == at[~problem.changed(near)])
    if step := program.reduced.step:
        model.add_rows("not_far_above", p <= at + _REACH * step)
        model.add_rows("not_far_below", p >= at - _REACH * step)
    prices = program.solve((served @ instance.requests) @ p, seconds, stop).values
    return None if prices is None else problem.from_approximate(prices, buying)


def repaired(problem: Problem, prices: Floats) -> Floats:
    """Prices that rounding has cost a rule or a buyer, made feasible again if that can be done in a moment."""
    instance = problem.instance
    if instance.requests.nnz > _MOST_REPAIRED_NONZEROS:
        return prices
    scored = evaluate(instance, prices)
    just_over = ~affordable(instance, scored.bundle_prices) & (scored.bundle_prices <= instance.budgets * (1 + SLACK))
    polished = polish(problem, np.where(just_over, instance.weights, scored.served), prices, _REPAIR_SECONDS)
    return prices if polished is None else polished


def nearest(
    problem: Problem, target: Floats, weights: Floats, seconds: float, stop: StopCondition | None = None
) -> Solution:
    """Prices that are feasible, stock aside, and whose weighted distance from the target is about the least."""
    rounded = problem.projected(target)
    too_many = problem.caps_changes and problem.changed(rounded).sum() > (problem.max_changes or 0)
    if not too_many and (problem.rules.slacks(rounded) >= 0).all():
        return Solution(rounded, True)
    program = PriceProgram(problem)
    p = program.p
    at = program.chain.forward(np.clip(target, problem.lower, problem.ceilings))
    distance = program.model.add_variables("distance", p.size)
    program.model.add_rows("above", distance >= p - at)
    program.model.add_rows("below", distance >= at - p)
    return program.solve(-weights @ distance, seconds, stop, mip_rel_gap=_ROUGH_GAP)
