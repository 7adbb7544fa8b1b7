"""The texts of `Scheme.notes`. They are part of the answer, and are stored with it, so no view can compose them."""

from __future__ import annotations

from smbpp.analyst.demand.timeline import Trend

INTERRUPTED = "Interrupted: these are the best prices so far, and they were not tested on held-out customers."
NEEDS_BUDGETS = "It needs budgets, and these are quotes."
CANNOT_KEEP_STOCK = "It cannot honour a stock."
UNTESTED_ON_SALES = "Sales alone say nothing about what new customers would do at other prices."
UNTESTED_ON_FEW = "There are too few customers to say anything about new ones."
UNTESTED_WITH_STOCK = "With a stock, new customers cannot be told from these."
NO_PACKAGE_FOUND = "No package was found that would earn more, so it is the same as items."
RULES_SKIP_PACKAGES = "The rules that compare prices hold for its item prices. A package's discount is outside them."

_NOTABLE_LOSS = 0.005
"""A smaller share of the profit is called next to nothing."""


def no_item_prices(has_limits: bool, has_rules: bool, caps_changes: bool) -> str:
    """That a scheme cannot keep those of these constraints that are present."""
    present = (("limits", has_limits), ("rules", has_rules), ("cap on changes", caps_changes))
    names = " or ".join(name for name, is_present in present if is_present)
    return f"It has no item prices, so it cannot honour the {names}."


def drift(trend: Trend) -> str:
    """That the figures for new customers follow a trend."""
    return f"Budgets moved by {trend.change:+.0%} over the file, so new customers are those of {trend.priced_for}."


def rests_on_model(randomised: bool) -> str:
    """What a figure from quotes assumes."""
    assumed = "were set at random" if randomised else "may have been lower for those who looked poorer"
    return f"The figure rests on a model of the budgets, and assumes that the quotes {assumed}."


def arbitrage(loss: float, of_offers: bool) -> str:
    """That arbitrage would cost this share of the profit, under the offers or under the best prices for the file."""
    prices = "its offers" if of_offers else "its best prices for the file"
    cost = f"take about {loss:.0%} off what they earn" if loss >= _NOTABLE_LOSS else "cost you next to nothing"
    return f"Under {prices}, a larger or a split bundle can be cheaper, and customers who ask for that would {cost}."
