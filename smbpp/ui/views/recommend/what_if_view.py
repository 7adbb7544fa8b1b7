"""How the effect of prices that were edited by hand is shown."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.recommend.what_if import EDITED, RECOMMENDED, TODAY, WhatIf
from smbpp.core.quotes import Quotes
from smbpp.ui.views.blocks import Block, Table, Text, texts
from smbpp.ui.views.wording import about, exact_prices, goal, listed, percent_change


def blocks(effect: WhatIf) -> list[Block]:
    advice = effect.advice
    lists = effect.lists
    changed = np.flatnonzero(lists[EDITED] != lists[RECOMMENDED]).tolist()
    rows = [[str(advice.instance.products[i]), *exact_prices([each[i] for each in lists.values()])] for i in changed]
    if advice.sales is None:
        earnings = effect.earnings.values()
        figures = ["not tried" if each is None else about(each, advice.error / 10) for each in earnings]
        rows.append([f"{goal(advice.instance).capitalize()} from one customer, as fitted", *figures])
        if today := effect.earnings.get(TODAY):
            rows.append(
                ["Change from today's", *("" if each is None else percent_change(today, each) for each in earnings)]
            )
    breaks = [Text(f"Your list breaks {listed(effect.broken)}.", "fault")] if effect.broken else []
    return [*breaks, *([Table(["", *lists], rows)] if rows else []), *texts(*_how_far_to_trust(effect), style="note")]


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
            "These figures are fitted to the customers in this file. They flatter any list that was chosen by looking "
            "at them, yours and the recommended one alike. Only the gain in the advice was tested on other customers."
        ]
    sentences = ["These figures come from the model that was fitted to these quotes, and are not tested."]
    if not advice.randomised:
        sentences.append("Each takes the less favourable reading of how staff shaded their quotes.")
    if None in effect.earnings.values():
        sentences.append("A list with a price outside what was quoted gets no figure. Only a price test can show one.")
    return sentences
