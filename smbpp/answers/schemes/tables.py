"""The tables of schemes: as text to read, and as numbers to save."""

from __future__ import annotations

from itertools import islice
from typing import Any

from smbpp.analysis import Comparison, Scheme
from smbpp.analysis.schemes.comparison import SCHEMES
from smbpp.answers.schemes.stored import row_of
from smbpp.answers.words import about, count, exact_prices, goal, money
from smbpp.io.cells.sheet import Contents
from smbpp.io.layouts.bundles import bundle_text
from smbpp.problem.instance import Instance
from smbpp.report.blocks import Table

_NONE = "-"


def marked_name(scheme: Scheme) -> str:
    return scheme.name if scheme.keeps_constraints else f"{scheme.name} *"


def comparison_rows(comparison: Comparison) -> Table:
    schemes, aim = comparison.schemes, goal(comparison.instance).capitalize()
    columns = {
        "Scheme": list(map(marked_name, schemes)),
        "The seller sets": [SCHEMES[each.name].seller_sets for each in schemes],
        "Prices": [_NONE if each.num_prices is None else count(each.num_prices) for each in schemes],
        f"{aim} on the file": [_NONE if each.objective is None else money(each.objective) for each in schemes],
    }
    if comparison.instance.headroom != 0:
        columns["From a new customer"] = [_about(each.expected, each.error) for each in schemes]
        columns["Standard error"] = [_about(each.error, each.error) for each in schemes]
    return Table.of_columns(columns, text_columns=2)


def _about(amount: float | None, error: float | None) -> str:
    return _NONE if amount is None else about(amount, error or 0)


def _price_columns(scheme: Scheme) -> dict[str, Any]:
    columns: dict[str, Any] = {"price": list(scheme.prices.values())}
    if scheme.tariff is not None and (offers := scheme.tariff.listed_offers(scheme.instance.costs)) is not None:
        columns["offer"] = offers.tolist()
    return columns


def price_rows(scheme: Scheme, most: int) -> Table:
    columns = _price_columns(scheme)
    headings = {"price": "Best on the file" if "offer" in columns else "Price", "offer": "Offer"}
    shown = {headings[name]: exact_prices(prices[:most]) for name, prices in columns.items()}
    return Table.of_columns({"For": list(map(str, islice(scheme.prices, most))), **shown})


def price_table(scheme: Scheme) -> Contents:
    columns = _price_columns(scheme)
    return [SCHEMES[scheme.name].listed_by, *columns], zip(map(str, scheme.prices), *columns.values(), strict=True)


def comparison_table(comparison: Comparison) -> Contents:
    rows = list(map(row_of, comparison.schemes))
    return ["scheme", *list(rows[0])[1:]], [list(row.values()) for row in rows]


def offers_table(scheme: Scheme, requests: Instance) -> Contents:
    prices, chances = scheme.for_requests(requests)
    columns = {
        "customer": list(map(str, requests.customers)),
        "bundle": list(map(bundle_text, requests.bundles)),
        "quote": prices.tolist(),
    }
    if chances is not None:
        columns["chance"] = chances.round(3).tolist()
    return list(columns), zip(*columns.values(), strict=True)
