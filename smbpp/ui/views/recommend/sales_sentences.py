"""What a file of sales shows, in plain words."""

from __future__ import annotations

from smbpp.analyst.diagnostics.sales import Sales
from smbpp.core.instance import Instance
from smbpp.ui.views.blocks import Table
from smbpp.ui.views.wording import count, exact_prices, goal, listed, money

_WORTH_SAYING = 0.001
"""A smaller share of what the list would have brought is not mentioned."""


def gives_discounts(sales: Sales) -> bool:
    """Whether enough was given away under the list to speak of."""
    return sales.given_away > _WORTH_SAYING * sales.at_list


def findings(sales: Sales, instance: Instance) -> list[str]:
    """What was earned and given away, and where the list disagrees with what was paid."""
    orders = float(instance.weights @ (instance.bundle_sizes > 0))
    profit = f" and profit {money(sales.profit)}" if instance.costs.any() else ""
    per_order = f": {money(sales.profit / orders)} of {goal(instance)} from each" if orders else ""
    sentences = [f"These {count(orders)} orders brought revenue {money(sales.revenue)}{profit}{per_order}."]
    if instance.current_prices is None:
        sentences.append(
            "The file has no prices, so today's are taken to be those that come nearest to what was paid. "
            "Give your list with --products to see what is given away under it."
        )
        return sentences

    if gives_discounts(sales):
        by_amount = sorted(sales.products.items(), key=lambda pair: -pair[1].given_away)
        largest = [f"{name} ({money(sold.given_away)})" for name, sold in by_amount if sold.given_away]
        sentences.append(
            f"Discounts gave away {money(sales.given_away)} under today's prices, which is "
            f"{sales.given_away / sales.at_list:.1%} of what those would have brought, on: {listed(largest)}. "
            "Sales cannot show who would have bought without them."
        )
    else:
        sentences.append("Nothing was given away under today's prices.")
    if sales.paid_above > _WORTH_SAYING * sales.at_list:
        sentences.append(f"Buyers paid {money(sales.paid_above)} above today's prices on other sales.")
    if sales.disagreeing:
        today = dict(zip(instance.products, instance.current_prices.tolist(), strict=True))
        pairs = [
            f"{name} (list {exact_prices([today[name]])[0]}, paid {money(sales.products[name].usual_price or 0)})"
            for name in sales.disagreeing
        ]
        sentences.append(
            f"The list and the prices usually paid disagree, for: {listed(pairs)}. Check that the list is today's, "
            "and in the same units and taxes."
        )
    if instance.unit_prices is None and gives_discounts(sales):
        sentences.append("Only the totals of orders are known, so each is shared out among its products by the list.")
    return sentences


def break_even_rows(sales: Sales, instance: Instance) -> Table:
    """The volume that each change of all prices must keep."""
    rows = [[f"{change:+.0%}", _volume(volume, sales)] for change, volume in sales.break_even.items()]
    return Table(["If all prices change by", f"{goal(instance).capitalize()} holds while volume stays above"], rows)


def _volume(volume: float | None, sales: Sales) -> str:
    if volume is not None:
        return f"{volume:.1%} of today's"
    return "no volume: it sells at a loss" if sales.profit > 0 else "there is no profit to keep"
