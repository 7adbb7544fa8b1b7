"""The engine's branch and bound as a method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from smbpp.core.run import Run
from smbpp.engine.parameters import Tuning
from smbpp.engine.warm_up import prepare


@dataclass(frozen=True, kw_only=True)
class Branch:
    """Spatial branch and bound on the prices, started from a short search. It calls no MIP solver.

    Attributes:
        tuning: Other values for the engine's parameters, such as `{"vertex.final_temperature": 0.05}`.
    """

    name: ClassVar[str] = "branch"

    tuning: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        Tuning.changed(self.tuning)

    def prepare(self, constrained: bool = False) -> bool:
        return prepare(proof=True, constrained=constrained)

    def run(self, run: Run) -> None:
        from smbpp.engine.schedule import Plan, Schedule

        Schedule(run, Plan(Tuning.changed(self.tuning), branches=True)).run()
