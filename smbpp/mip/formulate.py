"""From a problem to the model that a solver gets, and from the solver's values back to prices."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.evaluation import affordable, evaluate
from smbpp.core.instance import Instance, for_formulation
from smbpp.core.problem import Problem
from smbpp.core.reductions import AS_STATED, FOR_OWN_FORMULATION, FOR_SOLVER, Chain, Reduction
from smbpp.core.reductions.scaling import ScaleMoney
from smbpp.core.reductions.side_constraints import SplitCounts
from smbpp.core.tolerances import REFUTED
from smbpp.errors import InputError
from smbpp.mip.cutting_planes import CuttingPlaneLoop
from smbpp.mip.feasibility import contradiction
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation, is_built_in
from smbpp.mip.model.model import Model
from smbpp.mip.model.program import Program
from smbpp.mip.side_rows import add_price_rows, add_stock_rows, side_values


class Formulated:
    """A formulation's model of what the `reductions` make of a problem."""

    def __init__(
        self,
        problem: Problem,
        formulation: Formulation,
        *,
        linear: bool,
        reductions: Iterable[type[Reduction]] = (),
    ) -> None:
        self.is_own = not is_built_in(formulation)
        self.problem = problem
        self.chain = Chain(problem, reductions or (FOR_OWN_FORMULATION if self.is_own else FOR_SOLVER))
        reduced = self.chain.reduced
        model = formulation(for_formulation(reduced.instance, reduced.ceilings, reduced.step))
        if not isinstance(model, Model) or "p" not in model.blocks or model["p"].size != len(reduced.lower):
            raise InputError(
                f"the formulation {formulation_name(formulation)!r} must return a Model "
                "with a block of variables named 'p', one price for each product"
            )
        if not model.has_objective:
            raise InputError(f"the formulation {formulation_name(formulation)!r} has no objective; call model.maximise")
        if model._sign < 0:
            model.maximise(-model.objective)  # it minimises the negative of the profit
        self._has_decisions = "x" in model.blocks and model["x"].size == reduced.instance.num_customers
        add_price_rows(model, reduced)
        if reduced.instance.scarce.any():
            if not self._has_decisions:
                raise InputError(
                    f"for a stock, the formulation {formulation_name(formulation)!r} needs a block 'x' with a binary "
                    "for each customer; the built-in formulations have one"
                )
            add_stock_rows(model, reduced, model["x"].ravel())
        self.linearised = linear and not model.is_linear
        self.model = model.linearised() if linear else model

    @cached_property
    def program(self) -> Program:
        return self.model.program()

    @property
    def has_lazy_rows(self) -> bool:
        return any(separator.is_lazy for separator in self.model.separators)

    def start_values(self, prices: Floats) -> Floats:
        """A MIP start with these prices. A column whose value does not follow from them is NaN."""
        reduced = self.chain.reduced
        values = np.full(self.model.num_columns, np.nan)
        known = {"p": np.minimum(self.chain.forward(prices), reduced.ceilings)}
        known |= side_values(reduced, known["p"])
        if reduced.instance.scarce.any():
            served = evaluate(self.problem.instance, np.minimum(prices, self.problem.ceilings)).served
            known["x"] = self.chain[SplitCounts].decisions(served) if SplitCounts in self.chain else np.sign(served)
        elif self._has_decisions:
            known["x"] = affordable(reduced.instance, reduced.instance.requests @ known["p"]).astype(float)
        for name, block in known.items():
            values[self.model.blocks[name].columns] = block
        return values

    def prices(self, values: Floats) -> Floats:
        """Right only to within the solver's tolerances."""
        return self.chain.invert(np.nan_to_num(values[self.model.blocks["p"].columns]))

    def blocks(self, values: Floats) -> dict[str, Floats]:
        """In the instance's own money, which is what every continuous variable is taken to be."""
        unit = math.prod(step.objective_scale for step in self.chain.applied if isinstance(step, ScaleMoney))
        return self.model.by_block(np.where(self.program.integer, np.rint(values), values * unit) + 0.0)

    @cached_property
    def _linear(self) -> Program | None:
        """None if two continuous variables are multiplied."""
        if self.model.is_linear:
            return self.program
        with suppress(InputError):
            return self.model.linearised().program()
        return None

    def resolved(self, values: Floats, seconds: float) -> Floats | None:
        """The model's own best prices with its integers as they are, which keeps whatever rows it has."""
        linear = self._linear
        if linear is None or self.has_lazy_rows:
            return None
        whole = np.rint(values[linear.integer])
        found = linear.fixed(linear.integer, whole, whole).relaxed().solved_here(seconds)
        return None if found.values is None else self.prices(found.values)

    def admits(self, prices: Floats, seconds: float) -> bool | None:
        """Whether the model, with its lazy rows, has a solution with these prices. None if that cannot be told."""
        linear = self._linear
        if linear is None:
            return None
        columns = self.model.blocks["p"].columns
        at = self.start_values(prices)[columns]
        lower = np.maximum(at * (1 - REFUTED), linear.lower[columns])
        upper = np.minimum(at * (1 + REFUTED), linear.upper[columns])
        program = replace(linear.fixed(columns, lower, upper), objective=0 * linear.objective)
        return CuttingPlaneLoop(self.model, program).is_feasible(seconds)

    def served(self, values: Floats) -> Floats | None:
        """The weight of each row that the solver means to buy."""
        if not self._has_decisions:
            return None
        decisions = (values[self.model.blocks["x"].columns] > 0.5).astype(float)
        if SplitCounts in self.chain:
            return self.chain[SplitCounts].served(decisions)
        return decisions * self.problem.instance.weights


def consistent(problem: Problem) -> Problem:
    """The same problem, or an error if the bounds of a price cross."""
    if (problem.lower > problem.upper).any():
        raise contradiction(problem)
    return problem


def build_model(
    instance: Instance,
    formulation: str | Formulation = "m1",
    *,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
) -> Model:
    """Build a formulation's model in the instance's own money, with the rows for its rules and stock.

    Args:
        instance: The customers.
        formulation: A name, or a function from an instance to a model.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step.
        max_changes: At most this many of today's prices change.

    Returns:
        The model, with any bilinear terms left in it.

    Raises:
        InputError: If the limits leave a product no price, or the model lacks the block `p` or an objective.
        ModelTooLargeError: If the model would not fit in memory.
    """
    problem = consistent(Problem.stated(instance, price_step, price_ending, max_changes))
    return Formulated(problem, get_formulation(formulation), linear=False, reductions=(*AS_STATED, SplitCounts)).model
