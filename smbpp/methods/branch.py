from dataclasses import dataclass
from typing import ClassVar

from smbpp.engine.warm_up import prepare
from smbpp.run import Run


@dataclass(frozen=True)
class Branch:
    """Branch and bound on boxes of prices, started from a short search. It calls no MIP solver."""

    name: ClassVar[str] = "branch"

    def prepare(self, constrained: bool = False) -> bool:
        return prepare(proof=True, constrained=constrained)

    def run(self, run: Run) -> None:
        if run.problem.constrained:
            from smbpp.engine.constrained.plan import prove

            prove(run, with_bound=False, make_runner=None)
        else:
            from smbpp.engine.schedule import Schedule

            Schedule(run, with_bound=False).run()
