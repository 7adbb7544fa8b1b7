"""What prices earn, as tables: as numbers to save, and as text to read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from smbpp.analyst.diagnostics.before_after import Change, change
from smbpp.analyst.diagnostics.breakdown import Tier
from smbpp.analyst.diagnostics.explain import Cost
from smbpp.core.arrays import without_round_off
from smbpp.core.evaluation import Evaluation, evaluate, evaluate_today
from smbpp.core.instance import Instance
from smbpp.io.bundle_syntax import bundle_text
from smbpp.io.formats.sheet import Contents
from smbpp.io.formats.table_writers import MAX_ROWS
from smbpp.ui.views.blocks import Block, Table, texts
from smbpp.ui.views.price_list import Column, PriceList, against_today, cell_by_cell, labels
from smbpp.ui.views.result.result_sentences import change_sentence, earnings
from smbpp.ui.views.wording import count, goal, money, percent_change, shortened


def price_list(evaluation: Evaluation) -> PriceList:
    """Each product's price, with what it earns and how it differs from today's."""
    instance = evaluation.instance
    counts = cell_by_cell(count)
    amounts = cell_by_cell(money)
    columns = [
        Column("price", "Price", evaluation.prices),
        Column("buyers", "Buyers", evaluation.product_buyers, counts),
        Column("revenue", "Revenue", evaluation.product_revenues, amounts, without_round_off),
    ]
    if instance.scarce.any():
        stock = [units if units < np.inf else None for units in instance.stock.tolist()]
        columns.append(Column("stock", "Stock", stock, counts))
    if instance.has_quantities:
        columns.append(Column("units", "Units", evaluation.product_units, counts, without_round_off))
    if instance.costs.any():
        profits = evaluation.product_units * (evaluation.prices - instance.costs)
        columns += [
            Column("cost", None, instance.costs),
            Column("profit", "Profit", profits, amounts, without_round_off),
        ]
    if before := evaluate_today(instance):
        columns += [
            *against_today(before.prices, evaluation.prices),
            Column("current_buyers", None, before.product_buyers),
        ]
    reading_order = ("Price", "Today", "Change", "Buyers", "Units", "Stock")
    return PriceList(
        labels("product", "Product", instance.products), columns, reading_order, evaluation.product_revenues
    )


def quote_table(evaluation: Evaluation) -> Contents:
    """A row for each customer. `money_left` is the budget less the price, which is negative if they cannot pay."""
    instance = evaluation.instance
    left = instance.budgets - evaluation.bundle_prices
    on_budget = np.abs(left) <= instance.slack
    columns = {
        "customer": list(map(str, instance.customers)),
        "bundle": [bundle_text(bundle) for bundle in instance.bundles],
        "price": without_round_off(evaluation.bundle_prices).tolist(),
        "budget": instance.budgets.tolist(),
        "buys": np.where(evaluation.buys, "yes", "no").tolist(),
        "money_left": without_round_off(np.where(on_budget, 0, left), instance.budgets).tolist(),
    }
    if (instance.weights != 1).any():
        columns["count"] = instance.weights.tolist()
        if instance.scarce.any():
            columns["served"] = evaluation.served.tolist()
    if today := evaluate_today(instance):
        columns["buys_today"] = np.where(today.buys, "yes", "no").tolist()
    return list(columns), zip(*columns.values(), strict=True)


def customer_sheets(evaluation: Evaluation) -> dict[str, Contents]:
    """As many sheets as the customers need. They share one iterator, and must be written in order."""
    header, rows = quote_table(evaluation)
    remaining = iter(rows)
    needed = math.ceil(evaluation.instance.num_customers / (MAX_ROWS - 1))
    titles = ["customers", *(f"customers {number}" for number in range(2, needed + 1))]
    return {title: (header, islice(remaining, MAX_ROWS - 1)) for title in titles}


def quote_rows(evaluation: Evaluation, most: int) -> Table:
    """The first `most` rows of `quote_table`, as text."""
    first = evaluation.instance.subset(range(min(evaluation.instance.num_customers, most)))
    header, rows = quote_table(evaluate(first, evaluation.prices, evaluation.served[:most]))
    shows: dict[str, Callable[[Any], str]] = {"bundle": shortened, "count": count, "served": count}
    shows |= dict.fromkeys(("price", "budget", "money_left"), money)
    cells = [[shows.get(name, str)(cell) for name, cell in zip(header, row, strict=True)] for row in rows]
    return Table([name.replace("_", " ").capitalize() for name in header], cells, text_columns=2)


def change_rows(comparison: Change, heading: str) -> Table:
    """Revenue, profit and buyers at today's prices and at the new ones."""
    before = comparison.before
    after = comparison.after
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
    """What would be gained without each binding constraint."""

    def shown(cost: Cost) -> str:
        if cost.cost is None:
            return "no time to try"
        return money(cost.cost) if cost.proven else f"about {money(cost.cost)}"

    return Table(["Without", f"More {goal(instance)}"], [[cost.constraint, shown(cost)] for cost in costs])


def tier_rows(tiers: Sequence[Tier]) -> Table:
    """The customers and their spending in each tier of budgets."""
    columns = {
        "Budget": [f"{money(tier.lowest_budget)} to {money(tier.highest_budget)}" for tier in tiers],
        "Customers": [count(tier.customers) for tier in tiers],
        "Buyers": [count(tier.buyers) for tier in tiers],
        "Revenue": [money(tier.revenue) for tier in tiers],
        "Unspent by buyers": [money(tier.unspent) for tier in tiers],
    }
    return Table.of_columns(columns)


def prices_and_change(evaluation: Evaluation, most: int, with_change: bool = True) -> list[Block]:
    """For the terminal: the price list, how it differs from today's, and what it earns."""
    blocks: list[Block] = [price_list(evaluation).to_read(most)]
    if (total := evaluation.instance.num_products) > most:
        blocks += texts(
            f"These are the top {most} of {total:,} products by revenue. Save all with --output prices.xlsx"
        )
    if with_change and (comparison := change(evaluation)):
        blocks += [change_rows(comparison, "In this file"), *texts(change_sentence(comparison))]
    return blocks + texts(earnings(evaluation))
