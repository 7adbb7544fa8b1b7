"""A `Result`, with its holdout and its explanation if it has them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from smbpp.analyst.diagnostics.before_after import change
from smbpp.analyst.diagnostics.breakdown import tiers
from smbpp.analyst.diagnostics.explain import Cost
from smbpp.analyst.diagnostics.holdout import Holdout
from smbpp.core.result import Result
from smbpp.io.formats import codec
from smbpp.io.formats.json_format import RESULT_FORMAT, Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block, Chart, Figure, Figures, Section, Text, texts
from smbpp.ui.views.result import result_charts, result_json, result_sentences, result_tables
from smbpp.ui.views.view import NOTEBOOK_ROWS, PAGE_ROWS, TERMINAL_ROWS, View
from smbpp.ui.views.wording import count, goal, money, more_products, what_binds


@dataclass(frozen=True)
class ResultView(View[Result]):
    """What `solve` gives, with the checks that were run on it."""

    shows = Result
    format = RESULT_FORMAT

    holdout: Holdout | None = None
    explanation: Sequence[Cost] | None = None

    def with_checks(self, holdout: Holdout | None, explanation: Sequence[Cost] | None) -> Self:
        return replace(self, holdout=holdout, explanation=explanation)

    def table(self) -> Contents:
        return result_tables.price_list(self.answer.evaluation).to_save()

    def sheets(self) -> dict[str, Contents]:
        summary = (["item", "value"], result_sentences.summary_rows(self.answer, self.holdout))
        return {"prices": self.table(), **result_tables.customer_sheets(self.answer.evaluation), "summary": summary}

    def headline(self) -> Document:
        document = result_json.headline(self.answer)
        if comparison := change(self.answer.evaluation):
            today = {name: getattr(comparison.before, name) for name in ("revenue", "objective", "buyers")}
            document["current"] = today | {"customers_won": comparison.won, "customers_lost": comparison.lost}
        if self.explanation is not None:
            document["explanation"] = codec.encode(self.explanation)
        return document | self._stored_holdout()

    def stored(self) -> Document:
        return result_json.whole(self.answer) | self._stored_holdout()

    def _stored_holdout(self) -> Document:
        return {"holdout": codec.encode(self.holdout)} if self.holdout else {}

    @classmethod
    def restore(cls, document: Document) -> Result:
        return result_json.restore(document)

    def terminal(self) -> list[Block]:
        result = self.answer
        blocks = result_tables.prices_and_change(result.evaluation, TERMINAL_ROWS)
        blocks += texts(result_sentences.verdict(result), *result_sentences.caveats(result), what_binds(result.binding))
        blocks += texts(result_sentences.provenance(result), result_sentences.whose_figures(result.instance))
        if result.price_step is None and any(round(price, 2) != price for price in result.prices.values()):
            blocks += texts("Rounding a price up loses buyers. For prices in whole cents, add --price-step 0.01.")
        if self.explanation:
            blocks.append(Section("", [result_tables.cost_rows(self.explanation, result.instance)]))
        elif self.explanation is not None:
            blocks += texts("No rule, limit or stock binds, so there is nothing to explain.")
        if self.holdout:
            sentences = result_sentences.holdout_sentences(self.holdout, result.instance)
            blocks.append(Section("", texts(*sentences, result_sentences.thin_sentence(result.evaluation))))
        return blocks

    def notebook(self) -> list[Block]:
        result = self.answer
        lead = [
            result_sentences.verdict(result),
            result_sentences.whose_figures(result.instance),
            *result_sentences.caveats(result),
        ]
        return [
            *texts(result_sentences.earnings(result.evaluation), " ".join(lead)),
            result_tables.price_list(result.evaluation).to_read(NOTEBOOK_ROWS),
            *texts(more_products(result.instance, NOTEBOOK_ROWS, "smbpp.to_frame gives them all.")),
        ]

    def footer(self) -> str:
        result = self.answer
        return f"{result_sentences.provenance(result)} Seed {result.seed}, smbpp {result.versions.get('smbpp', '')}."

    def page(self) -> list[Block]:
        result = self.answer
        evaluation = self.answer.evaluation
        figures = [Figure("Revenue in this file", money(result.revenue))]
        if goal(result.instance) == "profit":
            figures.append(Figure("Profit in this file", money(result.objective)))
        figures.append(Figure("Buyers", f"{count(result.buyers)} of {count(result.instance.weights.sum())}"))
        notes = texts(
            more_products(result.instance, PAGE_ROWS), result_sentences.thin_sentence(evaluation), style="note"
        )
        return [
            Figures(figures),
            Text(result_sentences.verdict(result), "verdict"),
            *texts(result_sentences.whose_figures(result.instance), *result_sentences.caveats(result)),
            Section("Prices", [result_tables.price_list(evaluation).to_read(PAGE_ROWS), *notes]),
            *self._findings(),
            *self._charts(),
        ]

    def _findings(self) -> list[Block]:
        result = self.answer
        sections: list[Block] = []
        if result.binding:
            hint = "With --explain, smbpp solves again without each of them, and shows what it costs."
            blocks = [*texts(what_binds(result.binding, 50)), Text(hint, "note")]
            if self.explanation:
                blocks = [result_tables.cost_rows(self.explanation[:PAGE_ROWS], result.instance)]
            sections.append(Section("Rules, limits and stocks that bind", blocks))
        if comparison := change(result.evaluation):
            blocks = [result_tables.change_rows(comparison, ""), Text(result_sentences.change_sentence(comparison))]
            condition = ", on your assumption" if result.instance.headroom else ""
            sections.append(Section(f"Before and after, for the customers in this file{condition}", blocks))
        if self.holdout:
            blocks = texts(*result_sentences.holdout_sentences(self.holdout, result.instance))
            sections.append(Section("Will it hold on other customers?", blocks))
        return sections

    def _charts(self) -> list[Block]:
        result = self.answer
        evaluation = self.answer.evaluation
        by_budget = tiers(evaluation)
        who_buys = "Customers on or under the line buy."
        if np.count_nonzero(result.instance.bundle_sizes) > result_charts.MOST_POINTS:
            who_buys += f" A random {count(result_charts.MOST_POINTS)} customers are shown."
        aside = ", and rules and stock are left aside" if result.problem.constrained else ""
        moving = f"The other prices stay as they are{aside}. Each drop is a customer who leaves."
        if goal(result.instance) == "profit":
            moving += " The prices maximise profit, so they need not sit on the peak of revenue."

        products = Chart(
            result_charts.revenue_by_product(evaluation, change(evaluation)), "Bars of the revenue of the main products"
        )
        customers = Chart(
            result_charts.prices_against_budgets(evaluation),
            "A point per customer: the price of their bundle against their budget",
        )
        tier_bars = Chart(result_charts.by_tier(by_budget), "Bars of buyers and of unspent budget in each tier")
        thirds = Text("Customers who want something, in thirds by budget.", "note")
        curves = Chart(result_charts.revenue_curves(evaluation), "Total revenue against the price of each main product")
        progress = Chart(result_charts.progress(result), "The best value found and the bound, against time")
        return [
            Section("Revenue by product", [products]),
            Section("Each customer's price against their budget", [Text(who_buys, "note"), customers]),
            Section("Buyers and unspent budget by tier", [thirds, tier_bars, result_tables.tier_rows(by_budget)]),
            Section("Revenue as one price moves", [Text(moving, "note"), curves]),
            Section("Progress of the solve", [progress]),
        ]
