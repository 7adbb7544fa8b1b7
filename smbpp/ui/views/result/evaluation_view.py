"""An `Evaluation`: a quote for each customer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from smbpp.core.evaluation import Evaluation
from smbpp.io.formats.json_format import EVALUATION_FORMAT, VERSION, Document
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Block, Section, texts
from smbpp.ui.views.result import result_sentences, result_tables
from smbpp.ui.views.view import TERMINAL_ROWS, View
from smbpp.ui.views.wording import sales_note


@dataclass(frozen=True)
class EvaluationView(View[Evaluation]):
    """What `evaluate` gives. It is saved for other readers, and does not open again."""

    shows = Evaluation
    format = EVALUATION_FORMAT
    opens_again = False

    def table(self) -> Contents:
        return result_tables.quote_table(self.answer)

    def sheets(self) -> dict[str, Contents]:
        evaluation = self.answer
        rows = [
            *result_sentences.evaluation_rows(evaluation),
            *(("note", note) for note in result_sentences.evaluation_notes(evaluation)),
        ]
        summary = (["item", "value"], rows)
        return {
            "prices": result_tables.price_list(evaluation).to_save(),
            **result_tables.customer_sheets(evaluation),
            "summary": summary,
        }

    def headline(self) -> Document:
        return {"format": self.format, "version": VERSION, **self.stored()}

    def stored(self) -> Document:
        evaluation = self.answer
        header, rows = self.table()
        quotes = [dict(zip(header, row, strict=True)) for row in rows]
        for quote, bundle in zip(quotes, evaluation.instance.bundles, strict=True):
            quote.update({name: quote[name] == "yes" for name in ("buys", "buys_today") if name in quote})
            quote["bundle"] = dict(bundle) if isinstance(bundle, Mapping) else bundle
        return {
            "prices": dict(zip(evaluation.instance.products, evaluation.prices.tolist(), strict=True)),
            **{name: getattr(evaluation, name) for name in ("revenue", "objective", "buyers", "broken")},
            **sales_note(evaluation.instance),
            "quotes": quotes,
        }

    def terminal(self) -> list[Block]:
        evaluation = self.answer
        total = self.answer.instance.num_customers
        blocks: list[Block] = [result_tables.quote_rows(evaluation, TERMINAL_ROWS)]
        current = evaluation.instance.current_prices
        is_todays = current is not None and np.array_equal(evaluation.prices, current)
        rest = result_tables.prices_and_change(evaluation, TERMINAL_ROWS, with_change=not is_todays)
        rest += texts(*result_sentences.evaluation_notes(evaluation))
        if total <= TERMINAL_ROWS:
            return blocks + rest
        more = f"These are the first {TERMINAL_ROWS} of {total:,} customers. Save all with --output quotes.csv"
        return [*blocks, *texts(more), Section("", rest)]
