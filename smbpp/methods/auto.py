"""The default method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from smbpp.core.run import Run
from smbpp.engine.parameters import Tuning
from smbpp.engine.warm_up import prepare
from smbpp.methods.with_solver import UsesSolver


@dataclass(frozen=True, kw_only=True)
class Auto(UsesSolver):
    """Search, then prove or bound by whatever pays. With a formulation or a backend named, prove with those.

    Attributes:
        formulation: A name or a function, `m1` by default.
        backend: A name or a backend, `highs` by default.
        solver_log: Whether to show the solver's log on standard error.
        solver_options: Options under the solver's own names.
        tuning: Other values for the engine's parameters, such as `{"vertex.final_temperature": 0.05}`.
    """

    name: ClassVar[str] = "auto"

    tuning: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        Tuning.changed(self.tuning)

    @property
    def _solver_is_named(self) -> bool:
        return self.formulation is not None or self.backend is not None or bool(self.solver_options)

    def prepare(self, constrained: bool = False) -> bool:
        return prepare(proof=not self._solver_is_named, constrained=constrained)

    def run(self, run: Run) -> None:
        from smbpp.engine.schedule import Plan, Schedule

        tuning = Tuning.changed(self.tuning)
        if self._solver_is_named:
            plan = Plan(tuning, named_solver=self._runner(run))
        else:
            plan = Plan(tuning, branches=True, bounds=True, solver_for_parts=partial(self._runner, run))
        Schedule(run, plan).run()
