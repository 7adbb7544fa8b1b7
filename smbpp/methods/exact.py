from dataclasses import dataclass
from typing import ClassVar

from smbpp.mip.runner import UsesSolver
from smbpp.run import Run


@dataclass(frozen=True, kw_only=True)
class Exact(UsesSolver):
    """The whole formulation on a solver, with no presolve or search of ours."""

    name: ClassVar[str] = "exact"

    def run(self, run: Run) -> None:
        formulated = self._formulate(run, run.problem)
        self._solve(run, formulated, run.remaining, run.start, take_bound=run.tighten)
