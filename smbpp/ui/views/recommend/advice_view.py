"""A `Recommendation`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from smbpp.analyst.demand.fit_checks import WinRate
from smbpp.analyst.recommend.recommendation import Group, Recommendation
from smbpp.io.formats.json_format import RECOMMENDATION_FORMAT, Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block, Chart, Figure, Figures, Section, Text, texts
from smbpp.ui.views.intervals import interval
from smbpp.ui.views.recommend import advice_charts, advice_sentences, advice_tables, sales_sentences
from smbpp.ui.views.recommend import advice_json as stored
from smbpp.ui.views.view import NOTEBOOK_ROWS, PAGE_ROWS, TERMINAL_ROWS, View
from smbpp.ui.views.wording import about, count, gain_and_range, goal, money, more_products, span, what_binds

_MAX_BINDING_ON_PAGE = 50
"""The most binding constraints that the page names."""


@dataclass(frozen=True)
class RecommendationView(View[Recommendation]):
    """The verdict, the prices, who would buy, and how far to trust it."""

    shows = Recommendation
    format = RECOMMENDATION_FORMAT

    def table(self) -> Contents:
        return advice_tables.price_list(self.answer).to_save()

    def sheets(self) -> dict[str, Contents]:
        advice = self.answer
        sheets: dict[str, Contents] = {"prices": self.table(), "summary": (["item", "value"], self._summary())}
        if advice.segments:
            sheets["segments"] = advice_tables.segment_table(advice)
        if advice.sales is not None:
            sheets["sales"] = advice_tables.sales_table(advice.sales)
        if not advice_sentences.is_sales_alone(advice):
            sheets["new customers"] = (Group._fields, advice.groups)
        if advice.win_rates:
            sheets["win rates"] = (WinRate._fields, advice.win_rates)
        return sheets

    def _summary(self) -> list[tuple[str, Any]]:
        advice = self.answer
        top, *rest = advice_sentences.verdict(advice)
        figures = [] if advice_sentences.is_sales_alone(advice) else ["expected", "error", "gain", "gain_error"]
        figures += [name for name in ("actual", "segment_gain", "segment_gain_error") if getattr(advice, name)]
        rows = [("verdict", top), *((name.replace("_", " "), getattr(advice, name)) for name in figures)]
        if advice.sales is not None:
            volumes = advice.sales.break_even.items()
            rows += [(f"break-even volume at {change:+.0%}", volume) for change, volume in volumes]
        notes = [*rest, *advice_sentences.findings(advice), *advice_sentences.method(advice)]
        return [*rows, ("status", advice.status), *(("note", note) for note in notes), ("seed", advice.seed)]

    def headline(self) -> Document:
        return {"verdict": advice_sentences.verdict(self.answer)[0], **stored.headline(self.answer)}

    def stored(self) -> Document:
        return stored.whole(self.answer)

    @classmethod
    def restore(cls, document: Document) -> Recommendation:
        return stored.restore(document)

    def terminal(self) -> list[Block]:
        advice = self.answer
        figures: list[Block] = [advice_tables.price_list(advice).to_read(TERMINAL_ROWS)]
        figures += texts(more_products(advice.instance, TERMINAL_ROWS, "Save all with --output prices.xlsx"))
        if len(advice.segments) > 1:
            figures.append(advice_tables.segment_rows(advice))
        if advice.sales is not None:
            figures.append(sales_sentences.break_even_rows(advice.sales, advice.instance))
        if not advice_sentences.is_sales_alone(advice):
            figures.append(advice_tables.group_rows(advice))
        if advice.win_rates:
            figures.append(advice_tables.win_rate_rows(advice))
        blocks = [*texts(*advice_sentences.verdict(advice), *advice_sentences.findings(advice)), Section("", figures)]
        blocks += texts(*advice_sentences.method(advice), what_binds(advice.binding))
        if advice.instance.current_prices is None and advice.sales is None:
            blocks += texts("To see the gain over today's prices, add --products with a current_price column.")
        return blocks

    def notebook(self) -> list[Block]:
        advice = self.answer
        top, *rest = [
            *advice_sentences.verdict(advice),
            *advice_sentences.findings(advice),
            *advice_sentences.method(advice),
        ]
        more = more_products(advice.instance, NOTEBOOK_ROWS, "smbpp.to_frame gives them all.")
        return [*texts(top, " ".join(rest)), advice_tables.price_list(advice).to_read(NOTEBOOK_ROWS), *texts(more)]

    def footer(self) -> str:
        advice = self.answer
        return f"Recommended in {advice.runtime:.2f} s. Seed {advice.seed}, smbpp {advice.versions.get('smbpp', '')}."

    def page(self) -> list[Block]:
        advice = self.answer
        top, *rest = advice_sentences.verdict(advice)
        blocks: list[Block] = [Text(top, "verdict")]
        if not advice_sentences.is_outdated(advice):
            figures = self._sales_figures() if advice_sentences.is_sales_alone(advice) else self._figures()
            blocks.append(Figures(figures))
        blocks += texts(" ".join(rest), *advice_sentences.findings(advice))
        blocks.append(Section("Prices", self._prices()))
        if len(advice.segments) > 1:
            blocks.append(Section("Segments", [advice_tables.segment_rows(advice)]))
        if advice.sales is not None:
            volumes = sales_sentences.break_even_rows(advice.sales, advice.instance)
            blocks.append(Section("The volume that a change must keep", [volumes]))
        if not advice_sentences.is_sales_alone(advice):
            blocks.append(self._who_buys())
        if advice.win_rates:
            blocks.append(self._win_rates())
        return [*blocks, Section("How far to trust it", texts(*advice_sentences.method(advice)))]

    def _figures(self) -> list[Figure]:
        advice = self.answer
        figures = []
        label = "Expected gain on new customers" if advice.sales is None else "Gain on your assumption"
        if advice_sentences.has_own_lists(advice):
            gain, between = gain_and_range(advice.segment_gain or 0, advice.segment_gain_error or 0, advice.expected)
            figures.append(Figure("Segments, over one list", gain, interval(between)))
            label = "One list, over today's"
        if advice.keeps_today:
            figures.append(Figure(label, "None shown", "over today's prices"))
        elif advice.gain is not None and advice.gain_error is not None:
            gain, between = gain_and_range(advice.gain, advice.gain_error, advice_sentences.today(advice))
            figures.append(Figure(label, gain, interval(between)))
        expected = advice.expected + (advice.segment_gain or 0)
        note = "with a list for each segment" if advice.segment_gain else interval(span(expected, advice.error))
        aim = goal(advice.instance).capitalize()
        figures.append(Figure(f"{aim} from a new customer", about(expected, advice.error), note))
        if advice.gain and advice.sales is None:
            before = about(advice_sentences.today(advice), advice.error)
            figures.append(Figure("At today's prices", before, "from the same customers"))
        if advice.actual is not None:
            row = "a quote" if advice.sales is None else "an order"
            figures.append(Figure("Really earned", about(advice.actual, advice.error), f"from {row} in the file"))
        return figures

    def _sales_figures(self) -> list[Figure]:
        sales = self.answer.sales
        instance = self.answer.instance
        if sales is None:
            return []
        orders = f"from {count(instance.weights[instance.bundle_sizes > 0].sum())} orders"
        figures = [Figure(f"{goal(instance).capitalize()} earned", money(sales.profit), orders)]
        if instance.current_prices is not None:
            figures.append(Figure("Given away", money(sales.given_away), "under today's prices"))
        return figures

    def _prices(self) -> list[Block]:
        advice = self.answer
        blocks: list[Block] = [advice_tables.price_list(advice).to_read(PAGE_ROWS)]
        blocks += texts(more_products(advice.instance, PAGE_ROWS), style="note")
        blocks += texts(what_binds(advice.binding, _MAX_BINDING_ON_PAGE))
        if not advice_sentences.is_sales_alone(advice):
            note = "A range is a 95% confidence interval: where another sample might have put the price."
            blocks.append(Text(note, "note"))
            description = "The main products' recommended prices, each with its range"
            blocks.append(Chart(advice_charts.prices_with_ranges(advice), description))
        return blocks

    def _who_buys(self) -> Section:
        advice = self.answer
        note = "This is what to expect of every 100 new customers."
        if advice.gain is not None:
            note += " Those who are won would not buy at today's prices, and those who are lost would."
        heading = "Who buys" if advice.gain is None else "Who is won and lost"
        return Section(heading, [advice_tables.group_rows(advice), Text(note, "note")])

    def _win_rates(self) -> Section:
        chart = Chart(advice_charts.win_rates(self.answer), "Actual against predicted win rates on held-out quotes")
        note = (
            "Each bar shows how far chance alone could move its point. Distrust the figures if several miss the line."
        )
        blocks: list[Block] = [advice_tables.win_rate_rows(self.answer), chart, Text(note, "note")]
        return Section("Does the model predict won and lost?", blocks)
