"""What prices earn, as tables: a row per product, and a quote per customer."""

from __future__ import annotations

import numpy as np

from smbpp.io.cells.sheet import Contents
from smbpp.io.request_tables import bundle_text
from smbpp.problem.arrays import without_dust
from smbpp.problem.evaluation import Evaluation, evaluate


def price_table(scored: Evaluation) -> Contents:
    instance = scored.instance
    columns = {
        "price": scored.prices,
        "buyers": scored.product_buyers,
        "revenue": without_dust(scored.product_revenues),
    }
    if instance.scarce.any():
        columns["stock"] = np.array([each if each < np.inf else None for each in instance.stock.tolist()])
    if instance.has_quantities:
        columns["units"] = without_dust(scored.product_units)
    if instance.costs.any():
        columns |= {
            "cost": instance.costs,
            "profit": without_dust(scored.product_units * (scored.prices - instance.costs)),
        }
    if instance.current_prices is not None:
        before = evaluate(instance, instance.current_prices)
        columns |= {"current_price": before.prices, "current_buyers": before.product_buyers}
    rows = zip(map(str, instance.products), *(values.tolist() for values in columns.values()), strict=True)
    return ["product", *columns], rows


def quote_table(scored: Evaluation) -> Contents:
    """`money_left` is the budget less the price: for someone who does not buy, minus what they are short."""
    instance = scored.instance
    left = instance.budgets - scored.bundle_prices
    on_budget = np.abs(left) <= instance.slack
    columns = {
        "customer": list(map(str, instance.customers)),
        "bundle": [bundle_text(bundle) for bundle in instance.bundles],
        "price": without_dust(scored.bundle_prices).tolist(),
        "budget": instance.budgets.tolist(),
        "buys": np.where(scored.buys, "yes", "no").tolist(),
        "money_left": without_dust(np.where(on_budget, 0, left), instance.budgets).tolist(),
    }
    if (instance.weights != 1).any():
        columns["count"] = instance.weights.tolist()
        columns |= {"served": scored.served.tolist()} if instance.scarce.any() else {}
    if instance.current_prices is not None:
        columns["buys_today"] = np.where(evaluate(instance, instance.current_prices).buys, "yes", "no").tolist()
    return list(columns), zip(*columns.values(), strict=True)
