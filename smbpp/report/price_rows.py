"""The price table as text, for the terminal, the page and notebooks."""

import numpy as np

from smbpp.problem.evaluation import Evaluation
from smbpp.report.words import count, exact_prices, money, percent_change


def price_rows(scored: Evaluation, most: int) -> tuple[list[str], list[list[str]]]:
    """Every product in the instance's order, or the `most` that bring in most revenue if there are more."""
    instance, revenues = scored.instance, scored.product_revenues
    shown = np.arange(len(revenues)) if len(revenues) <= most else np.argsort(-revenues, kind="stable")[:most]
    prices, buyers, units = scored.prices[shown], scored.product_buyers[shown], scored.product_units[shown]
    columns = {"Product": [str(instance.products[i]) for i in shown], "Price": exact_prices(prices)}
    if instance.current_prices is not None:
        current = instance.current_prices[shown]
        columns |= {"Today": exact_prices(current), "Change": list(map(percent_change, current, prices))}
    columns |= {"Buyers": list(map(count, buyers))} | (
        {"Units": list(map(count, units))} if instance.has_quantities else {}
    )
    if instance.scarce.any():
        columns["Stock"] = [count(each) if each < np.inf else "" for each in instance.stock[shown]]
    columns["Revenue"] = list(map(money, revenues[shown]))
    if instance.costs.any():
        columns["Profit"] = list(map(money, units * (prices - instance.costs[shown])))
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]
