"""The one checker behind every backend. A program is scaled on its way in, and nothing is believed on the way out."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, first_true
from smbpp.core.linear import Solution
from smbpp.core.lp_scaling import (
    INFINITE,
    objective_factor,
    row_factors,
    rows_with_dropped_limits,
    scaled_rows,
    unscalable_rows,
)
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import FEASIBILITY
from smbpp.errors import BackendError
from smbpp.mip import certificates
from smbpp.mip.backend_protocol import Backend, Job, Outcome
from smbpp.mip.isolation import solve_program
from smbpp.mip.model.index import BlockIndex
from smbpp.mip.model.program import Program, with_whole_bounds

LP_SETTINGS: dict[str, Any] = {"primal_feasibility_tolerance": FEASIBILITY / 10}
"""How HiGHS solves a user's LP within this process."""
_CAREFUL_LP_SETTINGS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10, "presolve": "off"}
"""For a second try, when the first has no certificate."""
_LEAST_SECONDS = 0.1
"""What the checker's own LPs get even after the time limit."""
_USUAL_GAP = 2e-4
"""Twice the gap at which a solver stops if it cannot be told otherwise."""


class UnboundedError(BackendError):
    """The objective has no maximum."""


@dataclass(frozen=True)
class CheckedOutcome(Outcome):
    """An outcome whose values satisfy the program. It is `optimal` only if no check has failed.

    Attributes:
        duals: Those that certify an LP's bound.
        failure: In words, which check the solver's answer failed, or None.
        rejected: The solver's values, if they are finite but could not be made to satisfy the program.
        is_gross: Whether the failure is more than a solver's tolerances explain. The solver's bound is then dropped.
    """

    duals: Floats | None = None
    failure: str | None = None
    rejected: Floats | None = None
    is_gross: bool = False


@dataclass(frozen=True)
class Checker:
    """Solves programs on a backend, and checks the answers. `index` names the rows and columns in its messages."""

    backend: Backend
    index: BlockIndex
    cancelled: StopCondition = never
    abandoned: StopCondition = never

    def solve(self, program: Program, job: Job) -> CheckedOutcome:
        """Solve within the job's limit. An unbounded program is an `UnboundedError`."""
        ends = time.perf_counter() + job.time_limit
        program = with_whole_bounds(program)
        if program.without_empty_rows() is None:
            return CheckedOutcome("infeasible")
        scaled = self._scaled(program)
        if self.solves_here(program, job):
            reference = self._solve_lp(program, ends)
            outcome = self._as_outcome(reference)
        else:
            reference = None
            outcome = self._solve_scaled(scaled, objective_factor(program.objective), job)
        # Solvers confuse the two, and a program without an objective cannot be unbounded.
        if outcome.status in ("infeasible", "unbounded") and certificates.may_be_unbounded(program):
            return self._infeasible_or_unbounded(program, outcome, replace(job, time_limit=ends - time.perf_counter()))
        if outcome.status == "unbounded":
            outcome = replace(outcome, status="infeasible")
        return self.check(program, outcome, job, ends, reference)

    def solves_here(self, program: Program, job: Job) -> bool:
        """Whether HiGHS solves it within this process, which saves small LPs the way to a child and back."""
        is_plain_highs = self.backend.name == "highs" and not job.options and not job.log
        return is_plain_highs and is_lp(program) and len(program.objective) > 0

    def check(
        self, program: Program, outcome: Outcome, job: Job, ends: float, reference: Solution | None = None
    ) -> CheckedOutcome:
        """Hold an outcome to its program. `reference` is HiGHS's solution of an LP, if that is known already."""
        checked = CheckedOutcome(**vars(outcome))
        if math.isnan(checked.bound) or (checked.bound == -math.inf and checked.status != "infeasible"):
            checked = replace(checked, bound=math.inf)
        if checked.status == "infeasible":
            return self._check_infeasibility(program, checked, ends, reference)
        if outcome.values is None:
            return _refuted(checked, "it gave no values") if checked.status == "optimal" else checked
        raw = np.asarray(outcome.values, dtype=float)
        checked = self._check_values(program, checked, raw, ends)
        if checked.values is None:
            return checked
        if is_lp(program) and len(program.objective):
            return self._certify_by_duals(program, checked, checked.values, ends, reference)
        return self._check_bound(program, checked, checked.values, raw, job)

    def doubt_big_m(self, program: Program, checked: CheckedOutcome, seconds: float) -> CheckedOutcome:
        """Beside a huge big-M, solvers cut off optima. Only the LP relaxation's certified bound is then kept."""
        if checked.values is None or len(program.bilinear) or is_lp(program):
            return checked
        found = certificates.unreliable_big_m(program, checked.values)
        if found is None:
            return checked
        duals = self._solve_lp(program.relaxed(), time.perf_counter() + seconds).duals
        objective = objective_of(program, checked.values)
        bound = math.inf if duals is None else max(certificates.dual_bound(program, duals), objective)
        if bound - objective <= certificates.objective_tolerance(program, checked.values):
            return replace(checked, bound=bound)
        row, big_m = found
        failure = (
            f"{self.index.row_name(row)} has a big-M of {big_m:.3g}, beyond a solver's tolerances; make it smaller"
        )
        return replace(checked, status="stopped", bound=bound, failure=failure)

    # On the way in

    def _scaled(self, program: Program) -> Program:
        factors = row_factors(program.matrix, program.lower, program.upper)
        matrix = scaled_rows(program.matrix, factors)
        if (row := first_true(unscalable_rows(matrix, program.lower, program.upper))) is not None:
            raise self._range_error(program, row)
        row_lower = program.row_lower * factors
        row_upper = program.row_upper * factors
        return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper)

    def _range_error(self, program: Program, row: int) -> BackendError:
        sizes = np.abs(program.matrix[[row]].data)
        return BackendError(
            f"{self.index.row_name(row)} has coefficients from {sizes[sizes > 0].min():.3g} to {sizes.max():.3g}, "
            "which are too far apart for a solver; give its variables other units"
        )

    def _solve_scaled(self, program: Program, factor: float, job: Job) -> Outcome:
        """The backend sees the objective times `factor`."""
        if (report := job.report) is not None:
            job = replace(job, report=lambda values, bound: report(values, bound / factor))
        program = replace(program, objective=program.objective * factor, offset=program.offset * factor)
        outcome = solve_program(self.backend, program, job, self.cancelled, self.abandoned)
        return replace(outcome, bound=outcome.bound / factor)

    def _solve_lp(self, program: Program, ends: float, settings: dict = LP_SETTINGS) -> Solution:
        seconds = max(ends - time.perf_counter(), _LEAST_SECONDS)
        return program.solved_here(seconds, lambda: self.cancelled() or self.abandoned(), **settings)

    def _as_outcome(self, found: Solution) -> Outcome:
        if found.failure is not None:
            raise BackendError(f"the backend {self.backend.name!r} failed: HiGHS ended with {found.failure!r}")
        if found.is_unbounded:
            return Outcome("unbounded")
        if not found.is_final:
            return Outcome("stopped", found.values)
        return Outcome("infeasible" if found.values is None else "optimal", found.values)

    # On the way out

    def _text(self, objective: float) -> str:
        return f"{self.index.as_stated(objective):.12g}"

    def _infeasible_or_unbounded(self, program: Program, outcome: Outcome, job: Job) -> CheckedOutcome:
        without_objective = replace(program, objective=np.zeros_like(program.objective))
        feasibility = self.solve(without_objective, replace(job, report=None))
        if feasibility.values is None:
            return replace(feasibility, bound=math.inf)
        if outcome.status == "unbounded" or self._has_unbounded_relaxation(program, job):
            raise self._unbounded_error(program)
        return _refuted(feasibility, "it called the model infeasible, and then found a solution")

    def _unbounded_error(self, program: Program) -> BackendError:
        """The only limit of a variable may be a coefficient that the solver has dropped."""
        dropped = rows_with_dropped_limits(self._scaled(program).matrix, program.lower, program.upper)
        if (row := first_true(dropped)) is not None:
            return self._range_error(program, row)
        limits = np.abs(np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper]))
        if (np.isfinite(limits) & (limits >= INFINITE)).any():
            return UnboundedError(
                f"the model is unbounded, since solvers take a bound of {INFINITE:g} or more for none"
            )
        return UnboundedError("the model is unbounded")

    def _has_unbounded_relaxation(self, program: Program, job: Job) -> bool:
        if len(program.bilinear):
            return False
        return self._solve_lp(program.relaxed(), time.perf_counter() + job.time_limit).is_unbounded

    def _check_infeasibility(
        self, program: Program, checked: CheckedOutcome, ends: float, reference: Solution | None
    ) -> CheckedOutcome:
        checked = replace(checked, values=None)
        if not is_lp(program) or reference is not None or not len(program.objective):
            return checked
        if self._feasible_values(program, self._solve_lp(program, ends)) is None:
            return checked
        return _refuted(checked, "it calls the model infeasible, but HiGHS finds values that satisfy every row")

    def _check_values(self, program: Program, checked: CheckedOutcome, raw: Floats, ends: float) -> CheckedOutcome:
        """Values that miss a row only by a solver's tolerance are repaired."""
        checked = replace(checked, values=None)
        if raw.shape != program.objective.shape:
            return _refuted(checked, f"it gave {raw.size} values for {len(program.objective)} variables")
        rejected = raw if np.isfinite(raw).all() else None
        if violation := certificates.violated_column(program, raw, self.index):
            return _refuted(replace(checked, rejected=rejected), violation)
        values = certificates.rounded(program, raw)
        if (violation := certificates.violated_row(program, values, self.index)) is None:
            return replace(checked, values=values)
        if not self._scaled(program).is_met_by(raw):
            return _refuted(replace(checked, rejected=rejected), violation)
        cause = f"{violation}, which the solver's tolerances let pass"
        repaired = self._feasible_values(program, self._solve_lp(_with_integers_fixed(program, values), ends))
        if repaired is None:
            return replace(checked, status="stopped", failure=cause, rejected=rejected)
        loss = program.objective @ (raw - repaired)
        is_harmless = loss <= certificates.objective_tolerance(program, repaired)
        return replace(checked, values=repaired, failure=None if is_harmless else cause)

    def _feasible_values(self, program: Program, found: Solution) -> Floats | None:
        if found.values is None:
            return None
        values = certificates.rounded(program, found.values)
        return None if certificates.violated_row(program, values, self.index) else values

    def _check_bound(
        self, program: Program, checked: CheckedOutcome, values: Floats, raw: Floats, job: Job
    ) -> CheckedOutcome:
        """A MIP has no certificate, but its bound must at least agree with the values and with their neighbours."""
        objective = objective_of(program, values)
        tolerance = certificates.objective_tolerance(program, values)
        if objective > checked.bound + tolerance:
            failure = f"its bound is {self._text(checked.bound)}, but its values reach {self._text(objective)}"
            return _refuted(checked, failure)
        if better_neighbour := self._better_neighbour(program, values, checked.bound + tolerance):
            return _refuted(checked, better_neighbour)
        checked = replace(checked, bound=max(checked.bound, objective))
        if checked.status != "optimal" or checked.bound == math.inf:
            return replace(checked, failure=None)

        size = max(abs(objective), abs(objective - program.offset))
        if checked.bound - objective <= size * job.gap / (1 - job.gap) + tolerance:
            return replace(checked, failure=None)
        if checked.failure is not None:
            return replace(checked, status="stopped")
        # The user's options may have set another gap.
        if job.options or checked.bound - objective <= size * (job.gap + _USUAL_GAP) / (1 - job.gap) + tolerance:
            return checked
        reached = self._text(objective_of(program, raw))
        failure = f"it claims {self._text(checked.bound)}, but its values reach only {reached}"
        return replace(checked, status="stopped", failure=failure)

    def _better_neighbour(self, program: Program, values: Floats, bound: float) -> str | None:
        column, gain = certificates.best_single_move(program, values)
        if gain == math.inf:
            raise UnboundedError(f"the model is unbounded: nothing limits {self.index.column_name(column)}")
        reachable = objective_of(program, values) + gain
        if reachable <= bound:
            return None
        variable = self.index.column_name(column)
        return f"its bound is beaten by moving {variable} alone, which reaches {self._text(reachable)}"

    def _certify_by_duals(
        self, program: Program, checked: CheckedOutcome, values: Floats, ends: float, reference: Solution | None
    ) -> CheckedOutcome:
        """Backends give no duals. But optimal duals fit every optimal solution, so those of HiGHS will do."""
        checked = replace(checked, bound=math.inf, failure=None)
        if checked.status != "optimal":
            return checked
        is_own_solution = reference is not None
        objective = objective_of(program, values)
        for settings in (LP_SETTINGS, _CAREFUL_LP_SETTINGS):
            found = reference or self._solve_lp(program, ends, settings)
            reference = None
            if found.is_unbounded and not found.is_final:
                raise self._unbounded_error(program)
            if found.duals is None:
                continue
            if is_own_solution and (better := self._feasible_values(program, found)) is not None:
                values = better
                objective = objective_of(program, values)
            bound = min(checked.bound, certificates.dual_bound(program, found.duals))
            checked = replace(checked, values=values, bound=max(bound, objective))
            if bound - objective <= certificates.objective_tolerance(program, values):
                return replace(checked, duals=found.duals)
        if time.perf_counter() >= ends or self.cancelled() or self.abandoned():
            return replace(checked, status="stopped")
        failure = f"its values reach {self._text(objective)}, but the duals prove only {self._text(checked.bound)}"
        return replace(checked, status="stopped", failure=failure)


def is_lp(program: Program) -> bool:
    """Whether it has neither integers nor products."""
    return not (program.integer.any() or len(program.bilinear))


def objective_of(program: Program, values: Floats) -> float:
    """The objective, computed again from the values."""
    return float(program.objective @ values + program.offset)


def _refuted(checked: CheckedOutcome, failure: str) -> CheckedOutcome:
    return replace(checked, status="stopped", bound=math.inf, failure=failure, is_gross=True)


def _with_integers_fixed(program: Program, values: Floats) -> Program:
    """The LP that is left when the integers, and one factor of each product, keep their values."""
    column, left, right = program.bilinear.T
    held = np.where(program.integer[right], right, left)
    free = np.where(program.integer[right], left, right)
    is_fixed = program.integer.copy()
    is_fixed[held] = True
    count = len(column)
    entries = np.concatenate([np.ones(count), -values[held]])
    places = (np.tile(np.arange(count), 2), np.concatenate([column, free]))
    products = sparse.csr_array((entries, places), shape=(count, len(values)))
    linear = replace(program.relaxed(), bilinear=program.bilinear[:0]).with_rows(products, *np.zeros((2, count)))
    return linear.fixed(is_fixed, values[is_fixed], values[is_fixed])
