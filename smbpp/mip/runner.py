"""Running a formulation on a backend within a solve, for every method that does."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.evaluation import evaluate
from smbpp.core.problem import Problem
from smbpp.core.reductions.price_step import RelaxFineStep
from smbpp.core.run import Claim, Run
from smbpp.core.stopping import BackgroundTask, StopCondition, after, never
from smbpp.core.tolerances import ROUNDING, TIGHT_GAP
from smbpp.errors import BackendError, warn
from smbpp.mip.backend_protocol import NUM_SEEDS, Backend, Job, checked_options, get_backend
from smbpp.mip.bound_reliability import tolerance_margin
from smbpp.mip.cutting_planes import CuttingPlaneLoop
from smbpp.mip.formulate import Formulated
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation
from smbpp.mip.iis import conflict_in, conflict_text
from smbpp.mip.polish import polish

_LEAST_BUILD_SECONDS = 0.2
"""Seconds that a build gets even under a shorter limit, so that a faulty formulation is still an error."""
_CHECK_SECONDS = 2.0
_POLISH_SECONDS = 0.1


class MipRunner:
    """One formulation on one backend, for the length of a run. What it does goes into the run's record."""

    def __init__(
        self,
        run: Run,
        formulation: str | Formulation | None,
        backend: str | Backend | None,
        log: bool,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self._run = run
        self._log = log
        self._formulation = get_formulation(formulation)
        self._backend = get_backend(backend)
        self._options = checked_options(self._backend, options)
        self._found_prices = False
        self._was_handed_over = False
        self._model_seconds = 0.0

    def build(self, problem: Problem) -> BackgroundTask[Formulated]:
        """Start building the model, which may outlast the time limit."""
        record = self._run.record
        record.formulation = formulation_name(self._formulation)
        record.backend = self._backend.name
        record.versions.update(self._backend.versions() or {})

        def make() -> Formulated:
            formulated = Formulated(problem, self._formulation, linear=not self._backend.capabilities.bilinear)
            _ = formulated.program  # the slowest step for a large model, so it belongs on this thread
            return formulated

        build = BackgroundTask(make, "smbpp-build")
        build.wait(after(_LEAST_BUILD_SECONDS))
        return build

    def solve(
        self,
        build: BackgroundTask[Formulated],
        start: Floats | None = None,
        *,
        seconds: float = np.inf,
        threads: int | None = None,
        streams: bool = True,
        take_prices: Callable[[Floats], object] | None = None,
        take_bound: Callable[[float], object] = lambda _: None,
        abandoned: StopCondition = never,
    ) -> Floats | None:
        """The solver's last prices, if it found any.

        Prices go to the run, unless `take_prices` wants them: each incumbent if it `streams`, or else only the last.
        """
        run = self._run
        record = self._run.record
        backend = self._backend
        formulated = build.wait(lambda: run.cancelled or run.remaining == 0)
        record.build_time += build.seconds
        self._model_seconds += build.seconds
        if formulated is None:
            return None
        record.linearised = formulated.linearised
        record.model_size = formulated.model.size
        offer = take_prices or run.offer
        scale = formulated.chain.objective_scale
        margin = tolerance_margin(formulated.chain.reduced) * scale

        is_audited = formulated.problem is run.problem

        def report(values: Floats | None, bound: float) -> None:
            # An incumbent is not checked yet. Only the audit could take back one that violates a user's lazy rows.
            if values is not None and (is_audited or not formulated.has_lazy_rows):
                self._found_prices = True
                offer(formulated.problem.from_approximate(formulated.prices(values)))
            take_bound(bound * scale + margin)

        job = Job(
            time_limit=min(seconds, run.remaining),
            # Half of a loose gap is left for what repairing the prices may cost.
            gap=run.gap / 2 if run.gap > TIGHT_GAP else 0.0,
            threads=threads or run.threads,
            seed=run.seed % NUM_SEEDS,
            start=formulated.start_values(start) if start is not None and backend.capabilities.warm_start else None,
            log=self._log,
            options=self._options,
            report=report if streams else None,
        )
        self._was_handed_over = True
        cutting = CuttingPlaneLoop(formulated.model, formulated.program)
        outcome = cutting.solve(backend, job, lambda: run.cancelled, abandoned)
        if formulated.model.separators:
            formulated.program = cutting.program
            record.rounds = (record.rounds or 0) + cutting.rounds
            record.cuts = (record.cuts or 0) + cutting.cuts
            if is_audited and cutting.root_bound is not None:
                record.root_bound = cutting.root_bound * scale
        record.build_time += outcome.build_time
        record.solve_time += outcome.solve_time
        if outcome.nodes is not None:
            record.nodes = (record.nodes or 0) + outcome.nodes
        if outcome.status == "infeasible" and not formulated.is_own:
            warn(f"The solver {backend.name} has erred: it calls the model infeasible. Its bound is not used.")
            run.withdraw_bounds()
            return None
        if outcome.status == "infeasible":
            conflict = conflict_in(cutting.program, formulated.model._index())
            raise BackendError(
                f"{backend.name!r} calls the model infeasible, but some prices are allowed: "
                f"the formulation {record.formulation!r} is wrong, or beyond the solver's tolerances. "
                + (f"No values satisfy {conflict_text(conflict)}. " if conflict else "")
                + "Rows that restrict the prices belong in the instance's rules"
            )
        if outcome.is_gross:
            warn(f"The solver {backend.name} has erred, and its bound is not used: {outcome.failure}.")
            run.withdraw_bounds()
        # Prices that violate a row by a solver's tolerance are still worth scoring, unless the row is the user's.
        values = outcome.rejected if outcome.values is None and not formulated.is_own else outcome.values
        if values is None and outcome.failure is not None and not outcome.is_gross:
            warn(f"The last solution of the solver {backend.name} is not used: {outcome.failure}.")
        prices = None if values is None else _repaired(formulated, values)
        if prices is not None:
            self._found_prices = True
            offer(prices)
        take_bound(outcome.bound * scale + margin)
        record.solver_status = outcome.solver_status
        if is_audited:
            record.values = {} if outcome.values is None else formulated.blocks(outcome.values)
            admits = partial(formulated.admits, seconds=_CHECK_SECONDS) if formulated.is_own else None
            run.claim = Claim(outcome.bound * scale + margin, prices, admits)
        return prices

    def warn_if_no_solution(self) -> None:
        """The user asked for this solver, and must not take the result for its work if it has none to show."""
        run = self._run
        record = self._run.record
        if self._found_prices or run.cancelled:
            return
        if record.solve_time:
            what = f"found no prices in the {record.solve_time:.2g} s that were left for it"
        elif self._was_handed_over and self._model_seconds < run.time_limit:
            what = "never ran: the time limit was over before its process had started and taken the model"
        else:
            what = f"never ran: the time limit was over before the {record.formulation} model was built"
        warn(f"The solver {record.backend} {what}, so these prices are not its work. Give it more time.")


def _repaired(formulated: Formulated, values: Floats) -> Floats:
    """Solver prices overshoot budgets by rounding, or by a big-M's tolerance. Repair them, and keep the buyers."""
    problem = formulated.problem
    raw = formulated.prices(values)
    served = formulated.served(values)
    candidates = [problem.from_approximate(raw, None if served is None else served > 0), problem.from_approximate(raw)]

    def objective_if_feasible(prices: Floats) -> float:
        scored = evaluate(problem.instance, prices)
        return -np.inf if problem.constrained and problem.violations(scored) else scored.objective

    if formulated.is_own:
        resolved = None if problem.step else formulated.resolved(values, _POLISH_SECONDS)
        if resolved is not None:
            candidates.insert(0, problem.from_approximate(resolved))
    elif served is not None and (problem.step is None or (problem.constrained and RelaxFineStep in formulated.chain)):
        polished = polish(problem, served, raw, _POLISH_SECONDS * (5 if problem.constrained else 1))
        if polished is not None:
            candidates.append(polished)
    objectives = np.array(list(map(objective_if_feasible, candidates)))
    return candidates[int(np.argmax(objectives >= objectives.max() * (1 - ROUNDING)))]
