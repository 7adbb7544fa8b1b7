"""What sales do show: what was earned, what was given away under the list, and the volume that a change must keep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from smbpp.analysis.advice.publishable import round_numbers
from smbpp.analysis.demand.sample import Sample
from smbpp.analysis.demand.values import Prior, fit_budgets
from smbpp.errors import InputError
from smbpp.problem.arrays import Floats, row_of_entries, sums_by, without_dust
from smbpp.problem.instance import Instance
from smbpp.problem.labels import day_numbers
from smbpp.problem.price_history import since_last_change, usual_prices
from smbpp.problem.validation import Name
from smbpp.stopping import never

CHANGES = (-0.1, -0.05, 0.05, 0.1)
DISAGREEMENT = 0.02
"""A product's list price and its usual paid price disagree if they differ by more than this share."""
_LEAST_DIFFERENCE = 0.001
"""A payment this near to the list differs only by rounding."""
_MOST_ROWS = 100_000
_DIGITS = 4
"""Enough for a price such as 19.99."""


class ProductSales(NamedTuple):
    """One product's sales. Where only the totals of orders are known, each is shared out by the list prices.

    Attributes:
        revenue: What was paid for it.
        profit: That, less its costs.
        usual_price: The middle price paid for one unit since its price last changed, or None if none was sold.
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
    """With a margin m as a share of the price, a change by d pays while the volume stays above m / (m + d)."""
    after = profit + change * revenue
    return profit / after if min(profit, after) > 0 else None


def implied_prices(sales: Instance) -> Floats:
    """The list that comes nearest to what was paid, for sales without current prices."""
    weights = sales.weights * (np.arange(sales.num_customers) % (sales.num_customers // _MOST_ROWS + 1) == 0)
    sample = Sample.of(sales.replace(budgets=sales.paid), weights)
    if not len(sample.rows):
        raise InputError("nothing was paid in these sales, so they show no prices")
    values = fit_budgets(sample, Prior(sales, None), never)[0]
    return round_numbers(values.price_basis(sample, sales)[0], added=0.5, digits=_DIGITS)


def summarise_sales(sales: Instance, listed: Floats) -> Sales:
    """The sales beside these list prices."""
    requests, paid = sales.requests, cast(Floats, sales.paid)
    rows, products = row_of_entries(requests), requests.indices
    units = sales.weights[rows] * requests.data
    unit_prices = _unit_prices(sales, listed)
    is_current = np.ones(len(rows), bool)
    if sales.dates is not None and sales.unit_prices is not None:
        is_current = since_last_change(products, unit_prices, day_numbers(sales.dates)[rows])
    under = listed[products] - unit_prices
    under = units * under * is_current * (np.abs(under) > _LEAST_DIFFERENCE * listed[products])

    def by_product(amounts: Floats) -> Floats:
        return without_dust(sums_by(products, amounts, sales.num_products))

    revenues, given_away = by_product(units * unit_prices), by_product(np.maximum(under, 0))
    profits = by_product(units * (unit_prices - sales.costs[products]))
    usual = without_dust(usual_prices(products[is_current], unit_prices[is_current], sales.num_products))
    disagrees = np.abs(usual - listed) > DISAGREEMENT * listed
    usual_or_none = [None if np.isnan(each) else each for each in usual.tolist()]
    figures = zip(revenues.tolist(), profits.tolist(), usual_or_none, given_away.tolist(), strict=True)
    sold = sales.weights * (sales.bundle_sizes > 0)
    revenue, profit = float(sold @ paid), float(sold @ (paid - sales.bundle_costs))
    return Sales(
        revenue=revenue,
        profit=profit,
        given_away=float(given_away.sum()),
        paid_above=float(by_product(np.maximum(-under, 0)).sum()),
        at_list=float((units * is_current) @ listed[products]),
        disagreeing=tuple(sales.products[i] for i in np.flatnonzero(disagrees).tolist()),
        break_even={change: break_even(revenue, profit, change) for change in CHANGES},
        products={name: ProductSales(*row) for name, row in zip(sales.products, figures, strict=True)},
    )


def _unit_prices(sales: Instance, listed: Floats) -> Floats:
    """What was paid for one unit of each entry of the requests."""
    if sales.unit_prices is not None:
        return sales.unit_prices
    requests, rows = sales.requests, row_of_entries(sales.requests)
    # An order of nothing but free products is shared out evenly.
    is_listed = (requests @ listed > 0)[rows]
    worth = np.where(is_listed, listed[requests.indices], 1.0)
    return worth * cast(Floats, sales.paid)[rows] / np.bincount(rows, worth * requests.data)[rows]
