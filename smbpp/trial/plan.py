"""A planned price test."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from smbpp.io.cells.column import as_text
from smbpp.io.names import folded
from smbpp.problem.validation import Name
from smbpp.result import notebook_view

if TYPE_CHECKING:
    from smbpp.trial.verdict import Verdict

TODAY = "today"


@dataclass(frozen=True, repr=False)
class PriceTest:
    """Price lists to be given out by lot, in equal shares. Each list with its customers is an arm.

    Attributes:
        lists: By arm, the price of each product. The first arm is `today`.
        costs: The cost of each product.
        kind: What the plan was made from: `budgets`, `quotes` or `sales`.
        gain: The share by which an arm must earn more than today's for the test to show it four times in five.
        requests_needed: How many requests that takes in all the arms together. From sales, it counts orders.
        accounts_needed: How many accounts those must come from, or None if no account comes twice.
        weeks: How long that takes at the file's pace. It is None without dates, or if new accounts are too rare.
        cost: The profit that the test may forgo, against today's prices for everyone.
        cost_share: That cost as a share of the profit during the test.
        accounts: The accounts that were known when the test was planned.
        discounted: The share of the file's sales that did not pay today's prices.
        seed: The seed of the lot.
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
        digest = hashlib.sha256(f"{self.seed}:{folded(as_text(account))}".encode(errors="replace")).digest()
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
            Each arm's gain over today's with its range, and whether to switch, to keep today's prices or to go on.

        Raises:
            InputError: If the file cannot be read, holds budgets, or has an arm or a product that the plan lacks.
        """
        from smbpp.trial.judging import judge
        from smbpp.trial.records import read_records

        return judge(self, read_records(self, source, arm_column, stopped, options), visitors)

    def __repr__(self) -> str:
        return f"<PriceTest: {', '.join(self.lists)}; {self.requests_needed:,} requests for a gain of {self.gain:.0%}>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
