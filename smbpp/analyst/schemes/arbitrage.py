"""A customer who is quoted for each request may ask again, for a larger bundle or for theirs in parts."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from smbpp.analyst.schemes.tariff import Tariff
from smbpp.core.arrays import Floats, Ints, row_of_entries, sums_by
from smbpp.core.instance import Instance
from smbpp.core.tolerances import SLACK

_MOST_CUSTOMERS = 3000
_MOST_BARGAINS = 300
_WORTH_SAYING = 0.005


def cheapest_ways(instance: Instance, tariff: Tariff) -> tuple[Ints, Floats, Floats]:
    """Some rows, their quotes, and the least that each could pay by asking for other bundles.

    A customer takes each product by its cheapest way, or one other customer's bundle and the rest in that way.
    """
    rows = np.arange(0, instance.num_customers, instance.num_customers // _MOST_CUSTOMERS + 1)
    requests = instance.requests[rows]
    quotes = tariff.quotes(requests, instance.bundle_costs[rows])
    owners = row_of_entries(requests)
    products = requests.indices
    singly = tariff.quotes(sparse.eye_array(instance.num_products, format="csr"), instance.costs)
    has_a_unit = requests.data >= 1
    np.minimum.at(singly, products[has_a_unit], quotes[owners[has_a_unit]])

    def in_parts(units: Floats) -> Floats:
        return sums_by(owners, np.ceil(units - SLACK).clip(0) * singly[products], len(rows))

    cheapest = np.minimum(quotes, in_parts(requests.data))
    savings = in_parts(requests.data) - quotes
    for bargain in np.argsort(-savings)[: min(_MOST_BARGAINS, np.count_nonzero(savings > 0))].tolist():
        included = np.zeros(instance.num_products)
        included[products[owners == bargain]] = requests.data[owners == bargain]
        cheapest = np.minimum(cheapest, quotes[bargain] + in_parts(requests.data - included[products]))
    return rows, quotes, cheapest


def what_asking_costs(what: str, quotes: Floats, cheapest: Floats, before: float, after: float) -> list[str]:
    """A sentence, if anyone would gain by asking. `before` and `after` are the profits without and with that."""
    if not (cheapest < quotes * (1 - _WORTH_SAYING)).any():
        return []
    loss = 1 - after / before if before > 0 else 0.0
    cost = f"take about {loss:.0%} off what they earn" if loss >= _WORTH_SAYING else "cost you next to nothing"
    return [f"Under {what}, a larger or a split bundle can be cheaper, and customers who ask for that would {cost}."]
