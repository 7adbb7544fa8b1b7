"""An `Evaluation`: a quote for each customer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smbpp.answers.result import tables, words
from smbpp.answers.view import TERMINAL_ROWS, View
from smbpp.answers.words import sales_note
from smbpp.core.evaluation import Evaluation
from smbpp.io.formats.json_format import EVALUATION_FORMAT, VERSION, Document
from smbpp.io.formats.sheet import Contents
from smbpp.report.blocks import Block, Section, texts


@dataclass(frozen=True)
class EvaluationView(View[Evaluation]):
    shows = Evaluation
    format = EVALUATION_FORMAT
    opens_again = False

    def table(self) -> Contents:
        return tables.quote_table(self.answer)

    def sheets(self) -> dict[str, Contents]:
        scored = self.answer
        rows = [*words.evaluation_rows(scored), *(("note", note) for note in words.evaluation_notes(scored))]
        summary = (["item", "value"], rows)
        return {"prices": tables.price_list(scored).to_save(), **tables.customer_sheets(scored), "summary": summary}

    def headline(self) -> Document:
        return {"format": self.format, "version": VERSION, **self.stored()}

    def stored(self) -> Document:
        scored, (header, rows) = self.answer, self.table()
        quotes = [dict(zip(header, row, strict=True)) for row in rows]
        for quote, bundle in zip(quotes, scored.instance.bundles, strict=True):
            quote.update({name: quote[name] == "yes" for name in ("buys", "buys_today") if name in quote})
            quote["bundle"] = dict(bundle) if isinstance(bundle, Mapping) else bundle
        return {
            "prices": dict(zip(scored.instance.products, scored.prices.tolist(), strict=True)),
            **{name: getattr(scored, name) for name in ("revenue", "objective", "buyers", "broken")},
            **sales_note(scored.instance),
            "quotes": quotes,
        }

    def terminal(self) -> list[Block]:
        scored, total = self.answer, self.answer.instance.num_customers
        blocks: list[Block] = [tables.quote_rows(scored, TERMINAL_ROWS)]
        is_todays = scored.instance.current_prices is not None and np.array_equal(
            scored.prices, scored.instance.current_prices
        )
        rest = tables.prices_and_change(scored, TERMINAL_ROWS, with_change=not is_todays)
        rest += texts(*words.evaluation_notes(scored))
        if total <= TERMINAL_ROWS:
            return blocks + rest
        more = f"These are the first {TERMINAL_ROWS} of {total:,} customers. Save all with --output quotes.csv"
        return [*blocks, *texts(more), Section("", rest)]
