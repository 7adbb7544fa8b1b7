from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from smbpp.engine.warm_up import prepare
from smbpp.methods.with_solver import UsesSolver
from smbpp.run import Run


@dataclass(frozen=True, kw_only=True)
class Auto(UsesSolver):
    """Search, then prove or bound by whatever pays. With a formulation or a backend named, prove with those.

    Attributes:
        formulation: A name or a function, `m1` by default.
        backend: A name or a backend, `highs` by default.
        solver_log: Whether to show the solver's log on standard error.
        solver_options: Options under the solver's own names.
    """

    name: ClassVar[str] = "auto"

    @property
    def _solver_is_named(self) -> bool:
        return self.formulation is not None or self.backend is not None or bool(self.solver_options)

    def prepare(self, constrained: bool = False) -> bool:
        return prepare(proof=not self._solver_is_named, constrained=constrained)

    def run(self, run: Run) -> None:
        from smbpp.engine.handover import search_then_solve, solve_part

        if run.problem.constrained:
            from smbpp.engine.constrained.plan import prove

            prove(run, True, partial(self._runner, run), self._solver_is_named)
        elif self._solver_is_named:
            search_then_solve(run, self._runner(run))
        else:
            from smbpp.engine.schedule import Schedule

            Schedule(run, with_bound=True, mip=partial(solve_part, partial(self._runner, run))).run()
