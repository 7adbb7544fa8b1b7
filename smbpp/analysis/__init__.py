"""An analyst's questions about a price list: what it changes, whom it loses, and whether its gain will hold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smbpp.errors import InputError
from smbpp.problem.arrays import Floats, Ints, Mask, plain
from smbpp.problem.checks import require_positive, require_share, require_whole
from smbpp.problem.evaluation import SLACK, Evaluation, evaluate
from smbpp.problem.instance import Instance
from smbpp.solve import solve

FEW_BUYERS = 3


def limit_change(instance: Instance, share: float) -> Instance:
    """The instance with limits that keep each price within `share` (0.1 for 10 %) of its current one."""
    current = instance.current_prices
    if current is None:
        raise InputError("limiting the change needs current prices: give a products table with current_price")
    share = 0.0 if share == 0 else require_positive("the largest change", share)
    # To 12 digits, so that 10 % above 100 is 110 and not a hair beside it.
    low, high = (np.array([float(f"{price:.12g}") for price in current * (1 + way * share)]) for way in (-1, 1))
    low, high = np.minimum(low, current), np.maximum(high, current)
    for i in np.flatnonzero((instance.floors > high) | (instance.max_prices < low))[:1]:
        floor = "cost" if instance.costs[i] > instance.min_prices[i] else "lowest price"
        too_low = instance.floors[i] > high[i]
        limit = f"{floor} {instance.floors[i]:.12g}" if too_low else f"highest price {instance.max_prices[i]:.12g}"
        raise InputError(
            f"product {instance.products[i]!r}: no price within {100 * share:g} % of the current "
            f"{current[i]:.12g} respects its {limit}"
        )
    return instance.replace(
        min_prices=np.maximum(instance.min_prices, low), max_prices=np.minimum(instance.max_prices, high)
    )


@dataclass(frozen=True)
class Change:
    """A price list beside the current prices."""

    before: Evaluation
    after: Evaluation

    @property
    def won(self) -> float:
        return plain(self.after.instance.weights[self.after.buys & ~self.before.buys].sum())

    @property
    def lost(self) -> float:
        return plain(self.after.instance.weights[self.lost_customers].sum())

    @property
    def lost_customers(self) -> Mask:
        return self.before.buys & ~self.after.buys


def change(scored: Evaluation) -> Change | None:
    """None where there are no current prices."""
    current = scored.instance.current_prices
    return None if current is None else Change(evaluate(scored.instance, current), scored)


@dataclass(frozen=True)
class Holdout:
    """The objective per customer of prices fitted on some customers: on those, and on the others."""

    fitted_customers: float
    held_customers: float
    fitted: float
    held: float
    current_fitted: float | None
    current_held: float | None
    held_error: float
    """The standard error of `held`, or of its difference from `current_held` where there are current prices."""


def holdout(instance: Instance, share: float = 0.2, *, seed: int = 0, **solve_options: Any) -> Holdout:
    """Set a seeded `share` of the customers aside, solve for the rest, and score those prices on both parts."""
    held = held_weights(instance, share, seed)
    fit, rest = (instance.subset(each > 0).replace(weights=each[each > 0]) for each in (instance.weights - held, held))
    result = solve(fit, seed=seed, **solve_options)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    scored, current = evaluate(rest, result.prices), instance.current_prices
    margins = _margins(scored) - (0 if current is None else _margins(evaluate(rest, current)))
    variance = np.average((margins - np.average(margins, weights=rest.weights)) ** 2, weights=rest.weights)

    def per_customer(part: Instance, prices: Any) -> float:
        return float(evaluate(part, prices).objective / part.weights.sum())

    return Holdout(
        fitted_customers=plain(fit.weights.sum()),
        held_customers=plain(rest.weights.sum()),
        fitted=per_customer(fit, result.prices),
        held=per_customer(rest, result.prices),
        current_fitted=None if current is None else per_customer(fit, current),
        current_held=None if current is None else per_customer(rest, current),
        held_error=float(np.sqrt(variance / max(rest.weights.sum() - 1, 1))),
    )


def _margins(scored: Evaluation) -> Floats:
    return scored.buys * (scored.bundle_prices - scored.instance.bundle_costs)


def held_weights(instance: Instance, share: float, seed: int) -> Floats:
    """People are drawn, not rows: a row that counts 50 customers is split between the two parts."""
    share, weights = require_share("the holdout share", share), instance.weights
    random = np.random.default_rng(require_whole("seed", seed, 0))
    if np.array_equal(weights, np.rint(weights)) and weights.sum() < 1e9:
        held = random.multivariate_hypergeometric(weights.astype(np.int64), round(share * weights.sum())).astype(float)
    else:
        held = weights * (random.permutation(len(weights)) < round(share * len(weights)))
    if not held.any() or np.array_equal(held, weights):
        raise InputError(f"a holdout of {share:g} leaves nobody on one side of {weights.sum():g} customers")
    return held


def thinly_supported(scored: Evaluation) -> Ints:
    """The products that are wanted and free to move, yet have `FEW_BUYERS` buyers or fewer."""
    instance = scored.instance
    wanted = instance.weights @ instance.requests > 0
    return np.flatnonzero(wanted & (instance.floors < instance.max_prices) & (scored.product_buyers <= FEW_BUYERS))


class Tier(NamedTuple):
    lowest_budget: float
    highest_budget: float
    customers: float
    buyers: float
    revenue: float
    unspent: float
    """What the buyers had left."""


def tiers(scored: Evaluation, edges: Floats | None = None) -> list[Tier]:
    """Customers with a bundle, by budget: in thirds, or split at `edges`."""
    instance = scored.instance
    counted = np.diff(instance.requests.indptr) > 0
    if not counted.any():
        return []
    if edges is None:
        budgets, weights = instance.budgets[counted], instance.weights[counted]
        edges = np.quantile(budgets, [1 / 3, 2 / 3], weights=weights, method="inverted_cdf")
    tier = np.searchsorted(edges, instance.budgets)
    found = []
    for members in (counted & (tier == place) for place in range(len(edges) + 1)):
        if members.any():
            budgets, paid = instance.budgets[members], scored.bundle_prices[members]
            sold = (instance.weights * scored.buys)[members]
            sums = (instance.weights[members].sum(), sold.sum(), sold @ paid, sold @ np.maximum(budgets - paid, 0))
            found.append(Tier(*map(float, (budgets.min(), budgets.max(), *sums))))
    return found


def revenue_curve(scored: Evaluation, product: int, prices: Floats) -> Floats:
    """The total revenue at each of these prices for one product, all other prices staying as they are."""
    instance = scored.instance
    wanting = instance.requests[:, [product]].nonzero()[0]
    others = scored.bundle_prices[wanting] - scored.prices[product]
    most = instance.budgets[wanting] * (1 + SLACK) - others
    order = np.argsort(-most)
    weights = instance.weights[wanting][order]
    buyers = np.searchsorted(-most[order], -prices, side="right")
    counts, rest = (np.concatenate([[0], np.cumsum(each)]) for each in (weights, weights * others[order]))
    elsewhere = scored.revenue - (instance.weights * scored.buys * scored.bundle_prices)[wanting].sum()
    return elsewhere + rest[buyers] + counts[buyers] * prices
