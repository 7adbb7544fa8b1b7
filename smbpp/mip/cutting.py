"""Solving a model that has cuts or lazy rows, by solving it again as they are found.

Every model on the way is a relaxation of the whole one, so its bound is valid whenever the loop ends.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smbpp.errors import InputError
from smbpp.mip.backend import Backend, Job, Outcome
from smbpp.mip.isolation import solve_program
from smbpp.mip.model import Model, Program
from smbpp.mip.model.expression import Rows, stacked
from smbpp.mip.model.separator import Separator
from smbpp.problem.arrays import Floats
from smbpp.problem.linear import LinearProgram
from smbpp.problem.tolerances import BROKEN
from smbpp.stopping import Errand, Stop, after, never

_ROOT_SHARE = 0.5
_SHORTEST_LOOK = 0.1
"""Seconds that the lazy rows get for the solver's last solution, even after the limit."""


class Cutting:
    """One solve. `program` is the model's, and grows by the rows that are found."""

    def __init__(self, model: Model, program: Program) -> None:
        self._model, self.program = model, program
        self.rounds = self.cuts = 0
        self.root_bound: float | None = None

    def solve(self, backend: Backend, job: Job, cancelled: Stop = never, abandoned: Stop = never) -> Outcome:
        """The outcome has values only if they break no lazy row."""
        if not self._model.separators:
            return solve_program(backend, self.program, job, cancelled, abandoned)
        began = time.perf_counter()
        is_linear_program = not (self.program.integer.any() or len(self.program.bilinear))
        seconds = job.time_limit * (1 if is_linear_program else _ROOT_SHARE)
        values = self._cut_at_root(seconds, lambda: cancelled() or abandoned(), job)
        root_seconds, bound = time.perf_counter() - began, math.inf if self.root_bound is None else self.root_bound
        if is_linear_program and values is not None:
            outcome = Outcome("optimal", values)
        else:
            outcome = self._solve_with_lazy_rows(backend, job, began + job.time_limit, cancelled, abandoned)
        return replace(outcome, bound=min(outcome.bound, bound), solve_time=outcome.solve_time + root_seconds)

    def _cut_at_root(self, seconds: float, stop: Stop, job: Job) -> Floats | None:
        """Solve the LP relaxation on HiGHS, each time from the last basis. Gives its values once they break nothing."""
        try:
            relaxed = self._model.linearised().program()
        except InputError:  # a product of two continuous variables has no LP relaxation of ours
            return None
        ends, is_over = time.perf_counter() + seconds, after(seconds, stop)
        lp = LinearProgram(relaxed.objective, (relaxed.lower, relaxed.upper), primal_feasibility_tolerance=BROKEN / 10)
        lp.add_rows(relaxed.matrix, (relaxed.row_lower, relaxed.row_upper))
        added: list[tuple[Rows, bool]] = []
        values, is_complete = None, False
        while not is_over():
            found = lp.solve(ends - time.perf_counter(), stop)
            if found.values is None or not found.is_final:
                values = None
                break
            values = found.values
            self.root_bound = float(relaxed.objective @ values + relaxed.offset)
            if job.report is not None:
                job.report(None, self.root_bound)
            broken, saw_all = self._separate(self._model.separators, values, is_over)
            if not broken or not saw_all:
                is_complete = saw_all
                break
            matrix, *sides = stacked([rows for rows, _ in broken], len(values))
            lp.add_rows(matrix, (sides[0], sides[1]))
            self._count(broken)
            added, values = added + broken, None
        # A cut with room to spare does nothing for the root's bound, and slows every node.
        self._keep([rows if is_lazy or values is None else _binding(rows, values) for rows, is_lazy in added])
        return values if is_complete else None

    def _solve_with_lazy_rows(
        self, backend: Backend, job: Job, ends: float, cancelled: Stop, abandoned: Stop
    ) -> Outcome:
        lazy = [each for each in self._model.separators if each.is_lazy]
        so_far = Outcome("stopped")
        while True:
            rest = replace(job, time_limit=ends - time.perf_counter())
            outcome = solve_program(backend, self.program, rest, cancelled, abandoned)
            so_far = replace(
                outcome,
                bound=min(outcome.bound, so_far.bound),
                nodes=so_far.nodes if outcome.nodes is None else outcome.nodes + (so_far.nodes or 0),
                build_time=outcome.build_time + so_far.build_time,
                solve_time=outcome.solve_time + so_far.solve_time,
            )
            if outcome.values is None or not lazy:
                return so_far
            values = np.where(self.program.integer, np.rint(outcome.values), outcome.values)
            is_over = after(max(ends - time.perf_counter(), _SHORTEST_LOOK), abandoned)
            broken, saw_all = self._separate(lazy, values, is_over)
            if saw_all and not broken:
                return so_far
            if job.report is not None:
                job.report(outcome.values, so_far.bound)
            if not saw_all or outcome.status != "optimal" or cancelled():
                return replace(so_far, status="stopped", values=None)
            self._count(broken)
            self._keep([rows for rows, _ in broken])

    def _separate(
        self, separators: Sequence[Separator], values: Floats, stop: Stop
    ) -> tuple[list[tuple[Rows, bool]], bool]:
        """The broken rows with whether each is lazy, and whether the time was enough to ask for all."""

        def ask() -> list[tuple[Rows, bool]] | None:
            broken = []
            for separator in separators:
                for rows in separator.broken_by(values):
                    if stop():
                        return None
                    if rows.body.size:
                        broken.append((rows, separator.is_lazy))
            return broken

        broken = Errand(ask, "smbpp-separation").wait(stop)
        return broken or [], broken is not None

    def _count(self, broken: list[tuple[Rows, bool]]) -> None:
        self.rounds += 1
        self.cuts += sum(rows.body.size for rows, _ in broken)

    def _keep(self, blocks: list[Rows]) -> None:
        self.program = self.program.with_rows(*stacked(blocks, len(self.program.objective)))


def _binding(rows: Rows, values: Floats) -> Rows:
    matrix = rows.body.coefficients
    is_binding = np.abs(matrix @ values + rows.body.constant) <= BROKEN * (1 + abs(matrix) @ np.abs(values))
    return Rows(rows.body[is_binding], rows.sense)
