"""A `PriceTest` and a `Verdict`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from smbpp.analyst.price_tests.design import TODAY
from smbpp.analyst.price_tests.price_test import PriceTest, Verdict
from smbpp.core.validation import Name
from smbpp.io.formats import codec
from smbpp.io.formats.json_format import Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block, Chart, Figure, Figures, Section, Table, Text, texts
from smbpp.ui.views.price_tests import price_test_charts as charts
from smbpp.ui.views.price_tests import price_test_json as stored
from smbpp.ui.views.price_tests import price_test_sentences as sentences
from smbpp.ui.views.view import PAGE_ROWS, TERMINAL_ROWS, View
from smbpp.ui.views.wording import count, exact_prices

_ASSUMPTION = "A price test assumes that customers do not see the other arms, and that the next ones are like these."
_MAX_TITLE_LENGTH = 25
"""Excel allows 31 characters in a sheet's title, and a number may be added."""
_RESERVED_TITLES = ("history", "smbpp record")
"""Excel keeps the first for itself, and smbpp the second."""


def _price_rows(plan: PriceTest, most: int) -> list[Block]:
    products = list(plan.costs)[:most]
    columns = [exact_prices([prices[name] for name in products]) for prices in plan.lists.values()]
    more = f"These are the first {most} of {len(plan.costs):,} products." if len(plan.costs) > most else None
    return [Table(["Product", *plan.lists], list(zip(map(str, products), *columns, strict=True))), *texts(more)]


def _price_sheet(prices: Mapping[Name, float]) -> Contents:
    return ["product", "price"], [[str(name), price] for name, price in prices.items()]


@dataclass(frozen=True)
class PriceTestView(View[PriceTest]):
    """A plan: its size and cost, its arms, and how to run it."""

    shows = PriceTest
    format = "smbpp-price-test"
    assumption = _ASSUMPTION

    def table(self) -> Contents:
        lists = self.answer.lists
        rows = [[str(name), *(prices[name] for prices in lists.values())] for name in self.answer.costs]
        return ["product", *lists], rows

    def sheets(self) -> dict[str, Contents]:
        plan = self.answer
        how_to = [*sentences.instructions(plan), *sentences.of_plan(plan)]
        sheets: dict[str, Contents] = {
            "how to": (["the test"], [[line] for line in how_to]),
            "accounts": (["account", "arm"], [[account, plan.arm(account)] for account in plan.accounts]),
        }
        for number, (arm, prices) in enumerate(plan.lists.items(), 1):
            title = re.sub(r"[\[\]:*?/\\']", " ", arm)[:_MAX_TITLE_LENGTH].strip()
            if not title or title.casefold() in (*map(str.casefold, sheets), *_RESERVED_TITLES):
                title = f"{title} ({number})"
            sheets[title] = _price_sheet(prices)
        return sheets

    def headline(self) -> Document:
        return {
            "verdict": sentences.of_plan(self.answer)[0],
            **codec.encode_fields(self.answer, without=["accounts"]),
        }

    def stored(self) -> Document:
        return stored.whole_plan(self.answer)

    @classmethod
    def restore(cls, document: Document) -> PriceTest:
        return stored.restore_plan(document)

    def terminal(self) -> list[Block]:
        plan = self.answer
        return [
            *texts(*sentences.of_plan(plan)),
            Section("", _price_rows(plan, TERMINAL_ROWS)),
            *texts(*sentences.instructions(plan)),
        ]

    def page(self) -> list[Block]:
        plan = self.answer
        top, *rest = sentences.of_plan(plan)
        rows = sentences.rows_of(plan.kind).capitalize()
        figures = [Figure(f"{rows} needed", f"{plan.requests_needed:,}", "in all arms")]
        if plan.weeks is not None:
            figures.append(Figure("Time", sentences.duration(plan.weeks), "at this file's pace"))
        cost_share = f"{plan.cost_share:.1%} of its {sentences.goal(plan)}"
        figures.append(Figure("It may cost", sentences.cost(plan), cost_share))
        chart = Chart(charts.gain_by_size(plan), "The gain that shows with a power of 80%, by the size of the test")
        return [
            Text(top, "verdict"),
            Figures(figures),
            *texts(" ".join(rest)),
            Section("The arms", _price_rows(plan, PAGE_ROWS)),
            Section("What a test of each size can show", [chart]),
            Section("How to run it", texts(*sentences.instructions(plan))),
        ]

    def footer(self) -> str:
        return f"The random assignment has the seed {self.answer.seed}."


@dataclass(frozen=True)
class VerdictView(View[Verdict]):
    """A verdict: what to do, and each arm's gain over the control."""

    shows = Verdict
    format = "smbpp-verdict"
    assumption = _ASSUMPTION

    @property
    def _bounded(self) -> list[str]:
        """The arms for which the rows support a figure."""
        return [arm for arm, (low, high) in self.answer.ranges.items() if arm != TODAY and math.isfinite(high - low)]

    def table(self) -> Contents:
        verdict = self.answer
        figures = {arm: (verdict.gains[arm], *verdict.ranges[arm]) for arm in self._bounded}
        rows = [[arm, size, *figures.get(arm, (None, None, None))] for arm, size in verdict.requests.items()]
        return ["arm", sentences.rows_of(verdict.kind), "gain", "low", "high"], rows

    def sheets(self) -> dict[str, Contents]:
        verdict = self.answer
        said = [*sentences.of_verdict(verdict), *verdict.notes, *sentences.method(verdict)]
        return {
            "verdict": (["verdict"], [[sentence] for sentence in said]),
            "arms": self.table(),
            "prices": _price_sheet(verdict.prices),
        }

    def headline(self) -> Document:
        return {"verdict": sentences.of_verdict(self.answer)[0], **stored.verdict_figures(self.answer)}

    def stored(self) -> Document:
        return self.headline() | {"plan": stored.whole_plan(self.answer.plan)}

    @classmethod
    def restore(cls, document: Document) -> Verdict:
        return stored.restore_verdict(document)

    def _arm_rows(self) -> Table:
        verdict = self.answer
        rows = []
        for arm, size in verdict.requests.items():
            gain = f"{verdict.gains[arm]:+.1%}" if arm in self._bounded else ""
            has_interval = arm != TODAY and arm in verdict.ranges
            interval = sentences.between(*verdict.ranges[arm]) if has_interval else ""
            rows.append([arm, count(size), gain, interval])
        width = 2 if verdict.decision == "broken" else 4
        header = ["Arm", sentences.rows_of(verdict.kind).capitalize(), "Gain so far", "Range"]
        return Table(header[:width], [row[:width] for row in rows])

    def terminal(self) -> list[Block]:
        verdict = self.answer
        return [
            *texts(*sentences.of_verdict(verdict)),
            Section("", [self._arm_rows()]),
            *texts(*verdict.notes, *sentences.method(verdict)),
        ]

    def page(self) -> list[Block]:
        verdict = self.answer
        top, *rest = sentences.of_verdict(verdict)
        arms: list[Block] = [self._arm_rows()]
        if self._bounded:
            arms.append(Chart(charts.gains_with_ranges(verdict, self._bounded), "Each arm's gain, with its range"))
        blocks: list[Block] = [Text(top, "verdict"), *texts(*rest), Section("The arms", arms)]
        blocks.append(Section("Their prices", _price_rows(verdict.plan, PAGE_ROWS)))
        trust = texts(*verdict.notes, *sentences.method(verdict))
        return [*blocks, Section("How far to trust it", trust)] if trust else blocks
