"""A recommendation's tables: as text to read, and as numbers to save."""

from __future__ import annotations

from typing import Any

import numpy as np

from smbpp.analysis.advice.recommendation import Recommendation
from smbpp.analysis.sales import CHANGES, Sales, break_even
from smbpp.answers.recommendation.words import has_own_lists, is_sales_alone
from smbpp.answers.words import about, count, exact_prices, gain_and_range, goal, money, percent_change
from smbpp.io.cells.sheet import Contents
from smbpp.problem.quotes import Quotes
from smbpp.report.blocks import Table


def main_products(advice: Recommendation, most: int) -> list[int]:
    """Every product in the instance's order, or the `most` on which most money is at stake if there are more."""
    stakes = advice.price_array * (advice.instance.weights @ advice.instance.requests)
    return list(range(len(stakes))) if len(stakes) <= most else np.argsort(-stakes, kind="stable")[:most].tolist()


def price_rows(advice: Recommendation, most: int) -> Table:
    instance, shown = advice.instance, main_products(advice, most)
    names, prices = [instance.products[i] for i in shown], advice.price_array[shown]
    columns = {"Product": list(map(str, names))}
    if instance.current_prices is not None:
        columns["Today"] = exact_prices(instance.current_prices[shown])
    columns["Price"] = exact_prices(prices)
    if instance.current_prices is not None:
        columns["Change"] = list(map(percent_change, instance.current_prices[shown], prices))
    if not is_sales_alone(advice):
        columns["Range"] = [" to ".join(dict.fromkeys(exact_prices(advice.ranges[name]))) for name in names]
    if advice.sales is not None and instance.current_prices is not None:
        sold = [advice.sales.products[name] for name in names]
        columns["Usually paid"] = ["" if each.usual_price is None else money(each.usual_price) for each in sold]
        columns["Given away"] = [money(each.given_away) for each in sold]
    columns["Customers" if advice.sales is None else "Orders"] = [count(advice.requests[name]) for name in names]
    if has_own_lists(advice):
        columns |= {f"For {name}": exact_prices(each.price_array[shown]) for name, each in advice.segments.items()}
    return Table.of_columns(columns)


def segment_rows(advice: Recommendation) -> Table:
    segments, aim = advice.segments.values(), goal(advice.instance).capitalize()
    columns = {
        "Segment": list(map(str, advice.segments)),
        "Customers": [count(each.instance.weights.sum()) for each in segments],
    }
    if not is_sales_alone(advice):
        columns[f"{aim} from a new one"] = [about(each.expected, each.error) for each in segments]
    if advice.actual is not None:
        columns["Really earned"] = [about(each.actual or 0, each.error) for each in segments]
    if not is_sales_alone(advice):
        columns["Gain over one list"] = [_own_gain(each, advice) for each in segments]
    return Table.of_columns(columns)


def _own_gain(segment: Recommendation, everyone: Recommendation) -> str:
    if segment.prices == everyone.prices:
        return "keeps the one list"
    gain, error = segment.segment_gain or 0.0, segment.segment_gain_error or 0.0
    return "{} (likely {})".format(*gain_and_range(gain, error, segment.expected - gain))


def group_rows(advice: Recommendation) -> Table:
    """Of every 100 new customers."""
    labels = [f"{money(group.lowest)} to {money(group.highest)}" for group in advice.groups]
    shares = [[share for share in group[2:] if share is not None] for group in advice.groups]
    shares.append(np.sum(shares, axis=0).tolist() if shares else [0, 0])
    header = ["Quoted" if isinstance(advice.data, Quotes) else "Budget", "Of 100 customers", "Buy", "Won", "Lost"]
    rows = [
        [label, *(f"{100 * each:.1f}" for each in row)] for label, row in zip([*labels, "All"], shares, strict=True)
    ]
    return Table(header[: len(rows[0])], rows)


def win_rate_rows(advice: Recommendation) -> Table:
    rows = [[count(each.quotes), f"{each.predicted:.0%}", f"{each.actual:.0%}"] for each in advice.win_rates]
    return Table(["Held-out quotes", "Predicted to win", "Actually won"], rows, text_columns=0)


def price_table(advice: Recommendation) -> Contents:
    instance = advice.instance
    low, high = zip(*advice.ranges.values(), strict=True)
    columns: dict[str, Any] = {"price": advice.prices.values(), "low": low, "high": high}
    columns["requests"] = advice.requests.values()
    if instance.costs.any():
        columns["cost"] = instance.costs.tolist()
    if instance.current_prices is not None:
        columns["current_price"] = instance.current_prices.tolist()
    columns |= {f"price for {name}": each.prices.values() for name, each in advice.segments.items()}
    return ["product", *columns], zip(map(str, instance.products), *columns.values(), strict=True)


def segment_table(advice: Recommendation) -> Contents:
    figures = ["actual"]
    if not is_sales_alone(advice):
        figures += ["expected", "error", "gain", "gain_error", "segment_gain", "segment_gain_error"]
    rows = [
        [str(name), float(each.instance.weights.sum()), *(getattr(each, figure) for figure in figures)]
        for name, each in advice.segments.items()
    ]
    return ["segment", "customers", *figures], rows


def sales_table(sales: Sales) -> Contents:
    header = ["product", "revenue", "profit", "usual_price", "given_away"]
    header += [f"break-even volume at {change:+.0%}" for change in CHANGES]
    rows = [
        [str(name), *each, *(break_even(each.revenue, each.profit, change) for change in CHANGES)]
        for name, each in sales.products.items()
    ]
    return header, rows
