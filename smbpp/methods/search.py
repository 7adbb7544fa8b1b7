from dataclasses import dataclass
from typing import ClassVar

from smbpp.engine.warm_up import prepare
from smbpp.problem.checks import require_whole
from smbpp.run import Run


@dataclass(frozen=True, kw_only=True)
class Search:
    """Good prices fast, with no attempt at a proof.

    Attributes:
        iterations: Steps for all threads together. The same seed, iterations and threads give the same prices.
    """

    name: ClassVar[str] = "search"

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations, 1)

    def prepare(self, constrained: bool = False) -> bool:
        return prepare(search=not constrained, constrained=constrained)

    def run(self, run: Run) -> None:
        if run.problem.constrained:
            from smbpp.engine.constrained.plan import search
        else:
            from smbpp.engine.search.round_robin import search

        search(run, self.iterations)
