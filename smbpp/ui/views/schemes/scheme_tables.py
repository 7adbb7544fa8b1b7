"""The tables of schemes: as text to read, and as numbers to save."""

from __future__ import annotations

from smbpp.analyst.schemes.comparison import Comparison, Scheme
from smbpp.core.instance import Instance
from smbpp.io.bundle_syntax import bundle_text
from smbpp.io.formats.sheet import Contents
from smbpp.ui.views.blocks import Table
from smbpp.ui.views.price_list import Column, PriceList, labels
from smbpp.ui.views.schemes.scheme_json import row_of
from smbpp.ui.views.schemes.scheme_sentences import DESCRIPTIONS
from smbpp.ui.views.wording import about, count, goal, money

_NONE = "-"


def marked_name(scheme: Scheme) -> str:
    """Its name, with a star if it cannot keep the constraints."""
    return scheme.name if scheme.keeps_constraints else f"{scheme.name} *"


def comparison_rows(comparison: Comparison) -> Table:
    """A row for each scheme, to read."""
    schemes = comparison.schemes
    aim = goal(comparison.instance).capitalize()
    columns = {
        "Scheme": list(map(marked_name, schemes)),
        "The seller sets": [DESCRIPTIONS[scheme.name].seller_sets for scheme in schemes],
        "Prices": [_NONE if scheme.num_prices is None else count(scheme.num_prices) for scheme in schemes],
        f"{aim} on the file": [_NONE if scheme.objective is None else money(scheme.objective) for scheme in schemes],
    }
    if comparison.instance.headroom != 0:
        columns["From a new customer"] = [_about(scheme.expected, scheme.error) for scheme in schemes]
        columns["Standard error"] = [_about(scheme.error, scheme.error) for scheme in schemes]
    return Table.of_columns(columns, text_columns=2)


def _about(amount: float | None, error: float | None) -> str:
    return _NONE if amount is None else about(amount, error or 0)


def price_list(scheme: Scheme) -> PriceList:
    """The scheme's prices, with the offers to new customers where those differ."""
    prices = list(scheme.prices.values())
    offers = None if scheme.tariff is None else scheme.tariff.listed_offers(scheme.instance.costs)
    if offers is None:
        columns = [Column("price", "Price", prices)]
    else:
        columns = [Column("price", "Best on the file", prices), Column("offer", "Offer", offers)]
    return PriceList(labels(DESCRIPTIONS[scheme.name].listed_by, "For", list(scheme.prices)), columns)


def comparison_table(comparison: Comparison) -> Contents:
    """A row for each scheme, to save."""
    rows = list(map(row_of, comparison.schemes))
    return ["scheme", *list(rows[0])[1:]], [list(row.values()) for row in rows]


def offers_table(scheme: Scheme, customers: Instance) -> Contents:
    """The scheme's quote for each of these new customers."""
    prices, chances = scheme.for_requests(customers)
    columns = {
        "customer": list(map(str, customers.customers)),
        "bundle": list(map(bundle_text, customers.bundles)),
        "quote": prices.tolist(),
    }
    if chances is not None:
        columns["chance"] = chances.round(3).tolist()
    return list(columns), zip(*columns.values(), strict=True)
