"""What sales show without a model of demand: profit, discounts from the list, and break-even volumes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from smbpp.analyst.demand.product_values import Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.recommend.publishable import round_numbers
from smbpp.core.arrays import Floats, row_of_entries, sums_by, without_round_off
from smbpp.core.instance import Instance
from smbpp.core.labels import day_numbers
from smbpp.core.price_history import since_last_change, usual_prices
from smbpp.core.stopping import never
from smbpp.core.validation import Name
from smbpp.errors import InputError

CHANGES = (-0.1, -0.05, 0.05, 0.1)
"""The relative price changes for which the break-even volume is given."""
DISAGREEMENT = 0.02
"""A product's list price and its usual paid price disagree if they differ by more than this share."""
_ROUNDING_TOLERANCE = 0.001
"""A payment within this share of the list price differs only by rounding."""
_MAX_ROWS = 100_000
"""Implied prices are fitted on a systematic sample of at most this many rows."""
_DIGITS = 4
"""The significant digits of an implied price: enough for a price such as 19.99."""


class ProductSales(NamedTuple):
    """One product's sales. Where only the totals of orders are known, each is shared out by the list prices.

    Attributes:
        revenue: What was paid for it.
        profit: That, less its costs.
        usual_price: The median price paid for one unit since its price last changed, or None if none was sold.
        given_away: By how much its sales since then fell short of the list price.
    """

    revenue: float
    profit: float
    usual_price: float | None
    given_away: float


@dataclass(frozen=True)
class Sales:
    """What a file of sales shows. Amounts are totals for the whole file.

    Attributes:
        revenue: What was paid.
        profit: That, less the costs.
        given_away: By how much payments fell short of the list. Sales from before a change of price are left out.
        paid_above: By how much other payments exceeded it.
        at_list: What the same sales would have cost on the list.
        disagreeing: The products whose usual paid price is not their list price.
        break_even: For a change of all prices by each share, the share of today's volume that keeps today's profit.
            It is None where no volume would.
        products: The figures of each product.
    """

    revenue: float
    profit: float
    given_away: float
    paid_above: float
    at_list: float
    disagreeing: tuple[Name, ...]
    break_even: Mapping[float, float | None]
    products: Mapping[Name, ProductSales]


def break_even(revenue: float, profit: float, change: float) -> float | None:
    """The break-even share of the volume, m / (m + d), for a margin m and a price change d, as shares of the price."""
    after = profit + change * revenue
    return profit / after if min(profit, after) > 0 else None


def implied_prices(sales: Instance) -> Floats:
    """The list that comes nearest to what was paid, for sales without current prices."""
    stride = sales.num_customers // _MAX_ROWS + 1
    weights = sales.weights * (np.arange(sales.num_customers) % stride == 0)
    sample = Sample.of(sales.replace(budgets=sales.paid), weights)
    if not len(sample.rows):
        raise InputError("nothing was paid in these sales, so they show no prices")
    model, _ = fit_budgets(sample, Prior(sales, None), never)
    return round_numbers(model.price_basis(sample, sales)[0], added=0.5, digits=_DIGITS)


def summarise_sales(sales: Instance, listed: Floats) -> Sales:
    """Compare what was paid with these list prices."""
    paid = cast(Floats, sales.paid)
    # These arrays have an entry for each line item.
    rows = row_of_entries(sales.requests)
    products = sales.requests.indices
    units = sales.weights[rows] * sales.requests.data
    unit_prices = _unit_prices(sales, listed)
    is_current = np.ones(len(rows), bool)
    if sales.dates is not None and sales.unit_prices is not None:
        is_current = since_last_change(products, unit_prices, day_numbers(sales.dates)[rows])
    unit_discounts = listed[products] - unit_prices
    is_off_list = np.abs(unit_discounts) > _ROUNDING_TOLERANCE * listed[products]
    discounts = units * unit_discounts * is_current * is_off_list

    def by_product(amounts: Floats) -> Floats:
        return without_round_off(sums_by(products, amounts, sales.num_products))

    revenues = by_product(units * unit_prices)
    given_away = by_product(np.maximum(discounts, 0))
    profits = by_product(units * (unit_prices - sales.costs[products]))
    usual = without_round_off(usual_prices(products[is_current], unit_prices[is_current], sales.num_products))
    disagrees = np.abs(usual - listed) > DISAGREEMENT * listed
    usual_or_none = [None if np.isnan(price) else price for price in usual.tolist()]
    figures = zip(revenues.tolist(), profits.tolist(), usual_or_none, given_away.tolist(), strict=True)
    sold = sales.weights * (sales.bundle_sizes > 0)
    revenue = float(sold @ paid)
    profit = float(sold @ (paid - sales.bundle_costs))
    return Sales(
        revenue=revenue,
        profit=profit,
        given_away=float(given_away.sum()),
        paid_above=float(by_product(np.maximum(-discounts, 0)).sum()),
        at_list=float((units * is_current) @ listed[products]),
        disagreeing=tuple(sales.products[i] for i in np.flatnonzero(disagrees).tolist()),
        break_even={change: break_even(revenue, profit, change) for change in CHANGES},
        products={name: ProductSales(*row) for name, row in zip(sales.products, figures, strict=True)},
    )


def _unit_prices(sales: Instance, listed: Floats) -> Floats:
    """What was paid for one unit of each line item. An order's total is shared out in proportion to the list."""
    if sales.unit_prices is not None:
        return sales.unit_prices
    requests = sales.requests
    rows = row_of_entries(sales.requests)
    # An order of nothing but free products is shared out evenly.
    is_listed = (requests @ listed > 0)[rows]
    unit_weights = np.where(is_listed, listed[requests.indices], 1.0)
    order_weights = np.bincount(rows, unit_weights * requests.data)
    return unit_weights * cast(Floats, sales.paid)[rows] / order_weights[rows]
