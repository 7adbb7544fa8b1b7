"""Running a formulation on a backend, for every method that does."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from smbpp.errors import BackendError
from smbpp.mip.backend import Backend, Job, get_backend
from smbpp.mip.formulate import Formulated
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation
from smbpp.mip.isolation import solve_program
from smbpp.mip.polish import polish
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.evaluation import evaluate
from smbpp.run import Run

_WIDE_RANGE, _UNSEEN, _TOLERANCE = 1e-4, 1e-5, 4e-7


@dataclass(frozen=True, kw_only=True)
class UsesSolver:
    """The settings of a method that calls a MIP solver: `m1` on `highs` unless others are named."""

    formulation: str | Formulation | None = None
    backend: str | Backend | None = None
    solver_log: bool = False

    _streams: ClassVar[bool] = True
    """Whether the solver's incumbents count as they come, or only its last."""

    def __post_init__(self) -> None:
        get_formulation(self.formulation)
        if self.backend is not None:
            get_backend(self.backend)

    @cached_property
    def _solver(self) -> Backend:
        return get_backend(self.backend)

    def _formulate(self, run: Run, problem: Problem) -> Formulated:
        began, solver, record = time.perf_counter(), self._solver, run.record
        formulation = get_formulation(self.formulation)
        formulated = Formulated(problem, formulation, linear=not solver.capabilities.bilinear)
        record.formulation, record.backend = formulation_name(formulation), solver.name
        record.versions.update(solver.versions() or {})
        record.linearised, record.model_size = formulated.linearised, formulated.model.size
        record.build_time += time.perf_counter() - began
        return formulated

    def _solve(
        self,
        run: Run,
        formulated: Formulated,
        seconds: float,
        start: Floats | None = None,
        *,
        threads: int | None = None,
        take_prices: Callable[[Floats], object] | None = None,
        take_bound: Callable[[float], object] = lambda _: None,
        abandoned: Callable[[], bool] = lambda: False,
    ) -> Floats | None:
        """The solver's last prices. Prices go to the run as they come, unless `take_prices` wants them."""
        began, solver, problem, record = time.perf_counter(), self._solver, formulated.problem, run.record
        program = formulated.model.program()
        built = time.perf_counter() - began
        offer, margin = take_prices or run.offer, _tolerance_margin(problem)

        def report(values: Floats | None, bound: float) -> None:
            if values is not None:
                offer(problem.from_approximate(formulated.prices(values)))
            take_bound(bound * formulated.objective_unit + margin)

        job = Job(
            time_limit=max(seconds - built, 0.0),
            # Half of a loose gap is left for what repairing the prices may cost; a tight one is not worth asking for.
            gap=run.gap / 2 if run.gap > 1e-5 else 0.0,
            threads=threads or run.threads,
            seed=run.seed % (2**31 - 2),
            start=formulated.start_values(start) if start is not None and solver.capabilities.warm_start else None,
            log=self.solver_log,
            report=report if self._streams else None,
        )
        outcome = solve_program(solver, program, job, lambda: run.cancelled, abandoned)
        record.build_time += built + outcome.build_time
        record.solve_time += outcome.solve_time
        if outcome.nodes is not None:
            record.nodes = (record.nodes or 0) + outcome.nodes
        if outcome.status == "infeasible":
            raise BackendError(
                f"{solver.name!r} calls the model infeasible, but the lowest prices are always possible: "
                f"the formulation {record.formulation!r} is wrong, or beyond the solver's tolerances"
            )
        prices = None if outcome.values is None else _repaired(formulated, outcome.values)
        if prices is not None:
            offer(prices)
        take_bound(outcome.bound * formulated.objective_unit + margin)
        return prices


def _tolerance_margin(problem: Problem) -> float:
    """What a solver's bound may lack where budgets lie far apart: it can misjudge the smallest customers outright."""
    instance = problem.tightened
    payable = np.minimum(instance.budgets, instance.requests @ instance.ceilings)
    small = (payable > 0) & (payable < _WIDE_RANGE * payable.max(initial=0))
    unseen = small & (payable < _UNSEEN * payable.max(initial=0))
    return float(
        small.any() * _TOLERANCE * (instance.weights * payable).max(initial=0) + instance.weights @ (payable * unseen)
    )


def _repaired(formulated: Formulated, values: Floats) -> Floats:
    """Solver prices overshoot budgets by rounding, or by a big-M's tolerance. Keep the buyers, and mend the prices."""
    problem = formulated.problem
    raw, buyers = formulated.prices(values), formulated.buyers(values)
    candidates = [problem.from_approximate(raw, buyers), problem.from_approximate(raw)]
    if problem.step is None and buyers is not None:
        polished = polish(problem, buyers, seconds=0.1, stop=lambda: False)
        if polished is not None:
            candidates.append(polished)
    objectives = np.array([evaluate(problem.instance, prices).objective for prices in candidates])
    return candidates[int(np.argmax(objectives >= objectives.max() * (1 - 1e-13)))]
