"""A `PriceTest` and a `Verdict`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from smbpp.analyst.price_tests.price_test import TODAY, PriceTest, Verdict
from smbpp.io.formats import codec
from smbpp.io.formats.json_format import Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block, Chart, Figure, Figures, Section, Table, Text, texts
from smbpp.ui.views.price_tests import price_test_charts, price_test_sentences
from smbpp.ui.views.price_tests import price_test_json as stored
from smbpp.ui.views.view import PAGE_ROWS, TERMINAL_ROWS, View
from smbpp.ui.views.wording import count, exact_prices

_ASSUMPTION = "A price test assumes that customers do not see the other arms, and that the next ones are like these."


def _price_rows(plan: PriceTest, most: int) -> list[Block]:
    products = list(plan.costs)[:most]
    columns = [exact_prices([prices[name] for name in products]) for prices in plan.lists.values()]
    more = f"These are the first {most} of {len(plan.costs):,} products." if len(plan.costs) > most else None
    return [Table(["Product", *plan.lists], list(zip(map(str, products), *columns, strict=True))), *texts(more)]


@dataclass(frozen=True)
class PriceTestView(View[PriceTest]):
    shows = PriceTest
    format = "smbpp-price-test"
    assumption = _ASSUMPTION

    def table(self) -> Contents:
        lists = self.answer.lists
        return ["product", *lists], [
            [str(name), *(each[name] for each in lists.values())] for name in self.answer.costs
        ]

    def sheets(self) -> dict[str, Contents]:
        plan = self.answer
        sheets: dict[str, Contents] = {
            "how to": (
                ["the test"],
                [[line] for line in (*price_test_sentences.instructions(plan), *price_test_sentences.of_plan(plan))],
            ),
            "accounts": (["account", "arm"], [[account, plan.arm(account)] for account in plan.accounts]),
        }
        for number, (arm, prices) in enumerate(plan.lists.items(), 1):
            title = re.sub(r"[\[\]:*?/\\']", " ", arm)[:25].strip()
            is_free = title and title.casefold() not in (*map(str.casefold, sheets), "history", "smbpp record")
            sheets[title if is_free else f"{title} ({number})"] = (
                ["product", "price"],
                [[str(name), price] for name, price in prices.items()],
            )
        return sheets

    def headline(self) -> Document:
        return {
            "verdict": price_test_sentences.of_plan(self.answer)[0],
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
            *texts(*price_test_sentences.of_plan(plan)),
            Section("", _price_rows(plan, TERMINAL_ROWS)),
            *texts(*price_test_sentences.instructions(plan)),
        ]

    def page(self) -> list[Block]:
        plan = self.answer
        top, *rest = price_test_sentences.of_plan(plan)
        figures = [
            Figure(
                f"{price_test_sentences.rows_of(plan.kind).capitalize()} needed",
                f"{plan.requests_needed:,}",
                "in all arms",
            )
        ]
        if plan.weeks is not None:
            figures.append(Figure("Time", price_test_sentences.duration(plan.weeks), "at this file's pace"))
        figures.append(
            Figure(
                "It may cost",
                price_test_sentences.cost(plan),
                f"{plan.cost_share:.1%} of its {price_test_sentences.goal(plan)}",
            )
        )
        chart = Chart(
            price_test_charts.gain_by_size(plan), "The gain that shows four times in five, by the size of the test"
        )
        return [
            Text(top, "verdict"),
            Figures(figures),
            *texts(" ".join(rest)),
            Section("The arms", _price_rows(plan, PAGE_ROWS)),
            Section("What a test of each size can show", [chart]),
            Section("How to run it", texts(*price_test_sentences.instructions(plan))),
        ]

    def footer(self) -> str:
        return f"The lot has the seed {self.answer.seed}."


@dataclass(frozen=True)
class VerdictView(View[Verdict]):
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
        rows = [[arm, rows, *figures.get(arm, (None, None, None))] for arm, rows in verdict.requests.items()]
        return ["arm", price_test_sentences.rows_of(verdict.kind), "gain", "low", "high"], rows

    def sheets(self) -> dict[str, Contents]:
        verdict = self.answer
        sentences = [*price_test_sentences.of_verdict(verdict), *verdict.notes, *price_test_sentences.method(verdict)]
        return {
            "verdict": (["verdict"], [[sentence] for sentence in sentences]),
            "arms": self.table(),
            "prices": (["product", "price"], [[str(name), price] for name, price in verdict.prices.items()]),
        }

    def headline(self) -> Document:
        return {"verdict": price_test_sentences.of_verdict(self.answer)[0], **stored.verdict_figures(self.answer)}

    def stored(self) -> Document:
        return self.headline() | {"plan": stored.whole_plan(self.answer.plan)}

    @classmethod
    def restore(cls, document: Document) -> Verdict:
        return stored.restore_verdict(document)

    def _arm_rows(self) -> Table:
        verdict = self.answer
        rows = []
        for arm, requests in verdict.requests.items():
            gain = f"{verdict.gains[arm]:+.1%}" if arm in self._bounded else ""
            has_range = arm != TODAY and arm in verdict.ranges
            rows.append(
                [arm, count(requests), gain, price_test_sentences.between(*verdict.ranges[arm]) if has_range else ""]
            )
        width = 2 if verdict.decision == "broken" else 4
        header = ["Arm", price_test_sentences.rows_of(verdict.kind).capitalize(), "Gain so far", "Range"]
        return Table(header[:width], [row[:width] for row in rows])

    def terminal(self) -> list[Block]:
        verdict = self.answer
        return [
            *texts(*price_test_sentences.of_verdict(verdict)),
            Section("", [self._arm_rows()]),
            *texts(*verdict.notes, *price_test_sentences.method(verdict)),
        ]

    def page(self) -> list[Block]:
        verdict = self.answer
        top, *rest = price_test_sentences.of_verdict(verdict)
        arms: list[Block] = [self._arm_rows()]
        if self._bounded:
            arms.append(
                Chart(price_test_charts.gains_with_ranges(verdict, self._bounded), "Each arm's gain, with its range")
            )
        blocks: list[Block] = [Text(top, "verdict"), *texts(*rest), Section("The arms", arms)]
        blocks.append(Section("Their prices", _price_rows(verdict.plan, PAGE_ROWS)))
        trust = texts(*verdict.notes, *price_test_sentences.method(verdict))
        return [*blocks, Section("How far to trust it", trust)] if trust else blocks
