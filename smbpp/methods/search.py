"""The engine's local search as a method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from smbpp.core.argument_checks import require_whole
from smbpp.core.run import Run
from smbpp.engine.parameters import Tuning
from smbpp.engine.warm_up import prepare


@dataclass(frozen=True, kw_only=True)
class Search:
    """Good prices fast, by simulated annealing, with no attempt at a proof.

    Attributes:
        iterations: Steps for all threads together. The same seed, iterations and threads give the same prices.
        tuning: Other values for the engine's parameters, such as `{"vertex.final_temperature": 0.05}`.
    """

    name: ClassVar[str] = "search"

    iterations: int | None = None
    tuning: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        Tuning.changed(self.tuning)
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1)

    def prepare(self, constrained: bool = False) -> bool:
        return prepare(constrained=constrained)

    def run(self, run: Run) -> None:
        from smbpp.engine.schedule import Plan, Schedule

        Schedule(run, Plan(Tuning.changed(self.tuning), iterations=self.iterations)).run()
