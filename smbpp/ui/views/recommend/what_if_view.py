"""How the effect of prices that were edited by hand is shown."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.recommend.what_if import ComparedList, WhatIf
from smbpp.core.quotes import Quotes
from smbpp.ui.views.blocks import Block, Table, Text, texts
from smbpp.ui.views.wording import about, exact_prices, goal, listed, percent_change

_HEADINGS = {ComparedList.TODAY: "Today's", ComparedList.RECOMMENDED: "Recommended", ComparedList.EDITED: "Yours"}


def blocks(effect: WhatIf) -> list[Block]:
    """What the edited list violates, its prices and its profit beside the others', and how far to trust that."""
    shown: list[Block] = []
    if effect.violations:
        shown.append(Text(f"Your list breaks {listed(effect.violations)}.", "fault"))
    rows = [*_edited_prices(effect), *_earnings(effect)]
    if rows:
        shown.append(Table(["", *(_HEADINGS[name] for name in effect.lists)], rows))
    return [*shown, *texts(*_how_far_to_trust(effect), style="note")]


def _edited_prices(effect: WhatIf) -> list[list[str]]:
    products = effect.advice.instance.products
    edited = np.flatnonzero(effect.lists[ComparedList.EDITED] != effect.lists[ComparedList.RECOMMENDED]).tolist()
    return [[str(products[i]), *exact_prices([prices[i] for prices in effect.lists.values()])] for i in edited]


def _earnings(effect: WhatIf) -> list[list[str]]:
    advice = effect.advice
    if advice.sales is not None:
        return []
    profits = effect.earnings.values()
    figures = ["not tried" if profit is None else about(profit, advice.error / 10) for profit in profits]
    rows = [[f"{goal(advice.instance).capitalize()} from one customer, as fitted", *figures]]
    today = effect.earnings.get(ComparedList.TODAY)
    if today:
        changes = ["" if profit is None else percent_change(today, profit) for profit in profits]
        rows.append(["Change from today's", *changes])
    return rows


def _how_far_to_trust(effect: WhatIf) -> list[str]:
    advice = effect.advice
    if advice.sales is not None:
        sentences = ["Sales cannot show what other prices would earn."]
        if effect.volume_needed is None:
            return [*sentences, "At your prices, no volume makes up for the change."]
        return [
            *sentences,
            f"Your list earns as much as today's while volume stays above {effect.volume_needed:.1%} of today's.",
        ]
    if not isinstance(advice.data, Quotes):
        return [
            "These figures are fitted to the customers in this file. They overstate what any list earns that was "
            "chosen by looking at them (overfitting), yours and the recommended one alike. Only the gain in the advice "
            "was tested on other customers."
        ]
    sentences = ["These figures come from the model that was fitted to these quotes, and are not tested."]
    if not advice.randomised:
        sentences.append("Each takes the worse of two scenarios for how staff chose their discounts.")
    if None in effect.earnings.values():
        sentences.append("A list with a price outside what was quoted gets no figure. Only a price test can show one.")
    return sentences
