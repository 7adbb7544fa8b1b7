"""Seeded synthetic instances."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Sized
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.core.argument_checks import require_share, require_whole
from smbpp.core.arrays import Ints, without_round_off
from smbpp.core.instance import Instance
from smbpp.core.validation import MAX_CUSTOMERS, MAX_PRODUCTS, request_matrix
from smbpp.errors import InputError, unknown

TIERS = {"low": (20, 80), "medium": (80, 140), "high": (140, 200)}
DEFAULT_DENSITY = 0.1
_MAX_ENTRIES = 100_000_000

Random = np.random.Generator
Drawn = tuple[sparse.csr_array, Ints]


def generate(
    kind: str,
    products: int,
    customers: int,
    density: float | None = None,
    *,
    seed: int = 0,
    shares: Sequence[float] | None = None,
    poor_share: float | None = None,
    matrix_seed: int | None = None,
    budget_seed: int | None = None,
    stock_share: float | None = None,
) -> Instance:
    """Make a synthetic instance.

    Bundles and budgets are drawn from separate streams. So with one seed, a change of `density` keeps the budgets, and
    a change of `shares` or `poor_share` keeps the bundles.

    Args:
        kind: `tiered`, `uniform`, `rich-poor` or `market`.
        products: The number of products.
        customers: The number of customers.
        density: The share of the products that a customer wants, 0.1 by default. It is not for `market`.
        seed: The seed of both streams.
        shares: For `tiered`, the proportions of the classes of budgets from low to high, by default 20, 60 and 20.
            Any number of classes divide the budgets from 20 to 200 equally.
        poor_share: For `rich-poor`, the share of poor customers, 0.5 by default.
        matrix_seed: Holds the bundles fixed across seeds.
        budget_seed: Holds the budgets fixed across seeds.
        stock_share: Gives each product this share of its demand as its stock, rounded up.

    Returns:
        The instance.

    Raises:
        InputError: If the kind is unknown or does not take an option, or if the instance would be too large.

    Examples:
        >>> import smbpp
        >>> smbpp.generate("tiered", products=10, customers=50, density=0.2, seed=1)
        <Instance: 10 products, 50 customers>
    """
    if kind not in GENERATORS:
        raise unknown("generator", kind, GENERATORS)
    generator, accepted = GENERATORS[kind]
    given = {"density": density, "shares": shares, "poor_share": poor_share}
    options = {name: value for name, value in given.items() if value is not None}
    if name := min(options.keys() - accepted, default=None):
        raise InputError(f"the generator {kind!r} takes no {name}")
    n = require_whole("products", products, 1)
    m = require_whole("customers", customers, 1)
    per_customer = n * require_share("density", options.get("density", DEFAULT_DENSITY)) if accepted else 5
    if n > MAX_PRODUCTS or m > MAX_CUSTOMERS or m * per_customer > _MAX_ENTRIES:
        raise InputError(
            f"{n:,} products and {m:,} customers are too many: the limits are {MAX_PRODUCTS:,} products, "
            f"{MAX_CUSTOMERS:,} customers and {_MAX_ENTRIES:,} entries in the bundles"
        )
    streams = [
        np.random.default_rng([require_whole("seed", seed if pinned is None else pinned, 0), stream])
        for stream, pinned in enumerate((matrix_seed, budget_seed))
    ]
    requests, budgets = generator(n, m, *streams, **options)
    instance = Instance.from_matrix(requests.T, budgets)
    return instance if stock_share is None else with_stock(instance, stock_share)


def with_stock(instance: Instance, share: float) -> Instance:
    """Each product's stock is that share of what is wanted of it, rounded up."""
    demand = instance.weights @ instance.requests
    return instance.replace(stock=np.ceil(without_round_off(require_share("stock_share", share) * demand)))


def _tiered(
    n: int,
    m: int,
    bundle_stream: Random,
    budget_stream: Random,
    density: float = DEFAULT_DENSITY,
    shares: Sequence[float] = (20, 60, 20),
) -> Drawn:
    chosen = bundle_stream.choice(n * m, round(density * n * m), replace=False)
    return request_matrix(chosen // n, chosen % n, m, n), _budgets(budget_stream, m, _classes(shares), shares)


def _classes(shares: Any) -> list[tuple[int, int]]:
    """The range of budgets in each of as many classes as there are shares. Three classes are the `TIERS`."""
    count = len(shares) if isinstance(shares, Sized) and len(shares) else len(TIERS)
    edges = np.rint(np.linspace(TIERS["low"][0], TIERS["high"][1], count + 1)).astype(int)
    return list(pairwise(edges.tolist()))


def _uniform(n: int, m: int, bundle_stream: Random, budget_stream: Random, density: float = DEFAULT_DENSITY) -> Drawn:
    return _nonempty_bundles(bundle_stream, n, m, density), _budgets(budget_stream, m, [(1, 1000)], [1])


def _rich_poor(
    n: int,
    m: int,
    bundle_stream: Random,
    budget_stream: Random,
    density: float = DEFAULT_DENSITY,
    poor_share: float = 0.5,
) -> Drawn:
    shares = [require_share("poor_share", poor_share), 1 - poor_share]
    return _nonempty_bundles(bundle_stream, n, m, density), _budgets(budget_stream, m, [(1, 500), (1000, 1500)], shares)


def _market(n: int, m: int, bundle_stream: Random, budget_stream: Random) -> Drawn:
    popularity = np.arange(1, n + 1) ** -0.7
    rows = np.repeat(np.arange(m), 1 + bundle_stream.poisson(4, m))
    requests = request_matrix(rows, bundle_stream.choice(n, len(rows), p=popularity / popularity.sum()), m, n)
    values = budget_stream.lognormal(5, 1, n)
    return requests, np.maximum(np.rint(requests @ values * budget_stream.lognormal(0, 0.35, m)), 1)


def _nonempty_bundles(random: Random, n: int, m: int, density: float) -> sparse.csr_array:
    chosen = random.choice(n * m, random.binomial(n * m, density), replace=False)
    empty = np.setdiff1d(np.arange(m), chosen // n)
    chosen = np.concatenate([chosen, empty * n + random.integers(n, size=len(empty))])
    return request_matrix(chosen // n, chosen % n, m, n)


def _budgets(random: Random, m: int, ranges: Sequence[tuple[int, int]], shares: Sequence[float]) -> Ints:
    try:
        parts = np.array(shares, dtype=float)
    except (TypeError, ValueError):
        parts = np.zeros(0)
    if parts.shape != (len(ranges),) or not (parts >= 0).all() or not 0 < parts.sum() < np.inf:
        raise InputError(f"shares must be a list of numbers of at least 0, not all 0, but are {shares!r}")
    counts = np.diff(np.rint(m * np.cumsum(parts) / parts.sum()).astype(int), prepend=0)
    low, high = np.repeat(np.array(ranges), counts, axis=0).T
    return random.permutation(random.integers(low, high, endpoint=True))


GENERATORS: dict[str, tuple[Callable[..., Drawn], set[str]]] = {
    "tiered": (_tiered, {"density", "shares"}),
    "uniform": (_uniform, {"density"}),
    "rich-poor": (_rich_poor, {"density", "poor_share"}),
    "market": (_market, set()),
}
