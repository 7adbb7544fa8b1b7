"""The LP relaxation of a formulation, or of any model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.reductions.scaling import ScaleIfExtreme
from smbpp.errors import BackendError, InputError
from smbpp.mip.backend_protocol import Backend
from smbpp.mip.formulate import Formulated, build_model, consistent
from smbpp.mip.formulations import Formulation, get_formulation
from smbpp.mip.iis import conflict_text
from smbpp.mip.model.model import Model
from smbpp.mip.model_solution import ModelSolution


class Relaxation(float):
    """The optimum of an LP relaxation, as a number that also has the LP's solution."""

    _solve: Callable[[], ModelSolution]

    @cached_property
    def solution(self) -> ModelSolution:
        """All that is known of the LP, with its rounds and cuts."""
        return self._solve()

    @property
    def values(self) -> dict[str, Floats]:
        """The optimal values, by block of variables, in the instance's own money."""
        return self.solution.values

    @property
    def duals(self) -> dict[str, Floats]:
        """By block of rows, how fast the optimum rises as each row's right-hand side does."""
        return self.solution.duals

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return float, (float(self),)


def relaxation(
    instance: Instance | Model,
    formulation: str | Formulation = "m1",
    backend: str | Backend = "highs",
    *,
    price_step: float | None = None,
    price_ending: float | None = None,
    max_changes: int | None = None,
    time_limit: float = 60.0,
    solver_options: Mapping[str, Any] | None = None,
) -> Relaxation:
    """Solve an LP relaxation with all its cuts, after linearising any bilinear terms.

    Args:
        instance: The customers, or a model to relax as it stands.
        formulation: For an instance: a name, or a function from an instance to a model.
        backend: A name or a backend.
        price_step: Every price is a multiple of this.
        price_ending: Every price is this plus a multiple of the step.
        max_changes: At most this many of today's prices change.
        time_limit: Seconds for the solver.
        solver_options: Options under the solver's own names.

    Returns:
        The LP's optimum, which no feasible prices can beat.

    Raises:
        InputError: For what `build_model` refuses, or if a model comes with arguments that are for an instance.
        BackendError: If the solver fails, or does not finish in time.
    """
    restrictions: dict[str, Any] = {"price_step": price_step, "price_ending": price_ending, "max_changes": max_changes}
    solve = partial(_solved, backend=backend, time_limit=time_limit, solver_options=solver_options)
    if isinstance(instance, Model):
        if formulation != "m1" or any(value is not None for value in restrictions.values()):
            raise InputError("a model is relaxed as it stands, and takes no formulation, step, ending or cap")
        return _of(solve(instance))
    model = build_model(instance, formulation, **restrictions)
    problem = consistent(Problem.stated(instance, **restrictions))
    if not ScaleIfExtreme(problem).accepts():
        return _of(solve(model))
    # Money that a solver cannot bear is rescaled. The values in the instance's own are then sought only on demand.
    scaled = Formulated(problem, get_formulation(formulation), linear=True)
    found = Relaxation((solve(scaled.model).objective or 0.0) * scaled.chain.objective_scale)
    found._solve = partial(solve, model)
    return found


def _solved(model: Model, **options: Any) -> ModelSolution:
    solution = model.solve(relax=True, **options)
    if solution.status == "infeasible":
        cause = f": no values satisfy {conflict_text(solution.conflict)}" if solution.conflict else ""
        raise BackendError(f"the relaxation is infeasible{cause}")
    if solution.status == "feasible":
        raise BackendError("the relaxation has no optimum that its duals certify")
    if solution.status != "optimal":
        raise BackendError(f"the relaxation was not solved within {options['time_limit']:g} s")
    return solution


def _of(solution: ModelSolution) -> Relaxation:
    found = Relaxation(solution.objective or 0.0)
    found.solution = solution
    return found
