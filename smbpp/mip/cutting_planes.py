"""The cutting-plane loop, which solves a model again as its cuts and lazy rows are found.

Every model on the way is a relaxation of the whole one, so its bound is valid whenever the loop ends. A new family of
cuts needs no change here: it is a function that a formulation passes to `Model.add_cuts`, as `benders` does.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.linear import LinearProgram
from smbpp.core.stopping import BackgroundTask, StopCondition, after, never
from smbpp.core.tolerances import CUT_VIOLATION
from smbpp.errors import InputError
from smbpp.mip.backend_protocol import Backend, Job, Outcome
from smbpp.mip.certificates import dual_bound, rounded, violated_column, violated_row
from smbpp.mip.checker import LP_SETTINGS, CheckedOutcome, Checker, UnboundedError, is_lp
from smbpp.mip.model.expression import Rows, stacked
from smbpp.mip.model.program import Program
from smbpp.mip.model.separator import Separator

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model

_ROOT_SHARE = 0.5
"""The share of a MIP's time limit that cuts at the root may take."""
_LEAST_SEPARATION_SECONDS = 0.1
"""What the lazy rows get for the solver's last solution, even after the limit."""


class _Violated(NamedTuple):
    rows: Rows
    is_lazy: bool


class CuttingPlaneLoop:
    """One solve. `program` is the model's, and grows by the rows that are found."""

    def __init__(self, model: Model, program: Program) -> None:
        self._model = model
        self._lazy = [separator for separator in model.separators if separator.is_lazy]
        self.program = program
        self.rounds = 0
        self.cuts = 0
        self.root_bound: float | None = None

    def solve(
        self, backend: Backend, job: Job, cancelled: StopCondition = never, abandoned: StopCondition = never
    ) -> CheckedOutcome:
        """The outcome has values only if they violate no row, lazy or stated."""
        checker = Checker(backend, self._model._index(), cancelled, abandoned)
        if not self._model.separators:
            return checker.solve(self.program, job)
        began = time.perf_counter()
        ends = began + job.time_limit
        seconds = job.time_limit * (1 if is_lp(self.program) else _ROOT_SHARE)
        values = self._cut_at_root(seconds, lambda: cancelled() or abandoned(), job)
        root_seconds = time.perf_counter() - began
        if values is not None and checker.solves_here(self.program, job):
            outcome = checker.check(self.program, Outcome("optimal", values), job, ends)
        else:
            outcome = self._solve_with_lazy_rows(checker, job, ends)
            if is_lp(self.program) and values is None and outcome.status == "optimal" and time.perf_counter() >= ends:
                outcome = replace(outcome, status="stopped")  # some of its cuts are missing
        bound = outcome.bound if self.root_bound is None else min(outcome.bound, self.root_bound)
        return replace(outcome, bound=bound, solve_time=outcome.solve_time + root_seconds)

    def is_feasible(self, seconds: float) -> bool | None:
        """Whether any values satisfy the rows, lazy ones too, by HiGHS in this process. None if the time runs out."""
        ends = time.perf_counter() + seconds
        is_over = after(seconds)
        while not is_over():
            found = self.program.solved_here(ends - time.perf_counter())
            if found.values is None:
                return False if found.is_final else None
            violated = self._separate(self._lazy, self.program, rounded(self.program, found.values), is_over)
            if not violated:
                return None if violated is None else True
            self._keep([rows for rows, _ in violated])
        return None

    def completed(self, start: Floats, seconds: float) -> Floats | None:
        """A start that has all the integers, with the best values for the rest. None if that violates a row."""
        program = self.program
        if np.isnan(start[program.integer]).any():
            return None
        values = start.copy()
        product, left, right = program.bilinear.T
        values[product] = values[left] * values[right]
        is_missing = np.isnan(values)
        if is_missing.any():
            if len(product):
                return None
            given = values[~is_missing]
            found = program.fixed(~is_missing, given, given).relaxed().solved_here(seconds, **LP_SETTINGS)
            if found.values is None:
                return None
            values = found.values
        index = self._model._index()
        if violated_column(program, values, index):
            return None
        values = rounded(program, values)
        if violated_row(program, values, index):
            return None
        if self._lazy and self._separate(self._lazy, program, values, after(seconds)) != []:
            return None
        return values

    def _cut_at_root(self, seconds: float, stop: StopCondition, job: Job) -> Floats | None:
        """Solve the LP relaxation on HiGHS, each time from the last basis. Gives its values if they violate no row."""
        try:
            relaxed = self._model.linearised().program().relaxed()
        except InputError:  # a product of two continuous variables has no LP relaxation of ours
            return None
        ends = time.perf_counter() + seconds
        is_over = after(seconds, stop)
        lp = LinearProgram(relaxed.objective, (relaxed.lower, relaxed.upper), None, **LP_SETTINGS)
        lp.add_rows(relaxed.matrix, (relaxed.row_lower, relaxed.row_upper))
        added: list[_Violated] = []
        values = None
        is_complete = False
        while not is_over():
            found = lp.solve(ends - time.perf_counter(), stop)
            if found.values is None or found.duals is None or not found.is_final:
                break
            self._note_root_bound(dual_bound(relaxed, found.duals), job)
            violated = self._separate(self._model.separators, relaxed, found.values, is_over)
            if not violated:
                values = found.values
                is_complete = violated is not None
                break
            matrix, lower, upper = stacked([rows for rows, _ in violated], len(found.values))
            lp.add_rows(matrix, (lower, upper))
            relaxed = relaxed.with_rows(matrix, lower, upper)
            self._count(violated)
            added += violated
        # A cut with slack does nothing for the root's bound, and slows every node.
        self._keep([rows if is_lazy or values is None else _binding(rows, values) for rows, is_lazy in added])
        return values if is_complete else None

    def _note_root_bound(self, bound: float, job: Job) -> None:
        if bound == math.inf:
            return
        self.root_bound = bound
        if job.report is not None:
            job.report(None, bound)

    def _solve_with_lazy_rows(self, checker: Checker, job: Job, ends: float) -> CheckedOutcome:
        """Solve on the backend, and again with the lazy rows that its solution violates, until there are none."""
        lazy = self._lazy
        so_far = CheckedOutcome("stopped")
        while True:
            try:
                outcome = checker.solve(self.program, replace(job, time_limit=ends - time.perf_counter()))
            except UnboundedError as error:
                raise UnboundedError(_ONLY_LAZY_ROWS_BOUND_IT) if lazy else error from None
            so_far = _in_total(so_far, outcome)
            if outcome.values is None or not lazy:
                return so_far
            is_over = after(max(ends - time.perf_counter(), _LEAST_SEPARATION_SECONDS), checker.abandoned)
            violated = self._separate(lazy, self.program, outcome.values, is_over)
            if violated == []:
                return so_far
            if job.report is not None:
                job.report(outcome.values, so_far.bound)
            has_finished = outcome.status == "optimal" or outcome.failure is not None
            if violated is None or not has_finished or checker.cancelled():
                return replace(so_far, status="stopped", values=None, duals=None, failure=None)
            self._count(violated)
            self._keep([rows for rows, _ in violated])

    def _separate(
        self, separators: Sequence[Separator], program: Program, values: Floats, stop: StopCondition
    ) -> list[_Violated] | None:
        """The violated rows, or None if the time was not enough to ask for all."""

        def ask() -> list[_Violated] | None:
            violated = []
            for separator in separators:
                for rows in separator.violated_by(program, values):
                    if stop():
                        return None
                    if rows.body.size:
                        violated.append(_Violated(rows, separator.is_lazy))
            return violated

        return BackgroundTask(ask, "smbpp-separation").wait(stop)

    def _count(self, violated: list[_Violated]) -> None:
        self.rounds += 1
        self.cuts += sum(rows.body.size for rows, _ in violated)

    def _keep(self, blocks: list[Rows]) -> None:
        self.program = self.program.with_rows(*stacked(blocks, len(self.program.objective)))


_ONLY_LAZY_ROWS_BOUND_IT = (
    "the model is unbounded without its lazy rows, so there are no values to ask them about; "
    "give the variables finite limits, or state enough rows with add_rows to bound the objective"
)


def _in_total(earlier: CheckedOutcome, last: CheckedOutcome) -> CheckedOutcome:
    """The last outcome, with the best bound and the effort of all."""
    return replace(
        last,
        bound=min(last.bound, earlier.bound),
        nodes=earlier.nodes if last.nodes is None else last.nodes + (earlier.nodes or 0),
        build_time=last.build_time + earlier.build_time,
        solve_time=last.solve_time + earlier.solve_time,
    )


def _binding(rows: Rows, values: Floats) -> Rows:
    matrix = rows.body.coefficients
    is_binding = np.abs(matrix @ values + rows.body.constant) <= CUT_VIOLATION * (1 + abs(matrix) @ np.abs(values))
    return rows[is_binding]
