from dataclasses import dataclass

from smbpp.mip.backend import Backend, get_backend
from smbpp.mip.formulations import Formulation, get_formulation
from smbpp.mip.runner import MipRunner
from smbpp.run import Run


@dataclass(frozen=True, kw_only=True)
class UsesSolver:
    """The settings of a method that calls a MIP solver: `m1` on `highs` unless others are named."""

    formulation: str | Formulation | None = None
    backend: str | Backend | None = None
    solver_log: bool = False

    def __post_init__(self) -> None:
        get_formulation(self.formulation)
        if self.backend is not None:
            get_backend(self.backend)

    def _runner(self, run: Run) -> MipRunner:
        return MipRunner(run, self.formulation, self.backend, self.solver_log)
