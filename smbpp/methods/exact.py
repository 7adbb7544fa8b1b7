"""A MIP solver as a method."""

from dataclasses import dataclass
from typing import ClassVar

from smbpp.core.run import Run
from smbpp.methods.with_solver import UsesSolver


@dataclass(frozen=True, kw_only=True)
class Exact(UsesSolver):
    """The whole formulation on a solver, with no presolve or search of ours.

    Attributes:
        formulation: A name or a function, `m1` by default.
        backend: A name or a backend, `highs` by default.
        solver_log: Whether to show the solver's log on standard error.
        solver_options: Options under the solver's own names.
    """

    name: ClassVar[str] = "exact"

    def run(self, run: Run) -> None:
        runner = self._runner(run)
        runner.solve(runner.build(run.problem), run.start, take_bound=run.tighten)
        runner.warn_if_no_solution()
