"""What the methods that call a MIP solver share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from smbpp.core.run import Run
from smbpp.mip.backend_protocol import Backend, checked_options, get_backend
from smbpp.mip.formulations import Formulation, get_formulation, is_built_in
from smbpp.mip.runner import MipRunner


@dataclass(frozen=True, kw_only=True)
class UsesSolver:
    """The settings of a method that calls a MIP solver: `m1` on `highs` unless others are named."""

    formulation: str | Formulation | None = None
    backend: str | Backend | None = None
    solver_log: bool = False
    solver_options: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        formulation = get_formulation(self.formulation)
        if isinstance(self.formulation, str) and not is_built_in(formulation):
            vars(self)["formulation"] = formulation  # loaded once, so that it can travel to other machines
        if self.backend is not None or self.solver_options is not None:
            checked_options(get_backend(self.backend), self.solver_options)

    def _runner(self, run: Run) -> MipRunner:
        return MipRunner(run, self.formulation, self.backend, self.solver_log, self.solver_options)
