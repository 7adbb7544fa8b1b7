"""A `Comparison` of schemes, and a single `Scheme`, which is shown as a comparison of one."""

from __future__ import annotations

from dataclasses import dataclass

from smbpp.analyst.schemes.comparison import Comparison, Scheme
from smbpp.io.formats import json_format
from smbpp.io.formats.json_format import Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block, Section, Text, texts
from smbpp.ui.views.schemes import scheme_json as stored
from smbpp.ui.views.schemes import scheme_sentences, scheme_tables
from smbpp.ui.views.schemes.scheme_charts import earnings_chart
from smbpp.ui.views.schemes.scheme_sentences import DESCRIPTIONS
from smbpp.ui.views.view import NOTEBOOK_ROWS, PAGE_ROWS, TERMINAL_ROWS, View
from smbpp.ui.views.wording import sales_caveat, sales_note


@dataclass(frozen=True)
class ComparisonView(View[Comparison]):
    """The schemes side by side, and then the prices of each."""

    shows = Comparison
    format = "smbpp-schemes"

    def table(self) -> Contents:
        return scheme_tables.comparison_table(self.answer)

    def sheets(self) -> dict[str, Contents]:
        fitted = [scheme for scheme in self.answer.schemes if scheme.tariff]
        lists = {scheme.name: scheme_tables.price_list(scheme).to_save() for scheme in fitted}
        return self.summary_sheets() | lists

    def summary_sheets(self) -> dict[str, Contents]:
        """The sheets that hold no prices."""
        sentences = [*scheme_sentences.verdict(self.answer), *self._remarks()]
        return {"schemes": self.table(), "notes": (["note"], [[sentence] for sentence in sentences])}

    def _remarks(self) -> list[str]:
        return [*scheme_sentences.notes(self.answer), *scheme_sentences.method(self.answer)]

    def headline(self) -> Document:
        comparison = self.answer
        figures = {"leaders": comparison.leaders, "schemes": list(map(stored.headline, comparison.schemes))}
        return {"verdict": scheme_sentences.verdict(comparison)[0], **figures, **sales_note(comparison.instance)}

    def stored(self) -> Document:
        comparison = self.answer
        figures = {"leaders": comparison.leaders, "schemes": list(map(stored.whole, comparison.schemes))}
        return figures | {"instance": json_format.from_instance(comparison.instance)}

    @classmethod
    def restore(cls, document: Document) -> Comparison:
        return stored.restore_comparison(document)

    def terminal(self) -> list[Block]:
        comparison = self.answer
        first = self.answer.schemes[0]
        blocks = texts(*scheme_sentences.verdict(comparison))
        if len(comparison) == 1:
            blocks.append(Section("", _price_list(first, TERMINAL_ROWS)))
        blocks += [Section("", [scheme_tables.comparison_rows(comparison)]), *texts(*self._remarks())]
        if len(comparison) > 1:
            return blocks + texts(f"To see a scheme's prices, add --scheme {first.name}")
        if any(round(price, 2) != price for price in first.prices.values()):
            blocks += texts("For prices in whole cents, add --price-step 0.01.")
        return blocks

    def notebook(self) -> list[Block]:
        top, *rest = [*scheme_sentences.verdict(self.answer), *self._remarks()]
        return [*texts(top, " ".join(rest)), scheme_tables.comparison_rows(self.answer)]

    def page(self) -> list[Block]:
        comparison = self.answer
        blocks: list[Block] = [Text(" ".join(scheme_sentences.verdict(comparison)), "verdict")]
        chart = earnings_chart(comparison)
        if chart:
            blocks.append(chart)
        blocks += [scheme_tables.comparison_rows(comparison), *texts(*self._remarks(), style="note")]
        most = PAGE_ROWS if len(comparison) == 1 else NOTEBOOK_ROWS
        for scheme in comparison.schemes:
            if scheme.num_prices:
                heading = f"{scheme.name.capitalize()}: {DESCRIPTIONS[scheme.name].seller_sets}"
                blocks.append(Section(heading, _price_list(scheme, most)))
        return blocks


def _price_list(scheme: Scheme, most: int) -> list[Block]:
    blocks: list[Block] = [scheme_tables.price_list(scheme).to_read(most)] if scheme.num_prices else []
    total = scheme.num_prices or 0
    if total > most:
        blocks.append(
            Text(f"These are the first {most} of {total:,} prices. Save all with --output prices.xlsx", "note")
        )
    return blocks + texts(DESCRIPTIONS[scheme.name].how_to_read)


@dataclass(frozen=True)
class SchemeView(View[Scheme]):
    """One scheme with its prices."""

    shows = Scheme
    format = "smbpp-scheme"

    @property
    def _alone(self) -> ComparisonView:
        return ComparisonView(Comparison((self.answer,)))

    def table(self) -> Contents:
        return scheme_tables.price_list(self.answer).to_save()

    def sheets(self) -> dict[str, Contents]:
        prices = {"prices": self.table()} if self.answer.tariff else {}
        return prices | self._alone.summary_sheets()

    def headline(self) -> Document:
        scheme = self.answer
        return stored.headline(scheme) | {"note": " ".join([*scheme.notes, *sales_caveat(scheme.instance)])}

    def stored(self) -> Document:
        return stored.whole(self.answer) | {"instance": json_format.from_instance(self.answer.instance)}

    @classmethod
    def restore(cls, document: Document) -> Scheme:
        return stored.restore(document)

    def terminal(self) -> list[Block]:
        return self._alone.terminal()

    def page(self) -> list[Block]:
        return self._alone.page()
