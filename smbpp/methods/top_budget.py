"""The published heuristic that prices for the richest customers."""

from dataclasses import dataclass
from typing import ClassVar

from smbpp.core.run import Run
from smbpp.methods.subproblem import OnSubsets, richest_first


@dataclass(frozen=True, kw_only=True)
class TopBudget(OnSubsets):
    """Solve once for the richest customers.

    Attributes:
        share: The richest share of the customers to begin with, rounded down, and at least one.
        formulation: A name or a function, `m1` by default.
        backend: A name or a backend, `highs` by default.
        solver_log: Whether to show the solver's log on standard error.
        solver_options: Options under the solver's own names.
    """

    name: ClassVar[str] = "top-budget"

    def run(self, run: Run) -> None:
        runner = self._runner(run)
        self._step(run, runner, "start", richest_first(run)[: self._first_size(run)])
        runner.warn_if_no_solution()
