"""The report's charts, each as an SVG image in a data address. None grows with the number of customers."""

from __future__ import annotations

from typing import Any

import numpy as np

from smbpp.analyst.diagnostics.before_after import Change
from smbpp.analyst.diagnostics.breakdown import Tier, revenue_curve
from smbpp.core.evaluation import Evaluation
from smbpp.core.result import Result
from smbpp.io.chart_style import BLUE, GREY, ORANGE, RED, as_image, figure, label
from smbpp.ui.views.wording import goal

MOST_BARS = 15
MOST_CURVES = 6
MOST_POINTS = 3000


def _main_products(scored: Evaluation, most: int) -> list[int]:
    return np.argsort(-scored.product_revenues, kind="stable")[:most].tolist()


def revenue_by_product(scored: Evaluation, moved: Change | None) -> str:
    shown = _main_products(scored, MOST_BARS)
    places = np.arange(len(shown))
    with figure(8, 1.1 + 0.3 * len(shown)) as drawing:
        axes = drawing.subplots()
        if moved:
            axes.barh(places - 0.2, scored.product_revenues[shown], 0.4, color=BLUE, label="New prices")
            axes.barh(places + 0.2, moved.before.product_revenues[shown], 0.4, color=ORANGE, label="Today's prices")
            drawing.legend(loc="outside upper right", ncols=2)
        else:
            axes.barh(places, scored.product_revenues[shown], 0.7, color=BLUE)
        axes.set_yticks(places, [label(scored.instance.products[i]) for i in shown])
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.locator_params(axis="x", nbins=5)
        axes.set_xlabel("Revenue")
        return as_image(drawing)


def prices_against_budgets(scored: Evaluation) -> str:
    instance = scored.instance
    shown = np.flatnonzero(instance.bundle_sizes)
    if len(shown) > MOST_POINTS:
        shown = np.random.default_rng(0).choice(shown, MOST_POINTS, replace=False)
    budgets = instance.budgets[shown]
    prices = scored.bundle_prices[shown]
    buys = scored.buys[shown]
    look: Any = {"s": 22, "alpha": 0.85} if len(shown) < 300 else {"s": 7, "alpha": 0.45, "linewidths": 0.7}
    with figure(8, 4.4) as drawing:
        axes = drawing.subplots()
        axes.scatter(budgets[buys], prices[buys], color=BLUE, label="Buys", **look)
        axes.scatter(budgets[~buys], prices[~buys], color=RED, marker="x", label="Does not buy", **look)
        ends = [budgets.min(initial=np.inf), budgets.max(initial=0)] if len(shown) else [0, 1]
        axes.plot(ends, ends, color=GREY, linewidth=1, label="Price equals budget")
        if len(shown) and min(budgets.min(), prices.min()) > 0 and budgets.max() > 10 * np.median(budgets):
            axes.set(xscale="log", yscale="log")
        axes.set(xlabel="Customer's budget", ylabel="Price of their bundle")
        drawing.legend(loc="outside upper right", ncols=3)
        return as_image(drawing)


def by_tier(tiers: list[Tier]) -> str:
    names = [f"{tier.lowest_budget:,.6g} to\n{tier.highest_budget:,.6g}" for tier in tiers]
    places = np.arange(len(tiers))
    with figure(8, 3.2) as drawing:
        people, unspent = drawing.subplots(1, 2)
        buyers = [tier.buyers for tier in tiers]
        people.bar(places, buyers, color=BLUE, label="Buy")
        others = [tier.customers - tier.buyers for tier in tiers]
        people.bar(places, others, bottom=buyers, color="#cccccc", label="Do not buy")
        unspent.bar(places, [tier.unspent for tier in tiers], color=ORANGE)
        for axes, what in ((people, "Customers"), (unspent, "Budget that buyers have left")):
            axes.set_xticks(places, names)
            axes.set(xlabel="Budget", ylabel=what)
            axes.grid(axis="x", visible=False)
        drawing.legend(loc="outside upper left", ncols=2)
        return as_image(drawing)


def revenue_curves(scored: Evaluation) -> str:
    instance = scored.instance
    shown = _main_products(scored, MOST_CURVES)
    rows = max(-(-len(shown) // 3), 1)
    with figure(8, 0.5 + 2.3 * rows) as drawing:
        for place, product in enumerate(shown):
            axes = drawing.add_subplot(rows, 3, place + 1)
            price = scored.prices[product]
            current = None if instance.current_prices is None else instance.current_prices[product]
            top = max(2 * price, 1.1 * (current or 0)) or instance.ceilings[product] or 1.0
            prices = np.sort(np.append(np.linspace(0, top, 300), price))
            axes.plot(prices, revenue_curve(scored, product, prices), color=BLUE, linewidth=1.2)
            axes.plot(price, scored.revenue, "o", color=RED, label=None if place else "New price")
            if current is not None:
                axes.axvline(current, color=GREY, linestyle=":", label=None if place else "Today's price")
            axes.set(title=label(instance.products[product], 26), xlabel="Price")
            axes.set_ylabel("" if place % 3 else "Total revenue")
            axes.locator_params(nbins=4)
        if shown:
            drawing.legend(loc="outside upper right", ncols=2)
        return as_image(drawing)


def progress(result: Result) -> str:
    times = [point.elapsed for point in result.trace]
    aim = goal(result.instance)
    with figure(8, 2.9) as drawing:
        axes = drawing.subplots()
        bounds, objectives = ([getattr(point, name) for point in result.trace] for name in ("bound", "objective"))
        axes.step(times, bounds, where="post", color=ORANGE, linestyle="--", label="Most that is possible")
        axes.step(times, objectives, where="post", color=BLUE, label="Best found")
        axes.set(xlabel="Time (s)", ylabel=aim.capitalize())
        drawing.legend(loc="outside upper right", ncols=2)
        return as_image(drawing)
