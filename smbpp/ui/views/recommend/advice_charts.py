"""A recommendation's charts."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.folds import ERRORS_IN_RANGE
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.io.chart_style import BLUE, GREY, ORANGE, as_image, figure, label
from smbpp.ui.views.price_list import largest
from smbpp.ui.views.recommend.advice_tables import stakes

_MAX_PRODUCTS = 20
"""A chart shows only the products on which most money rests."""


def prices_with_ranges(advice: Recommendation) -> str:
    """As changes from today's prices where there are some, because products differ too much to share a scale."""
    instance = advice.instance
    shown = largest(stakes(advice), _MAX_PRODUCTS)
    names = [instance.products[i] for i in shown]
    positions = np.arange(len(shown))
    points = np.array([(advice.prices[name], *advice.ranges[name]) for name in names]).T
    current = instance.current_prices
    with figure(8, 1.1 + 0.28 * len(shown)) as drawing:
        axes = drawing.subplots()
        axes.set_xlabel("Price")
        if current is not None and current[shown].all():
            points = 100 * (points / current[shown] - 1)
            axes.axvline(0, color=ORANGE, label="Today's price")
            axes.set_xlabel("Change from today's price (%)")
        prices, lows, highs = points
        axes.hlines(positions, lows, highs, color=BLUE, alpha=0.35, linewidth=5, label="Range")
        axes.plot(prices, positions, "o", color=BLUE, label="Recommended price")
        axes.set_yticks(positions, list(map(label, names)))
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        drawing.legend(loc="outside upper right", ncols=3)
        return as_image(drawing)


def win_rates(advice: Recommendation) -> str:
    """The calibration plot: actual against predicted win rates, with binomial confidence intervals."""
    quotes, predicted, actual = np.transpose(advice.win_rates)
    half_widths = ERRORS_IN_RANGE * np.sqrt(predicted * (1 - predicted) / quotes)
    with figure(8, 3.4) as drawing:
        axes = drawing.subplots()
        axes.plot([0, 100], [0, 100], color=GREY, linewidth=1, label="A perfect model")
        axes.errorbar(100 * predicted, 100 * actual, 100 * half_widths, fmt="o", color=BLUE, label="Held-out quotes")
        axes.set(xlabel="Predicted to win (%)", ylabel="Actually won (%)")
        drawing.legend(loc="outside upper right", ncols=2)
        return as_image(drawing)
