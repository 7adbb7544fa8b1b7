"""From a problem to the model that a solver gets, and from the solver's values back to prices."""

from __future__ import annotations

import math

import numpy as np

from smbpp.errors import BackendError, InputError
from smbpp.mip.backend import Backend, Job, get_backend
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation
from smbpp.mip.isolation import solve_program
from smbpp.mip.model import Model
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.checks import require_positive
from smbpp.problem.evaluation import affordable
from smbpp.problem.instance import Instance

STEPS_BLOCK = "price_in_steps"
_SOLVER_BUDGET = 256
_MOST_STEPS = 1e6


class Formulated:
    """A model of the problem. For a solver, money is rescaled so that its absolute tolerances mean the same always."""

    def __init__(self, problem: Problem, formulation: Formulation, *, linear: bool, for_solver: bool = True) -> None:
        self.problem = problem
        instance = problem.tightened
        # Powers of two, so that scaling itself rounds nothing.
        payable = np.minimum(instance.budgets, instance.requests @ instance.ceilings)
        self.unit = _power_of_two(payable.max(initial=0) / _SOLVER_BUDGET) if for_solver else 1.0
        weight_unit = _power_of_two(instance.weights.min(initial=np.inf)) if for_solver else 1.0
        self.objective_unit = self.unit * weight_unit
        self.instance = _rescaled(instance, self.unit, weight_unit) if for_solver else instance
        model = formulation(self.instance)
        if not isinstance(model, Model) or "p" not in model.blocks or model["p"].size != instance.num_products:
            raise InputError(
                f"the formulation {formulation_name(formulation)!r} must return a Model "
                "with a block of variables named 'p', one price for each product"
            )
        # A step below the solver's tolerances cannot be enforced. Leaving it out relaxes, so the bound stays valid.
        if problem.step and not (for_solver and payable.max(initial=0) > _MOST_STEPS * problem.step):
            _add_step(model, self.instance, problem.step / self.unit)
        self.linearised = linear and not model.is_linear
        self.model = model.linearised() if linear else model

    def start_values(self, prices: Floats) -> Floats:
        values, blocks = np.full(self.model.num_columns, np.nan), self.model.blocks
        prices = np.minimum(prices / self.unit, self.instance.ceilings)
        values[blocks["p"].columns] = prices
        if self._has_decisions:
            values[blocks["x"].columns] = affordable(self.instance.requests @ prices, self.instance.budgets)
        if self.problem.step and STEPS_BLOCK in blocks:
            values[blocks[STEPS_BLOCK].columns] = np.rint(prices * self.unit / self.problem.step)
        return values

    def prices(self, values: Floats) -> Floats:
        """Right only to within the solver's tolerances."""
        return np.nan_to_num(values[self.model.blocks["p"].columns]) * self.unit

    def buyers(self, values: Floats) -> Mask | None:
        return values[self.model.blocks["x"].columns] > 0.5 if self._has_decisions else None

    @property
    def _has_decisions(self) -> bool:
        return "x" in self.model.blocks and len(self.model.blocks["x"].labels) == self.instance.num_customers


def _power_of_two(amount: float) -> float:
    return 2.0 ** math.floor(math.log2(amount)) if 0 < amount < math.inf else 1.0


def _rescaled(instance: Instance, unit: float, weight_unit: float) -> Instance:
    money = {name: getattr(instance, name) / unit for name in ("budgets", "costs", "min_prices", "max_prices")}
    # A budget that no allowed prices can reach would only be a needlessly large coefficient.
    out_of_reach = np.maximum(instance.requests @ instance.ceilings / unit, 4 * _SOLVER_BUDGET)
    money["budgets"] = np.minimum(money["budgets"], out_of_reach)
    return instance.replace(weights=instance.weights / weight_unit, current_prices=None, **money)


def _add_step(model: Model, instance: Instance, step: float) -> None:
    least, most = np.rint(instance.floors / step), np.rint(instance.ceilings / step)
    steps = model.add_variables(STEPS_BLOCK, instance.products, least, most, integer=True)
    model.add_rows("on_price_step", model["p"] == step * steps)


def build_model(instance: Instance, formulation: str | Formulation = "m1", *, price_step: float | None = None) -> Model:
    """A formulation's model in the instance's own money, bilinear terms included. Its `size` compares formulations."""
    problem = Problem(instance, price_step)
    return Formulated(problem, get_formulation(formulation), linear=False, for_solver=False).model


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
    program = formulated.model.program().relaxed()
    outcome = solve_program(solver, program, job)
    if outcome.status != "optimal" or outcome.values is None:
        raise BackendError(f"{solver.name!r} did not solve the relaxation within {time_limit:g} s ({outcome.status})")
    return float(program.objective @ outcome.values + program.offset) * formulated.objective_unit
