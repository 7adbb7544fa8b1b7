"""What prices earn, as tables: as numbers to save, and as text to read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from smbpp.analysis.before_after import Change, change
from smbpp.analysis.breakdown import Tier
from smbpp.analysis.explain import Cost
from smbpp.answers.result.words import change_sentence, earnings
from smbpp.answers.words import count, exact_prices, goal, money, percent_change
from smbpp.io.cells.sheet import Contents
from smbpp.io.cells.workbook_writer import MAX_ROWS
from smbpp.io.layouts.bundles import bundle_text
from smbpp.problem.arrays import without_dust
from smbpp.problem.evaluation import Evaluation, evaluate, evaluate_today
from smbpp.problem.instance import Instance
from smbpp.report.blocks import Block, Table, texts

_LONGEST_BUNDLE = 60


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
    if before := evaluate_today(instance):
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
        if instance.scarce.any():
            columns["served"] = scored.served.tolist()
    if today := evaluate_today(instance):
        columns["buys_today"] = np.where(today.buys, "yes", "no").tolist()
    return list(columns), zip(*columns.values(), strict=True)


def customer_sheets(scored: Evaluation) -> dict[str, Contents]:
    """As many sheets as the customers need. They share one iterator, and must be written in order."""
    header, rows = quote_table(scored)
    remaining, needed = iter(rows), math.ceil(scored.instance.num_customers / (MAX_ROWS - 1))
    titles = ["customers", *(f"customers {number}" for number in range(2, needed + 1))]
    return {title: (header, islice(remaining, MAX_ROWS - 1)) for title in titles}


def price_rows(scored: Evaluation, most: int) -> Table:
    """Every product in the instance's order, or the `most` that bring in most revenue if there are more."""
    instance, revenues = scored.instance, scored.product_revenues
    shown = np.arange(len(revenues)) if len(revenues) <= most else np.argsort(-revenues, kind="stable")[:most]
    prices, buyers, units = scored.prices[shown], scored.product_buyers[shown], scored.product_units[shown]
    columns = {"Product": [str(instance.products[i]) for i in shown], "Price": exact_prices(prices)}
    if instance.current_prices is not None:
        current = instance.current_prices[shown]
        columns |= {"Today": exact_prices(current), "Change": list(map(percent_change, current, prices))}
    columns["Buyers"] = list(map(count, buyers))
    if instance.has_quantities:
        columns["Units"] = list(map(count, units))
    if instance.scarce.any():
        columns["Stock"] = [count(each) if each < np.inf else "" for each in instance.stock[shown]]
    columns["Revenue"] = list(map(money, revenues[shown]))
    if instance.costs.any():
        columns["Profit"] = list(map(money, units * (prices - instance.costs[shown])))
    return Table.of_columns(columns)


def quote_rows(scored: Evaluation, most: int) -> Table:
    first = scored.instance.subset(range(min(scored.instance.num_customers, most)))
    header, rows = quote_table(evaluate(first, scored.prices, scored.served[:most]))
    shows: dict[str, Callable[[Any], str]] = {"bundle": _shortened, "count": count, "served": count}
    shows |= dict.fromkeys(("price", "budget", "money_left"), money)
    cells = [[shows.get(name, str)(cell) for name, cell in zip(header, row, strict=True)] for row in rows]
    return Table([name.replace("_", " ").capitalize() for name in header], cells, text_columns=2)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_BUNDLE else f"{text[: _LONGEST_BUNDLE - 3]}..."


def change_rows(moved: Change, heading: str) -> Table:
    before, after = moved.before, moved.after
    amounts: list[tuple[str, float, float, Callable[[float], str]]] = [
        ("Revenue", before.revenue, after.revenue, money)
    ]
    if after.instance.costs.any():
        amounts.append(("Profit", before.objective, after.objective, money))
    amounts.append(("Buyers", before.buyers, after.buyers, count))
    rows = [(label, show(old), show(new), percent_change(old, new)) for label, old, new, show in amounts]
    if after.instance.headroom:
        return Table(["On your assumption", "Really paid", "New", "Change"], rows)
    return Table([heading, "Today" if after.instance.paid is None else "Really paid", "New", "Change"], rows)


def cost_rows(costs: Sequence[Cost], instance: Instance) -> Table:
    def shown(each: Cost) -> str:
        if each.cost is None:
            return "no time to try"
        return money(each.cost) if each.proven else f"about {money(each.cost)}"

    return Table(["Without", f"More {goal(instance)}"], [[each.constraint, shown(each)] for each in costs])


def tier_rows(tiers: Sequence[Tier]) -> Table:
    columns = {
        "Budget": [f"{money(each.lowest_budget)} to {money(each.highest_budget)}" for each in tiers],
        "Customers": [count(each.customers) for each in tiers],
        "Buyers": [count(each.buyers) for each in tiers],
        "Revenue": [money(each.revenue) for each in tiers],
        "Unspent by buyers": [money(each.unspent) for each in tiers],
    }
    return Table.of_columns(columns)


def prices_and_change(scored: Evaluation, most: int, with_change: bool = True) -> list[Block]:
    """For the terminal: the price list, how it differs from today's, and what it earns."""
    blocks: list[Block] = [price_rows(scored, most)]
    if (total := scored.instance.num_products) > most:
        blocks += texts(
            f"These are the top {most} of {total:,} products by revenue. Save all with --output prices.xlsx"
        )
    if with_change and (moved := change(scored)):
        blocks += [change_rows(moved, "In this file"), *texts(change_sentence(moved))]
    return blocks + texts(earnings(scored))
