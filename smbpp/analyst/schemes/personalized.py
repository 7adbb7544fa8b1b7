"""`personalized`: a quote for each bundle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from smbpp.analyst.demand.product_values import Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.folds import Observations
from smbpp.analyst.recommend.publishable import round_numbers
from smbpp.analyst.schemes.arbitrage import cheapest_ways, what_asking_costs
from smbpp.analyst.schemes.tariff import FitContext, Tariff, labelled, margins_at
from smbpp.core.arrays import Floats, Ints, plain, without_round_off
from smbpp.core.instance import Instance
from smbpp.core.reductions.merging import identical_rows
from smbpp.core.tolerances import SLACK, TINY
from smbpp.core.validation import Name

_POINTS, _REACH = 301, 5.0
"""The chance of a sale is tabled at that many points, up to this many noises from the typical budget."""
_COST_SHARES = np.append(0, np.geomspace(0.02, 20, 200))


@dataclass(frozen=True)
class Personalized(Tariff):
    """A new customer gets an offer from the fitted budgets. Each bundle in the file also has its best price there."""

    name = "personalized"
    seller_sets = "a quote for each bundle"
    how_to_read = "A new customer gets the offer, which comes from the fitted budgets, for any bundle."
    whole_fields = ("starts", "items")

    values: Floats
    base: float
    offsets: Floats
    chances: Floats
    """The chance of a sale at each of these logs of the quote over the typical budget."""
    grid: Floats
    """The step, or 0, and the ending."""
    starts: Ints = field(default_factory=lambda: np.zeros(1, int))
    items: Ints = field(default_factory=lambda: np.zeros(0, int))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))
    """The bundles in the file, as a sparse matrix, and the price of each."""
    tried: Floats = field(default_factory=lambda: np.zeros(0))
    """From quotes, three lists: the lowest prices that were tried, the usual ones and the highest."""
    if_shaded: float = 1.0
    """From quotes, the share of the fitted noise that is left if staff shaded them."""

    @classmethod
    def fit(cls, context: FitContext, simpler: None) -> Personalized:
        instance = context.instance
        bundle, examples = identical_rows(instance.requests)
        seen = instance.requests[examples]
        wanting = np.sign(instance.bundle_sizes).astype(float)
        prices = context.best_prices(bundle, wanting)[: len(examples)] * wanting[examples]
        return replace(_from_budgets(context), starts=seen.indptr, items=seen.indices, amounts=seen.data, prices=prices)

    @property
    def _seen(self) -> sparse.csr_array:
        return sparse.csr_array((self.amounts, self.items, self.starts), (len(self.prices), len(self.values)))

    def fits(self, products: int) -> bool:
        self._seen.check_format()
        return len(self.values) == products and self.tried.shape in ((0,), (3, products))

    def offers(self, requests: sparse.csr_array, costs: Floats) -> tuple[Floats, Floats]:
        """The best quote for a new customer with each bundle, and the chance that they take it."""
        typical = np.maximum(self.base + requests @ self.values, TINY)
        ideal = self._best_quotes(typical, costs, self.offsets)
        usual = typical
        if len(self.tried):
            lowest, usual, highest = (np.maximum(requests @ each, TINY) for each in self.tried)
            keener = self._best_quotes(
                usual * (typical / usual) ** self.if_shaded, costs, self.if_shaded * self.offsets
            )
            # It leaves the usual quote only as far as both readings agree.
            ideal = np.clip(np.median([ideal, keener, usual], axis=0), lowest, highest)
        tried = self._either_side(np.maximum(ideal, costs))
        as_if_unshaded = usual * (tried / usual) ** (1 / self.if_shaded)
        chances = (self._chances(tried / typical) + self._chances(as_if_unshaded / typical)) / 2
        profits = (tried - costs) * (chances + TINY)
        if len(self.tried):
            is_outside = (tried < lowest * (1 - SLACK)) | (tried > highest * (1 + SLACK))
            profits[is_outside & ~is_outside.all(axis=0) & (costs < highest)] = -np.inf
        better = np.argmax(profits, axis=0)
        each = np.arange(len(costs))
        wanting = np.diff(requests.indptr) > 0
        return tried[better, each] * wanting, chances[better, each] * wanting

    def _best_quotes(self, typical: Floats, costs: Floats, offsets: Floats) -> Floats:
        ratios = np.exp(offsets)
        best = ratios[np.argmax((ratios - _COST_SHARES[:, None]) * self.chances, axis=1)]
        return typical * np.interp(costs / typical, _COST_SHARES, best)

    def _chances(self, ratios: Floats) -> Floats:
        return np.interp(np.log(np.maximum(ratios, TINY)), self.offsets, self.chances, right=0)

    def _either_side(self, quotes: Floats) -> Floats:
        """The allowed or round amounts just below and just above."""
        step, ending = self.grid
        if not step:
            return np.array([round_numbers(quotes), round_numbers(quotes, added=1)])
        below = without_round_off(np.maximum(np.floor((quotes - ending) / step), 0) * step + ending)
        return np.array([below, without_round_off(below + step)])

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        same, _ = identical_rows(sparse.vstack([self._seen, requests], format="csr"))
        same = same[len(self.prices) :]
        quotes = self.offers(requests, costs)[0]
        is_seen = same < len(self.prices)
        quotes[is_seen] = self.prices[same[is_seen]]
        return quotes

    def for_new_customers(self) -> Personalized:
        return replace(
            self, starts=self.starts[:1], items=self.items[:0], amounts=self.amounts[:0], prices=self.prices[:0]
        )

    def listed_offers(self, costs: Floats) -> Floats:
        seen = self._seen
        return self.offers(seen, seen @ costs)[0][np.diff(seen.indptr) > 0]

    def remarks(self, instance: Instance) -> list[str]:
        remarks = []
        for what, tariff in (("its best prices for the file", self), ("its offers", self.for_new_customers())):
            rows, quotes, cheapest = cheapest_ways(instance, tariff)
            part = instance.subset(rows)
            before, after = (float(part.weights @ margins_at(part, each)) for each in (quotes, cheapest))
            remarks += what_asking_costs(what, quotes, cheapest, before, after)
        return remarks

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        names = [
            str(products[i]) if units == 1 else f"{plain(units)} × {products[i]}"
            for i, units in zip(self.items.tolist(), self.amounts.tolist(), strict=True)
        ]
        spans = zip(self.starts.tolist(), self.starts[1:].tolist(), self.prices.tolist(), strict=False)
        return labelled(("|".join(names[start:end]), price) for start, end, price in spans if end > start)


def grid_of(context: FitContext) -> Floats:
    return np.array([context.problem.step or 0, context.problem.common_ending])


def offsets_for(sigma: float) -> Floats:
    return sigma * np.linspace(-_REACH, _REACH, _POINTS)


def _from_budgets(context: FitContext) -> Personalized:
    """The chances follow the file's own residuals, smoothed, so that skewed budgets or groups of customers show."""
    from scipy.special import ndtr

    instance = context.instance
    sample = Sample.of(instance, Observations.of(instance).frequencies)
    if not len(sample.rows):
        return Personalized(instance.costs, 0.0, np.zeros(1), np.zeros(1), grid_of(context))
    values, residuals = fit_budgets(sample, Prior(instance, instance.current_prices), context.stop)
    offsets = offsets_for(values.sigma)
    frequencies = np.bincount(np.minimum(np.searchsorted(offsets, residuals), _POINTS - 1), sample.weights, _POINTS)
    # A kernel that narrows with the number of customers, around residuals that shrink so as to keep their spread.
    blur = min(sample.weights.sum() ** -0.25 * 1.3, 1)
    room = (np.sqrt(1 - blur**2) * offsets - offsets[:, None]) / (blur * values.sigma)
    return Personalized(
        values.values, values.base, offsets, ndtr(room) @ frequencies / frequencies.sum(), grid_of(context)
    )
