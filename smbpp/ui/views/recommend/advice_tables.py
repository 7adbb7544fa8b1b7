"""A recommendation's tables: as text to read, and as numbers to save."""

from __future__ import annotations

import numpy as np

from smbpp.analyst.diagnostics.sales import CHANGES, Sales, break_even
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.core.arrays import Floats
from smbpp.core.quotes import Quotes
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Table
from smbpp.ui.views.price_list import Column, PriceList, against_today, cell_by_cell, labels
from smbpp.ui.views.recommend.advice_sentences import has_own_lists, is_sales_alone
from smbpp.ui.views.wording import about, count, exact_prices, gain_and_range, goal, money


def stakes(advice: Recommendation) -> Floats:
    """The money that rests on each price."""
    return advice.price_array * (advice.instance.weights @ advice.instance.requests)


def price_list(advice: Recommendation) -> PriceList:
    """The prices, with their intervals, today's prices and each segment's own."""
    instance = advice.instance
    ranges = list(advice.ranges.values())
    columns = [
        Column("price", "Price", advice.price_array),
        Column("low", None, [low for low, _ in ranges]),
        Column("high", None, [high for _, high in ranges]),
    ]
    if not is_sales_alone(advice):
        columns.append(Column(None, "Range", ranges, cell_by_cell(_range_text)))
    if advice.sales is not None and instance.current_prices is not None:
        sold = [advice.sales.products[name] for name in instance.products]
        columns.append(Column(None, "Usually paid", [product.usual_price for product in sold], cell_by_cell(money)))
        columns.append(Column(None, "Given away", [product.given_away for product in sold], cell_by_cell(money)))
    askers = "Customers" if advice.sales is None else "Orders"
    columns.append(Column("requests", askers, list(advice.requests.values()), cell_by_cell(count)))
    if instance.costs.any():
        columns.append(Column("cost", None, instance.costs))
    if instance.current_prices is not None:
        columns += against_today(instance.current_prices, advice.price_array)
    shows_segments = has_own_lists(advice)
    for name, segment in advice.segments.items():
        columns.append(Column(f"price for {name}", f"For {name}" if shows_segments else None, segment.price_array))
    reading_order = ("Today", "Price", "Change")
    return PriceList(labels("product", "Product", instance.products), columns, reading_order, stakes(advice))


def _range_text(ends: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(exact_prices(ends)))


def segment_rows(advice: Recommendation) -> Table:
    """A row for each segment, to read."""
    segments = advice.segments.values()
    aim = goal(advice.instance).capitalize()
    columns = {
        "Segment": list(map(str, advice.segments)),
        "Customers": [count(segment.instance.weights.sum()) for segment in segments],
    }
    if not is_sales_alone(advice):
        columns[f"{aim} from a new one"] = [about(segment.expected, segment.error) for segment in segments]
    if advice.actual is not None:
        columns["Really earned"] = [about(segment.actual or 0, segment.error) for segment in segments]
    if not is_sales_alone(advice):
        columns["Gain over one list (95% interval)"] = [_own_gain(segment, advice) for segment in segments]
    return Table.of_columns(columns)


def _own_gain(segment: Recommendation, everyone: Recommendation) -> str:
    if segment.prices == everyone.prices:
        return "keeps the one list"
    gain = segment.segment_gain or 0.0
    error = segment.segment_gain_error or 0.0
    amount, ends = gain_and_range(gain, error, segment.expected - gain)
    return f"{amount} ({ends})"


def group_rows(advice: Recommendation) -> Table:
    """Who buys, and who is won and lost, of every 100 new customers."""
    names = [f"{money(group.lowest)} to {money(group.highest)}" for group in advice.groups]
    shares = []
    for group in advice.groups:
        shares.append([share for share in (group.customers, group.buyers, group.won, group.lost) if share is not None])
    totals = np.sum(shares, axis=0).tolist() if shares else [0, 0]
    rows = []
    for name, row in zip([*names, "All"], [*shares, totals], strict=True):
        rows.append([name, *(f"{100 * share:.1f}" for share in row)])
    header = [
        "Quoted" if isinstance(advice.data, Quotes) else "Budget",
        "Of 100 customers",
        "Buy",
        "New buyers",
        "Lost buyers",
    ]
    return Table(header[: 1 + len(totals)], rows)


def win_rate_rows(advice: Recommendation) -> Table:
    """The calibration table, to read."""
    rows = [[count(rate.quotes), f"{rate.predicted:.0%}", f"{rate.actual:.0%}"] for rate in advice.win_rates]
    return Table(["Held-out quotes", "Predicted to win", "Actually won"], rows, text_columns=0)


def segment_table(advice: Recommendation) -> Contents:
    """A row for each segment, to save."""
    figures = ["actual"]
    if not is_sales_alone(advice):
        figures += ["expected", "error", "gain", "gain_error", "segment_gain", "segment_gain_error"]
    rows = [
        [str(name), float(segment.instance.weights.sum()), *(getattr(segment, figure) for figure in figures)]
        for name, segment in advice.segments.items()
    ]
    return ["segment", "customers", *figures], rows


def sales_table(sales: Sales) -> Contents:
    """Each product's sales and break-even volumes, to save."""
    header = ["product", "revenue", "profit", "usual_price", "given_away"]
    header += [f"break-even volume at {change:+.0%}" for change in CHANGES]
    rows = []
    for name, product in sales.products.items():
        volumes = [break_even(product.revenue, product.profit, change) for change in CHANGES]
        rows.append([str(name), *product, *volumes])
    return header, rows
