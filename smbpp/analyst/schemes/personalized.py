"""`personalized`: a quote for each bundle, which is the monopoly price under the fitted distribution of its budget."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from smbpp.analyst.demand.probit import ProbitModel
from smbpp.analyst.demand.product_values import Prior, fit_budgets
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.folds import Observations
from smbpp.analyst.recommend.publishable import round_numbers
from smbpp.analyst.recommend.quoted_range import QuotedRange
from smbpp.analyst.schemes import notes
from smbpp.analyst.schemes.arbitrage import arbitrage_loss
from smbpp.analyst.schemes.tariff import FitContext, Shapes, Tariff, labelled, margins_at
from smbpp.core.arrays import Floats, Ints, plain, without_round_off
from smbpp.core.instance import Instance
from smbpp.core.reductions.merging import identical_rows
from smbpp.core.tolerances import SLACK, TINY
from smbpp.core.validation import Name

_TABLE_POINTS = 301
"""The demand curve is tabulated at this many points."""
_TABLE_SIGMAS = 5.0
"""They reach this many standard deviations each way from the log median budget."""
_COST_RATIOS = np.append(0, np.geomspace(0.02, 20, 200))
"""The ratios of cost to median budget between which the best quote is interpolated."""
_BANDWIDTH_FACTOR = 1.3
"""The kernel that smooths the residuals is this many sigmas wide, over the fourth root of the number of customers."""
_EFFECT_QUANTILES = 40
"""The effects of the covariates are integrated out over this many of their quantiles."""


@dataclass(frozen=True)
class Personalized(Tariff):
    """A new customer gets an offer from the fitted budgets. Each bundle in the file also has its best price there.

    Attributes:
        values: What one unit of each product adds to the median budget.
        base: The part of the median budget that does not depend on the bundle.
        offsets: The points of the demand curve, as logs of the quote over the median budget.
        chances: The probability of a sale at each of those.
        grid: The price step, or 0, and the price ending.
        starts: With `items` and `amounts`, the distinct bundles of the file as a CSR matrix. These are its row starts.
        items: Its column indices.
        amounts: Its quantities.
        prices: The best price on the file for each of those bundles.
        tried: From quotes, three lists: the lowest prices that were tried, the usual ones and the highest.
        if_shaded: From quotes, the sigma of the endogenous scenario as a share of the fitted one.
    """

    name = "personalized"
    knows_chances = True

    values: Floats
    base: float
    offsets: Floats
    chances: Floats
    grid: Floats
    starts: Ints = field(default_factory=lambda: np.zeros(1, int))
    items: Ints = field(default_factory=lambda: np.zeros(0, int))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))
    tried: Floats = field(default_factory=lambda: np.zeros(0))
    if_shaded: float = 1.0

    @classmethod
    def fit(cls, context: FitContext, simpler: None) -> Personalized:
        instance = context.instance
        bundle_of, first_rows = identical_rows(instance.requests)
        bundles = instance.requests[first_rows]
        wanting = np.sign(instance.bundle_sizes).astype(float)
        prices = context.best_prices(bundle_of, wanting)[: len(first_rows)] * wanting[first_rows]
        offers = _from_budgets(context)
        return replace(offers, starts=bundles.indptr, items=bundles.indices, amounts=bundles.data, prices=prices)

    @staticmethod
    def from_quotes(context: FitContext, data: QuoteData, model: ProbitModel, quoted: QuotedRange) -> Personalized:
        """An offer depends on the bundle alone, so its probability is the mean over the customers' covariates."""
        from scipy.special import ndtr

        budgets = model.budget_model
        shares = (np.arange(_EFFECT_QUANTILES) + 0.5) / _EFFECT_QUANTILES
        effect_by_quote = data.future_covariates @ model.effects
        effects = np.quantile(effect_by_quote, shares, weights=data.sample.weights, method="inverted_cdf")
        offsets = _offsets(budgets.sigma + effects.std())
        most_elastic = data.scenarios(model, data.residual_std)[-1]
        return Personalized(
            values=budgets.values,
            base=budgets.base,
            offsets=offsets,
            chances=model.ceiling * ndtr((effects - offsets[:, None]) / budgets.sigma).mean(axis=1),
            grid=_grid(context),
            tried=np.array([quoted.lowest, quoted.usual, quoted.highest]),
            if_shaded=most_elastic.sigma / budgets.sigma,
        )

    @property
    def _known_bundles(self) -> sparse.csr_array:
        return sparse.csr_array((self.amounts, self.items, self.starts), (len(self.prices), len(self.values)))

    def shapes(self, products: int) -> Shapes:
        return {
            "values": (products,),
            "grid": (2,),
            "prices": (self.prices.size,),
            "starts": (self.prices.size + 1,),
            "tried": (3, products) if self.tried.size else (0,),
            **dict.fromkeys(("offsets", "chances"), (max(self.offsets.size, 1),)),
            **dict.fromkeys(("items", "amounts"), (self.items.size,)),
        }

    def invalid_indices(self, products: int) -> tuple[str, str] | None:
        if self.starts[0] or (np.diff(self.starts) < 0).any() or self.starts[-1] != self.items.size:
            return "starts", "must rise from 0 to the number of items"
        if (self.items >= products).any():
            return "items", f"must hold positions among the {products:,} products"
        return None

    def offers(self, requests: sparse.csr_array, costs: Floats) -> tuple[Floats, Floats]:
        medians = np.maximum(self.base + requests @ self.values, TINY)
        ideal = self._monopoly_prices(medians, costs, self.offsets)
        usual = medians
        is_from_quotes = len(self.tried) > 0
        if is_from_quotes:
            lowest, usual, highest = [np.maximum(requests @ prices, TINY) for prices in self.tried]
            endogenous_medians = usual * (medians / usual) ** self.if_shaded
            if_endogenous = self._monopoly_prices(endogenous_medians, costs, self.if_shaded * self.offsets)
            # The offer leaves the usual quote only as far as both scenarios agree.
            ideal = np.clip(np.median([ideal, if_endogenous, usual], axis=0), lowest, highest)

        candidates = self._rounded_both_ways(np.maximum(ideal, costs))
        # The quotes that are as likely to sell on the fitted curve as the candidates are in the endogenous scenario.
        equivalents = usual * (candidates / usual) ** (1 / self.if_shaded)
        chances = (self._demand(candidates / medians) + self._demand(equivalents / medians)) / 2
        profits = (candidates - costs) * (chances + TINY)
        if is_from_quotes:
            is_untried = (candidates < lowest * (1 - SLACK)) | (candidates > highest * (1 + SLACK))
            profits[is_untried & ~is_untried.all(axis=0) & (costs < highest)] = -np.inf
        chosen = (np.argmax(profits, axis=0), np.arange(len(costs)))
        wanting = np.diff(requests.indptr) > 0
        return candidates[chosen] * wanting, chances[chosen] * wanting

    def _monopoly_prices(self, medians: Floats, costs: Floats, offsets: Floats) -> Floats:
        """The quotes with the highest expected profit, if the demand curve is tabulated at these offsets."""
        ratios = np.exp(offsets)
        best_by_cost = ratios[np.argmax((ratios - _COST_RATIOS[:, None]) * self.chances, axis=1)]
        return medians * np.interp(costs / medians, _COST_RATIOS, best_by_cost)

    def _demand(self, ratios: Floats) -> Floats:
        """The probability of a sale at these ratios of the quote to the median budget."""
        return np.interp(np.log(np.maximum(ratios, TINY)), self.offsets, self.chances, right=0)

    def _rounded_both_ways(self, quotes: Floats) -> Floats:
        """The amounts on the step, or else the round numbers, just below and just above."""
        step, ending = self.grid
        if not step:
            return np.array([round_numbers(quotes), round_numbers(quotes, added=1)])
        below = without_round_off(np.maximum(np.floor((quotes - ending) / step), 0) * step + ending)
        return np.array([below, without_round_off(below + step)])

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        # The known bundles come first, so each keeps its own index.
        bundle_of, _ = identical_rows(sparse.vstack([self._known_bundles, requests], format="csr"))
        bundle_of = bundle_of[len(self.prices) :]
        is_known = bundle_of < len(self.prices)
        quotes, _chances = self.offers(requests, costs)
        quotes[is_known] = self.prices[bundle_of[is_known]]
        return quotes

    def for_new_customers(self) -> Personalized:
        return replace(
            self, starts=self.starts[:1], items=self.items[:0], amounts=self.amounts[:0], prices=self.prices[:0]
        )

    def listed_offers(self, costs: Floats) -> Floats:
        bundles = self._known_bundles
        offers, _ = self.offers(bundles, bundles @ costs)
        return offers[np.diff(bundles.indptr) > 0]

    def remarks(self, instance: Instance) -> list[str]:
        def profit_from(rows: Ints, payments: Floats) -> float:
            customers = instance.subset(rows)
            return float(customers.weights @ margins_at(customers, payments))

        remarks = []
        for tariff in (self, self.for_new_customers()):
            loss = arbitrage_loss(instance, tariff, profit_from)
            if loss is not None:
                remarks.append(notes.arbitrage(loss, of_offers=tariff is not self))
        return remarks

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        names = [
            str(products[i]) if units == 1 else f"{plain(units)} × {products[i]}"
            for i, units in zip(self.items.tolist(), self.amounts.tolist(), strict=True)
        ]
        bundles = zip(pairwise(self.starts.tolist()), self.prices.tolist(), strict=True)
        return labelled(("|".join(names[start:end]), price) for (start, end), price in bundles if end > start)


def _grid(context: FitContext) -> Floats:
    return np.array([context.problem.step or 0, context.problem.common_ending])


def _offsets(sigma: float) -> Floats:
    return sigma * np.linspace(-_TABLE_SIGMAS, _TABLE_SIGMAS, _TABLE_POINTS)


def _from_budgets(context: FitContext) -> Personalized:
    """The demand curve is a kernel estimate from the residuals, so that skewed budgets or groups of customers show."""
    from scipy.special import ndtr

    instance = context.instance
    sample = Sample.of(instance, Observations.of(instance).frequencies)
    if not len(sample.rows):
        return Personalized(instance.costs, 0.0, np.zeros(1), np.zeros(1), _grid(context))
    model, residuals = fit_budgets(sample, Prior(instance, instance.current_prices), context.stop)
    offsets = _offsets(model.sigma)
    bins = np.minimum(np.searchsorted(offsets, residuals), _TABLE_POINTS - 1)
    histogram = np.bincount(bins, sample.weights, _TABLE_POINTS)
    bandwidth = min(sample.weights.sum() ** -0.25 * _BANDWIDTH_FACTOR, 1)
    # The residuals are shrunk, so that the smoothing keeps their variance.
    scores = (np.sqrt(1 - bandwidth**2) * offsets - offsets[:, None]) / (bandwidth * model.sigma)
    chances = ndtr(scores) @ histogram / histogram.sum()
    return Personalized(model.values, model.base, offsets, chances, _grid(context))
