"""From a problem to the model that a solver gets, and from the solver's values back to prices."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from smbpp.errors import BackendError, InputError
from smbpp.mip.backend import Backend, Job, checked_options, get_backend
from smbpp.mip.feasibility import contradiction
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation, is_built_in
from smbpp.mip.isolation import solve_program
from smbpp.mip.model import Model, Program
from smbpp.mip.side_rows import add_price_rows, add_stock_rows, side_values
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.checks import require_positive
from smbpp.problem.evaluation import affordable, evaluate
from smbpp.problem.instance import Instance, for_formulation
from smbpp.problem.tolerances import REFUTED
from smbpp.reductions import AS_STATED, FOR_OWN_FORMULATION, FOR_SOLVER, Chain, Reduction
from smbpp.reductions.constraints import SplitCounts
from smbpp.reductions.scaling import ScaleMoney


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
        self._has_decisions = "x" in model.blocks and model["x"].size == reduced.instance.num_customers
        add_price_rows(model, reduced)
        if reduced.instance.scarce.any():
            if not self._has_decisions:
                raise InputError(
                    f"for a stock, the formulation {formulation_name(formulation)!r} needs a block 'x' with a binary "
                    "for each customer; the built-in formulations have one"
                )
            add_stock_rows(model, reduced, model["x"])
        self.linearised = linear and not model.is_linear
        self.model = model.linearised() if linear else model

    @cached_property
    def program(self) -> Program:
        return self.model.program()

    def start_values(self, prices: Floats) -> Floats:
        reduced, values = self.chain.reduced, np.full(self.model.num_columns, np.nan)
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
        unit = math.prod(each.objective_scale for each in self.chain.applied if isinstance(each, ScaleMoney))
        return self.model.by_block(np.where(self.program.integer, np.rint(values), values * unit) + 0.0)

    @cached_property
    def _linear(self) -> Program:
        return self.program if self.model.is_linear else self.model.linearised().program()

    def resolved(self, values: Floats, seconds: float) -> Floats | None:
        """The model's own best prices with its integers as they are, which keeps whatever rows it has."""
        whole = np.rint(values[self._linear.integer])
        found = self._linear.fixed(self._linear.integer, whole, whole).relaxed().solved_here(seconds)
        return None if found.values is None else self.prices(found.values)

    def excludes(self, prices: Floats, seconds: float) -> bool:
        """Whether the model is proven to have no point with these prices."""
        at, columns = self.start_values(prices)[self.model.blocks["p"].columns], self.model.blocks["p"].columns
        lower = np.maximum(at * (1 - REFUTED), self._linear.lower[columns])
        upper = np.minimum(at * (1 + REFUTED), self._linear.upper[columns])
        program = self._linear.fixed(columns, lower, upper)
        found = replace(program, objective=0 * program.objective).solved_here(seconds)
        return found.values is None and found.is_final

    def served(self, values: Floats) -> Floats | None:
        """The weight of each row that the solver means to buy."""
        if not self._has_decisions:
            return None
        decisions = (values[self.model.blocks["x"].columns] > 0.5).astype(float)
        return (
            self.chain[SplitCounts].served(decisions)
            if SplitCounts in self.chain
            else decisions * self.problem.instance.weights
        )


def _consistent(problem: Problem) -> Problem:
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
    problem = _consistent(Problem.stated(instance, price_step, price_ending, max_changes))
    return Formulated(problem, get_formulation(formulation), linear=False, reductions=(*AS_STATED, SplitCounts)).model


class Relaxation(float):
    """The optimum of an LP relaxation, as a number that also has the LP's solution."""

    _build: Callable[[], Model]

    @cached_property
    def _solved(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        model = self._build().linearised()
        found = model.program().relaxed().solved_here()
        if found.values is None or found.duals is None:
            raise BackendError("HiGHS did not solve the relaxation in the instance's own money")
        return model.by_block(found.values), model.by_rows(found.duals)

    @property
    def values(self) -> dict[str, Floats]:
        """The optimal values, by block of variables, in the instance's own money."""
        return self._solved[0]

    @property
    def duals(self) -> dict[str, Floats]:
        """By block of rows, how fast the optimum rises as each row's right-hand side does."""
        return self._solved[1]

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return float, (float(self),)


def relaxation(
    instance: Instance,
    formulation: str | Formulation = "m1",
    backend: str | Backend = "highs",
    *,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    time_limit: float = 60.0,
    solver_options: Mapping[str, Any] | None = None,
) -> Relaxation:
    """Solve a formulation's LP relaxation, after linearising any bilinear terms.

    Args:
        instance: The customers.
        formulation: A name, or a function from an instance to a model.
        backend: A name or a backend.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step.
        max_changes: At most this many of today's prices change.
        time_limit: Seconds for the solver.
        solver_options: Options under the solver's own names.

    Returns:
        The LP's optimum, which no allowed prices can beat.

    Raises:
        InputError: For what `build_model` refuses.
        BackendError: If the solver fails, or does not finish in time.
    """
    solver = get_backend(backend)
    job = Job(time_limit=require_positive("time_limit", time_limit), options=checked_options(solver, solver_options))
    problem = _consistent(Problem.stated(instance, price_step, price_ending, max_changes))
    formulated = Formulated(problem, get_formulation(formulation), linear=True)
    program = formulated.program.relaxed()
    outcome = solve_program(solver, program, job)
    if outcome.status != "optimal" or outcome.values is None:
        raise BackendError(f"{solver.name!r} did not solve the relaxation within {time_limit:g} s ({outcome.status})")
    found = Relaxation((program.objective @ outcome.values + program.offset) * formulated.chain.objective_scale)
    found._build = partial(
        build_model, instance, formulation, price_step=price_step, price_ending=price_ending, max_changes=max_changes
    )
    return found
