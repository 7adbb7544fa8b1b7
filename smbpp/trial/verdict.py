"""What a price test has shown so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from smbpp.problem.validation import Name
from smbpp.result import notebook_view
from smbpp.trial.plan import TODAY, PriceTest

Decision = Literal["switch", "keep", "go on", "broken"]


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a price test has shown so far. In 19 tests of 20, all its ranges hold the truth at every look.

    Attributes:
        plan: The test.
        decision: `switch`, `keep`, `go on`, or `broken` if the test was not run as planned.
        winner: The arm to switch to, or `today` if every other is shown to earn less. Otherwise it is None.
        gains: By arm, the share by which it has earned more than today's. It is empty if the test is broken, or if
            today's has earned nothing yet.
        ranges: By arm, a pair around that gain. Its ends are infinite while the rows are too few.
        losing: The arms that are shown to earn less than today's.
        requests: By arm, how many quotes or orders have come.
        requests_needed: If the test should go on, about how many more it needs at most.
        weeks: How long those take, if the dates show the pace.
        faults: How the test is broken.
        notes: What else was noticed.
        kind: What was judged: `quotes` or `sales`.
    """

    plan: PriceTest
    kind: Literal["quotes", "sales"]
    requests: Mapping[str, float]
    decision: Decision
    winner: str | None = None
    gains: Mapping[str, float] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    losing: tuple[str, ...] = ()
    requests_needed: int | None = None
    weeks: float | None = None
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def prices(self) -> Mapping[Name, float]:
        """The winner's list, or today's while there is none."""
        return self.plan.lists[self.winner or TODAY]

    def __repr__(self) -> str:
        return f"<Verdict: {self.decision}{f' to {self.winner!r}' if self.decision == 'switch' else ''}>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
