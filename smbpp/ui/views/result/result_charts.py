"""The report's charts, each as an SVG image in a data address. None grows with the number of customers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from smbpp.analyst.diagnostics.before_after import Change
from smbpp.analyst.diagnostics.breakdown import Tier, revenue_curve
from smbpp.core.evaluation import Evaluation
from smbpp.core.result import Result
from smbpp.io.chart_style import BLUE, GREY, ORANGE, RED, as_image, figure, label
from smbpp.ui.views.wording import goal

MOST_BARS = 15
"""The most products in the bar chart."""
MOST_CURVES = 6
"""The most products whose revenue curves are drawn."""
MOST_POINTS = 3000
"""The most customers in the scatter plot."""


def _main_products(evaluation: Evaluation, most: int) -> list[int]:
    return np.argsort(-evaluation.product_revenues, kind="stable")[:most].tolist()


def revenue_by_product(evaluation: Evaluation, comparison: Change | None) -> str:
    """Bars of the revenue of the main products, beside today's if there is a `comparison`."""
    shown = _main_products(evaluation, MOST_BARS)
    positions = np.arange(len(shown))
    with figure(8, 1.1 + 0.3 * len(shown)) as drawing:
        axes = drawing.subplots()
        if comparison:
            axes.barh(positions - 0.2, evaluation.product_revenues[shown], 0.4, color=BLUE, label="New prices")
            axes.barh(
                positions + 0.2, comparison.before.product_revenues[shown], 0.4, color=ORANGE, label="Today's prices"
            )
            drawing.legend(loc="outside upper right", ncols=2)
        else:
            axes.barh(positions, evaluation.product_revenues[shown], 0.7, color=BLUE)
        axes.set_yticks(positions, [label(evaluation.instance.products[i]) for i in shown])
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=5)
        axes.set_xlabel("Revenue")
        return as_image(drawing)


def prices_against_budgets(evaluation: Evaluation) -> str:
    """A scatter plot of each customer's bundle price against their budget."""
    instance = evaluation.instance
    shown = np.flatnonzero(instance.bundle_sizes)
    if len(shown) > MOST_POINTS:
        shown = np.random.default_rng(0).choice(shown, MOST_POINTS, replace=False)
    budgets = instance.budgets[shown]
    prices = evaluation.bundle_prices[shown]
    buys = evaluation.buys[shown]
    style: Any = {"s": 22, "alpha": 0.85} if len(shown) < 300 else {"s": 7, "alpha": 0.45, "linewidths": 0.7}
    with figure(8, 4.4) as drawing:
        axes = drawing.subplots()
        axes.scatter(budgets[buys], prices[buys], color=BLUE, label="Buys", **style)
        axes.scatter(budgets[~buys], prices[~buys], color=RED, marker="x", label="Does not buy", **style)
        ends = [budgets.min(initial=np.inf), budgets.max(initial=0)] if len(shown) else [0, 1]
        axes.plot(ends, ends, color=GREY, linewidth=1, label="Price equals budget")
        if len(shown) and min(budgets.min(), prices.min()) > 0 and budgets.max() > 10 * np.median(budgets):
            axes.set(xscale="log", yscale="log")
        axes.set(xlabel="Customer's budget", ylabel="Price of their bundle")
        drawing.legend(loc="outside upper right", ncols=3)
        return as_image(drawing)


def by_tier(tiers: list[Tier]) -> str:
    """Bars of the buyers and of their unspent budget in each tier."""
    names = [f"{tier.lowest_budget:,.6g} to\n{tier.highest_budget:,.6g}" for tier in tiers]
    positions = np.arange(len(tiers))
    with figure(8, 3.2) as drawing:
        people, unspent = drawing.subplots(1, 2)
        buyers = [tier.buyers for tier in tiers]
        people.bar(positions, buyers, color=BLUE, label="Buy")
        others = [tier.customers - tier.buyers for tier in tiers]
        people.bar(positions, others, bottom=buyers, color="#cccccc", label="Do not buy")
        unspent.bar(positions, [tier.unspent for tier in tiers], color=ORANGE)
        for axes, what in ((people, "Customers"), (unspent, "Budget that buyers have left")):
            axes.set_xticks(positions, names)
            axes.set(xlabel="Budget", ylabel=what)
            axes.grid(axis="x", visible=False)
        drawing.legend(loc="outside upper left", ncols=2)
        return as_image(drawing)


def revenue_curves(evaluation: Evaluation) -> str:
    """For each main product, the total revenue as its price alone moves."""
    instance = evaluation.instance
    shown = _main_products(evaluation, MOST_CURVES)
    rows = max(math.ceil(len(shown) / 3), 1)
    with figure(8, 0.5 + 2.3 * rows) as drawing:
        for panel, product in enumerate(shown):
            axes = drawing.add_subplot(rows, 3, panel + 1)
            price = evaluation.prices[product]
            current = None if instance.current_prices is None else instance.current_prices[product]
            top = max(2 * price, 1.1 * (current or 0)) or instance.ceilings[product] or 1.0
            prices = np.sort(np.append(np.linspace(0, top, 300), price))
            axes.plot(prices, revenue_curve(evaluation, product, prices), color=BLUE, linewidth=1.2)
            axes.plot(price, evaluation.revenue, "o", color=RED, label=None if panel else "New price")
            if current is not None:
                axes.axvline(current, color=GREY, linestyle=":", label=None if panel else "Today's price")
            axes.set(title=label(instance.products[product], 26), xlabel="Price")
            axes.set_ylabel("" if panel % 3 else "Total revenue")
            axes.locator_params(nbins=4)
        if shown:
            drawing.legend(loc="outside upper right", ncols=2)
        return as_image(drawing)


def progress(result: Result) -> str:
    """The best objective and the bound against time."""
    times = [point.elapsed for point in result.trace]
    bounds = [point.bound for point in result.trace]
    objectives = [point.objective for point in result.trace]
    aim = goal(result.instance)
    with figure(8, 2.9) as drawing:
        axes = drawing.subplots()
        axes.step(times, bounds, where="post", color=ORANGE, linestyle="--", label="Most that is possible")
        axes.step(times, objectives, where="post", color=BLUE, label="Best found")
        axes.set(xlabel="Time (s)", ylabel=aim.capitalize())
        drawing.legend(loc="outside upper right", ncols=2)
        return as_image(drawing)
