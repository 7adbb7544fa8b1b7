"""A planned price test, and the verdict that judging its records gives. Each refers to the other."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from smbpp.analyst.price_tests.design import TODAY, Design
from smbpp.analyst.price_tests.judging import Decision, compare_arms, visitors_by_arm
from smbpp.analyst.price_tests.notes import on_special_rows
from smbpp.analyst.price_tests.records import read_records
from smbpp.analyst.price_tests.validity import faults_of
from smbpp.core.notebook import notebook_view
from smbpp.core.validation import Name
from smbpp.io.names import as_text, folded


@dataclass(frozen=True, repr=False)
class PriceTest:
    """An A/B test of price lists, which are assigned at random in equal shares. A list with its customers is an arm.

    Attributes:
        lists: By arm, the price of each product. The first arm is the control, `today`.
        costs: The cost of each product.
        kind: What the plan was made from: `budgets`, `quotes` or `sales`.
        gain: The minimum detectable effect: the relative gain over the control that is found with a power of 80 %.
        requests_needed: The sample size for that, in all the arms together. From sales, it counts orders.
        accounts_needed: How many accounts those must come from, or None if no account comes twice.
        weeks: How long that takes at the file's pace. It is None without dates, or if new accounts are too rare.
        cost: The profit that the test may forgo, against today's prices for everyone.
        cost_share: That cost as a share of the profit during the test.
        accounts: The accounts that were known when the test was planned.
        discounted: The share of the file's sales that did not pay today's prices.
        seed: The seed of the random assignment.
    """

    lists: Mapping[str, Mapping[Name, float]]
    costs: Mapping[Name, float]
    kind: Literal["budgets", "quotes", "sales"]
    gain: float
    requests_needed: int
    accounts_needed: int | None
    weeks: float | None
    cost: float
    cost_share: float
    accounts: tuple[str, ...] = field(repr=False)
    discounted: float
    seed: int

    def arm(self, account: object) -> str:
        """Look up an account's arm. The answer is the same every time and on every machine.

        Args:
            account: Its name or number, known or new. Case and spacing do not matter.

        Returns:
            The name of the arm.
        """
        key = f"{self.seed}:{folded(as_text(account))}"
        digest = hashlib.sha256(key.encode(errors="replace")).digest()
        return list(self.lists)[int.from_bytes(digest) % len(self.lists)]

    def judge(
        self,
        source: Any,
        *,
        arm_column: str = "arm",
        visitors: Mapping[str, float] | None = None,
        stopped: Collection[str] = (),
        **options: Any,
    ) -> Verdict:
        """Compare the arms on all that has come in since the test began. You may do so as often as you like.

        Args:
            source: A file or a DataFrame of quotes or order lines, each with its arm. It may also be `Quotes` with
                such a column, or sales whose segments are the arms.
            arm_column: The heading of the arms.
            visitors: For sales, how many visitors each arm had. Without it, they are taken to have had equal shares.
            stopped: The arms that were ended early, and are left out.
            options: Those of `read`.

        Returns:
            Each arm's gain over the control with its confidence interval, and whether to switch, to keep today's prices
            or to go on.

        Raises:
            InputError: If the file cannot be read, holds budgets, or has an arm or a product that the plan lacks.
        """
        design = Design(self.lists, self.costs, self.gain, self.requests_needed, self.weeks, self.discounted)
        records = read_records(design, source, arm_column, stopped, options)
        traffic = None if visitors is None else visitors_by_arm(design, records, visitors)
        kind: Literal["quotes", "sales"] = "sales" if records.are_sales else "quotes"
        counts = dict(zip(records.arms, records.requests_by_arm.tolist(), strict=True))
        faults = tuple(faults_of(design, records, traffic))
        if faults:
            return Verdict(self, kind, counts, "broken", faults=faults)
        conclusion = compare_arms(design, records, traffic)
        return Verdict(self, kind, counts, **conclusion._asdict(), notes=tuple(on_special_rows(records)))

    def __repr__(self) -> str:
        return f"<PriceTest: {', '.join(self.lists)}; {self.requests_needed:,} requests for a gain of {self.gain:.0%}>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self)


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a price test has shown so far.

    Its ranges are simultaneous 95 % confidence sequences: in 95 % of tests, all of them hold the truth at every look.

    Attributes:
        plan: The test.
        decision: `switch`, `keep`, `go on`, or `broken` if the test was not run as planned.
        winner: The arm to switch to, or `today` if every other is shown to earn less. Otherwise it is None.
        gains: By arm, the share by which it has earned more than today's. It is empty if the test is broken, or if
            today's has earned nothing yet.
        ranges: By arm, the confidence interval of that gain. Its ends are infinite while the rows are too few.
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
        target = f" to {self.winner!r}" if self.decision == "switch" else ""
        return f"<Verdict: {self.decision}{target}>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
