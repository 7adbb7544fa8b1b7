"""From a problem to the model that a solver gets, and from the solver's values back to prices."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from smbpp.errors import BackendError, InputError
from smbpp.mip.backend import Backend, Job, get_backend
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation
from smbpp.mip.isolation import solve_program
from smbpp.mip.model import Model, Program
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.checks import require_positive
from smbpp.problem.evaluation import affordable
from smbpp.problem.instance import Instance
from smbpp.reductions import AS_STATED, FOR_SOLVER, Chain, Reduction

STEPS_BLOCK = "price_in_steps"


class Formulated:
    """A formulation's model of what the `reductions` make of a problem."""

    def __init__(
        self,
        problem: Problem,
        formulation: Formulation,
        *,
        linear: bool,
        reductions: Iterable[type[Reduction]] = FOR_SOLVER,
    ) -> None:
        self.problem, self.chain = problem, Chain(problem, reductions)
        reduced = self.chain.reduced
        model = formulation(reduced.instance)
        if not isinstance(model, Model) or "p" not in model.blocks or model["p"].size != len(reduced.lower):
            raise InputError(
                f"the formulation {formulation_name(formulation)!r} must return a Model "
                "with a block of variables named 'p', one price for each product"
            )
        if reduced.step:
            _add_step(model, reduced, reduced.step)
        self.linearised = linear and not model.is_linear
        self.model = model.linearised() if linear else model

    @cached_property
    def program(self) -> Program:
        return self.model.program()

    def start_values(self, prices: Floats) -> Floats:
        instance, step, blocks = self.chain.reduced.instance, self.chain.reduced.step, self.model.blocks
        values = np.full(self.model.num_columns, np.nan)
        values[blocks["p"].columns] = prices = np.minimum(self.chain.forward(prices), self.chain.reduced.ceilings)
        if self._has_decisions:
            values[blocks["x"].columns] = affordable(instance, instance.requests @ prices)
        if step:
            values[blocks[STEPS_BLOCK].columns] = np.rint(prices / step)
        return values

    def prices(self, values: Floats) -> Floats:
        """Right only to within the solver's tolerances."""
        return self.chain.invert(np.nan_to_num(values[self.model.blocks["p"].columns]))

    def buyers(self, values: Floats) -> Mask | None:
        return values[self.model.blocks["x"].columns] > 0.5 if self._has_decisions else None

    @property
    def _has_decisions(self) -> bool:
        return "x" in self.model.blocks and len(self.model.blocks["x"].labels) == self.problem.instance.num_customers


def _add_step(model: Model, problem: Problem, step: float) -> None:
    least, most = np.rint(problem.lower / step), np.rint(problem.ceilings / step)
    steps = model.add_variables(STEPS_BLOCK, problem.instance.products, least, most, integer=True)
    model.add_rows("on_price_step", model["p"] == step * steps)


def build_model(instance: Instance, formulation: str | Formulation = "m1", *, price_step: float | None = None) -> Model:
    """A formulation's model in the instance's own money, bilinear terms included. Its `size` compares formulations."""
    problem = Problem(instance, price_step)
    return Formulated(problem, get_formulation(formulation), linear=False, reductions=AS_STATED).model


def relaxation(
    instance: Instance,
    formulation: str | Formulation = "m1",
    backend: str | Backend = "highs",
    *,
    price_step: float | None = None,
    time_limit: float = 60.0,
) -> float:
    """The optimum of the formulation's LP relaxation, taken after linearising any bilinear terms."""
    solver = get_backend(backend)
    job = Job(time_limit=require_positive("time_limit", time_limit))
    formulated = Formulated(Problem(instance, price_step), get_formulation(formulation), linear=True)
    program = formulated.program.relaxed()
    outcome = solve_program(solver, program, job)
    if outcome.status != "optimal" or outcome.values is None:
        raise BackendError(f"{solver.name!r} did not solve the relaxation within {time_limit:g} s ({outcome.status})")
    return float(program.objective @ outcome.values + program.offset) * formulated.chain.objective_scale
