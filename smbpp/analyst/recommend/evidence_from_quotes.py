"""Prices from quotes won and lost. A new price cannot be tried on an old quote, so the figures are the model's own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smbpp.analyst.demand.bootstrap import BootstrapSample, Replicate, across_scenarios, bootstrap
from smbpp.analyst.demand.endogeneity import robust_demand
from smbpp.analyst.demand.fit_checks import held_out_win_rates, local_lack_of_fit
from smbpp.analyst.demand.probit import PROBIT, ProbitModel, ProbitParams
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.folds import Estimate, Observations
from smbpp.analyst.recommend.evidence import AnalysisClock, Evidence, Policy, Proposal, groups_of
from smbpp.analyst.recommend.publishable import nearest_to_today, publishable_prices
from smbpp.analyst.recommend.quoted_range import QuotedRange
from smbpp.analyst.recommend.recommendation import Group
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats, Mask, sums_by
from smbpp.core.problem import Problem
from smbpp.core.quotes import Quotes
from smbpp.core.stopping import StopCondition, never
from smbpp.core.tolerances import TINY
from smbpp.errors import InputError


@dataclass(frozen=True)
class QuoteParams:
    """The parameters of the advice from quotes."""

    entries_per_second: float = 60_000
    """A fit takes at most this many wanted products, over all its quotes, for each second of the limit."""
    max_unsampled_rows: int = 1000
    """A file of up to this many rows is never subsampled."""
    fit_share: float = 0.4
    """The share of the time limit at which the fit must end."""
    calibration_share: float = 0.55
    """The share at which the cross-validation of the win rates must end."""
    bootstrap_share: float = 0.85
    """The share at which the bootstrap must end."""
    shrinkage: float = 8.0
    """Each price is shrunk towards the best combination of whole lists as if by this many customers."""
    z_needed: float = 1.0
    """The standard errors by which a new list must lead. The model's gain grows with the square of how wrong it finds
    today's prices, so this is the same as finding them wrong by two standard errors."""
    min_gain: float = 0.005
    """The share by which a new list must gain."""
    min_quotes_for_own_fit: int = 100
    """From this many quotes, a segment gets a fit of its own. A smaller one differs from the rest in level only."""
    prior_std_of_segment_sigma: float = 0.5
    """In such a fit, the prior standard deviation of log sigma around that of the pooled fit."""


QUOTES = QuoteParams()
_BASIS = "the best for the fitted budgets, among the prices that were tried"
"""The value of `Recommendation.basis`, which is stored in files."""

_Lists = dict[Policy, list[Floats]]
"""The price list of each segment, under each policy."""


class _Market(NamedTuple):
    """The quotes of one segment, or of everyone, and the prices that they support."""

    rows: Mask
    quoted: QuotedRange
    problem: Problem
    """The problem, restricted to the quoted range."""
    has_own_fit: bool = False


class _Profits(NamedTuple):
    """What some lists earn under some fit."""

    lists: _Lists
    totals: dict[Policy, Floats]
    """For each policy, the total profit as scenarios x segments."""
    frequencies: Floats
    """The number of customers in each segment."""

    def per_customer(self, policy: Policy, among: Mask, baseline: Policy | None) -> Floats:
        """In each scenario, the profit from one customer of these segments, or its excess over the baseline's."""
        totals = self.totals[policy] if baseline is None else self.totals[policy] - self.totals[baseline]
        return totals[:, among].sum(axis=1) / max(self.frequencies[among].sum(), TINY)


class _QuoteFit(NamedTuple):
    """One pass from quotes to prices."""

    model: ProbitModel
    scenarios: list[list[SmoothedDemand]]
    """For each segment, its demand in each scenario."""
    lists: _Lists
    frequencies: Floats
    """The number of customers in each segment."""

    def profits(self, lists: _Lists) -> _Profits:
        """What those lists earn under this fit."""
        totals = {}
        for policy, by_segment in lists.items():
            pairs = zip(self.scenarios, by_segment, strict=True)
            profits = [[demand.total_profit(prices)[0] for demand in scenarios] for scenarios, prices in pairs]
            totals[policy] = np.transpose(profits)
        return _Profits(lists, totals, self.frequencies)


class QuoteEvidence(Evidence):
    """The whole way from quotes to prices is repeated on bootstrap samples, to estimate its optimism and its error."""

    z_needed = QUOTES.z_needed

    def __init__(self, problem: Problem, quotes: Quotes, randomised: bool, clock: AnalysisClock, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.segments = Segments.of(problem.instance)
        self.more_rows_would_help = randomised
        self._problem = problem
        self._actual_margins = quotes.margins
        self._everyone = Observations.of(problem.instance)
        observations = subsample_for_time(self._everyone, problem.instance.requests.nnz, clock.time_limit, random)

        clock.stage = "fitting the budgets"
        self._data = QuoteData.of(quotes, observations.frequencies, randomised)
        quoted = QuotedRange.of(self._data)
        nearest = nearest_to_today(problem)
        today_was_quoted = nearest is not None and quoted.covers(problem.today) and quoted.covers(nearest)
        self.unchanged = nearest if today_was_quoted else None
        self._reference = quoted.usual if self.unchanged is None else self.unchanged
        """The list over which a new one must gain in every scenario."""
        self._whole = _Market(np.ones(len(self._data.won), bool), quoted, quoted.restricted(problem, nearest))
        self._markets = [self._whole]
        """One for each segment."""
        if len(self.segments) > 1:
            self._markets = [self._market_of(segment, nearest) for segment in range(len(self.segments))]
        self._fit = self._fitted(self._data, observations.frequencies, PROBIT, partial(clock.stop, QUOTES.fit_share))
        if not quoted.covers(self._fit.lists[Policy.BEST][0]):
            raise InputError(
                "the costs, limits and rules allow no prices near those that were quoted, and quotes cannot tell what "
                "other prices would earn"
            )

        clock.stage = "testing on held-out quotes"
        stop = partial(clock.stop, QUOTES.calibration_share)
        self._win_rates = held_out_win_rates(self._data, observations, random, stop)

        clock.stage = "trying the estimate on resampled quotes"
        stop = partial(clock.stop, QUOTES.bootstrap_share)
        original = self._fit.profits(self._fit.lists)
        self._bootstrap = bootstrap(self._data, observations, original, self._replicate, random, stop)

        self.best = self._proposal(Policy.BEST, 0, self._whole)
        self.by_segment = []
        if len(self.segments) > 1:
            for segment, market in enumerate(self._markets):
                self.by_segment.append(self._proposal(Policy.BY_SEGMENT, segment, market))

    def _market_of(self, segment: int, nearest: Floats | None) -> _Market:
        rows = self._quotes_among(self.segments.only(segment))
        own = self._data.take(rows)
        has_own_fit = own.sample.weights.sum() >= QUOTES.min_quotes_for_own_fit and own.price_response.exceeds()
        quoted = self._whole.quoted.within(own.sample)
        return _Market(rows, quoted, quoted.restricted(self._problem, nearest), has_own_fit)

    def _quotes_among(self, among: Mask) -> Mask:
        """Which quotes of the sample are in these segments."""
        return among[self.segments.codes[self._data.sample.rows]]

    def _fitted(self, data: QuoteData, frequencies: Floats, params: ProbitParams, stop: StopCondition) -> _QuoteFit:
        """Fit the original quotes or a bootstrap sample of them, and optimise the prices of each policy."""
        count = len(self.segments)
        segment_frequencies = sums_by(self.segments.codes, frequencies, count)
        pooled = data.fit(stop, params)
        scenarios = data.scenarios(pooled, self._data.residual_std)
        best = _best_prices(self._whole, pooled, scenarios, self._reference, stop)
        lists = {Policy.BEST: [best] * count}
        if self.unchanged is not None:
            lists |= {Policy.TODAY: [self._problem.today] * count, Policy.UNCHANGED: [self.unchanged] * count}
        if count == 1:
            return _QuoteFit(pooled, [scenarios], lists, segment_frequencies)

        scenarios_by_segment = []
        lists[Policy.BY_SEGMENT] = []
        partially_pooled = replace(
            params, prior_sigma=pooled.budget_model.sigma, prior_std_of_log_sigma=QUOTES.prior_std_of_segment_sigma
        )
        for market in self._markets:
            own = data.take(market.rows)
            if market.has_own_fit:
                model = own.fit(stop, partially_pooled, pooled.budget_model)
                scenarios = own.scenarios(model, self._data.take(market.rows).residual_std)
            else:
                model = pooled
                scenarios = own.scenarios(pooled, self._data.residual_std)
            prices = _best_prices(market, model, scenarios, best, stop) if market.rows.any() else best
            scenarios_by_segment.append(scenarios)
            lists[Policy.BY_SEGMENT].append(prices)
        return _QuoteFit(pooled, scenarios_by_segment, lists, segment_frequencies)

    def _replicate(self, drawn: BootstrapSample) -> Replicate[_Profits]:
        fit = self._fitted(drawn.data, drawn.frequencies, drawn.params, never)
        return Replicate(apparent=fit.profits(fit.lists), tested=self._fit.profits(fit.lists))

    def _proposal(self, policy: Policy, segment: int, market: _Market) -> Proposal:
        prices = self._fit.lists[policy][segment]
        replicated = [replicate.apparent.lists[policy][segment] for replicate in self._bootstrap.replicates]
        errors = np.log(np.maximum(replicated, prices / 10 + TINY)).std(axis=0)
        # A price that stops at a limit in every replicate is no surer for that than its product's fitted value.
        return Proposal(prices, _BASIS, np.maximum(errors, self._fit.model.budget_model.errors), market.problem)

    def _by_scenario(self, policy: Policy, among: Mask, baseline: Policy | None) -> list[Estimate]:
        lack_of_fit = self._lack_of_fit(policy, among)
        if baseline is not None:
            lack_of_fit -= self._lack_of_fit(baseline, among)
        return self._bootstrap.estimates(lambda profits: profits.per_customer(policy, among, baseline), lack_of_fit)

    def _bundle_prices(self, policy: Policy) -> Floats:
        requests = self._data.sample.requests
        bundle_prices = np.zeros(len(self._data.won))
        for market, prices in zip(self._markets, self._fit.lists[policy], strict=True):
            bundle_prices[market.rows] = requests[market.rows] @ prices
        return bundle_prices

    def _lack_of_fit(self, policy: Policy, among: Mask) -> float:
        rows = self._quotes_among(among)
        if not rows.any():
            return 0.0
        data = self._data.take(rows)
        per_quote = local_lack_of_fit(self._bundle_prices(policy)[rows], data.as_quoted(self._fit.model), data.won)
        return per_quote * data.sample.weights.sum() / self._fit.frequencies[among].sum()

    def estimate(self, policy: Policy, among: Mask, baseline: Policy | None = None) -> Estimate:
        return across_scenarios(self._by_scenario(policy, among, baseline))

    def leads(self, policy: Policy, among: Mask, baseline: Policy, z: float) -> bool:
        """It must be ahead in every scenario. On their mean, its lead must be significant and worth a change."""
        leads = self._by_scenario(policy, among, baseline)
        mean = Estimate(*np.mean(leads, axis=0))
        is_worth_it = mean.value > QUOTES.min_gain * self.estimate(baseline, among).value
        return min(leads).value > 0 and mean.exceeds(z) and bool(is_worth_it)

    def groups(self, policy: Policy, among: Mask) -> tuple[Group, ...]:
        sample = self._data.sample
        rows = self._quotes_among(among)
        if not rows.any():
            return ()
        wanting = np.full(rows.sum(), sample.weights[rows].sum() / self._fit.frequencies[among].sum())
        buys = self._purchase_probabilities(policy)[rows]
        buys_today = None if self.unchanged is None else self._purchase_probabilities(Policy.TODAY)[rows]
        return groups_of(sample.amounts[rows], sample.weights[rows], wanting, buys, buys_today)

    def _purchase_probabilities(self, policy: Policy) -> Floats:
        """For each quote, the mean over the scenarios."""
        bundle_prices = self._bundle_prices(policy)
        probabilities = np.zeros(len(bundle_prices))
        for market, scenarios in zip(self._markets, self._fit.scenarios, strict=True):
            by_scenario = [demand.purchase_probabilities(bundle_prices[market.rows]) for demand in scenarios]
            probabilities[market.rows] = np.mean(by_scenario, axis=0)
        return probabilities

    def fitted_profit(self, prices: Floats) -> float | None:
        """The profit from one customer, in the scenario where the prices gain least. None if they were not quoted."""
        quoted = self._whole.quoted
        supported = [self._reference, self.best.prices]
        if self.unchanged is not None:
            supported.append(self._problem.today)
        lowest = np.min([quoted.lowest, *supported], axis=0)
        highest = np.max([quoted.highest, *supported], axis=0)
        if not quoted.covers(prices) or (prices < lowest).any() or (prices > highest).any():
            return None
        count = len(self.segments)
        totals = self._fit.profits({Policy.BEST: [prices] * count, Policy.UNCHANGED: [self._reference] * count}).totals
        before = totals[Policy.UNCHANGED].sum(axis=1)
        after = totals[Policy.BEST].sum(axis=1)
        return float((before.mean() + (after - before).min()) / self._fit.frequencies.sum())

    def tested(self, among: Mask) -> float:
        share = self._fit.frequencies[among].sum() / self._fit.frequencies.sum()
        return round(float(share * sum(rate.quotes for rate in self._win_rates)), 6)

    def findings(self, policy: Policy, segment: int | None) -> dict[str, Any]:
        rows = self.segments.only(segment)[self.segments.codes]
        products = self._problem.instance.products
        prices = self._fit.lists[policy][segment or 0]
        if policy == Policy.BY_SEGMENT and segment is not None:
            market = self._markets[segment]
            optimised = prices
        else:
            market = self._whole
            optimised = self.best.prices
        edges = market.quoted.edges(self._problem, market.problem, optimised)
        return {
            "actual": self._everyone.take(rows).mean(self._actual_margins[rows]),
            "randomised": self._data.randomised,
            "allowed_for": self._data.controlled_for,
            "at_edge": {products[i]: edge for i, edge in edges.items() if prices[i] == optimised[i]},
            "trend": self._data.trend(self._fit.model),
            "win_rates": self._win_rates if segment is None else (),
            "gain_if_randomised": self._gain_if_randomised(prices) if segment is None else None,
        }

    def _gain_if_randomised(self, prices: Floats) -> float | None:
        """The price of robustness: what the best prices for exogenous quotes would add to these, if they are so.

        That gain is taken to have the same optimism as the profit of the best list.
        """
        if self._data.randomised:
            return None
        customers = self._fit.frequencies.sum()
        exogenous = self._data.scenarios(self._fit.model, self._data.residual_std)[0]
        nominal_prices = _best_prices(self._whole, self._fit.model, [exogenous], prices, never)
        gain = (exogenous.total_profit(nominal_prices)[0] - exogenous.total_profit(prices)[0]) / customers
        apparent = self._bootstrap.original.totals[Policy.BEST][0].sum() / customers
        optimism = apparent - self._by_scenario(Policy.BEST, self.segments.everyone, None)[0].value
        return max(float(gain - max(optimism, 0)), 0.0)


def subsample_for_time(
    observations: Observations, entries: int, seconds: float, random: np.random.Generator
) -> Observations:
    """Everyone, or as many random rows as can be fitted in the time. `entries` counts the wanted products of all."""
    share = QUOTES.entries_per_second * seconds / entries
    if share >= 1 or len(observations.frequencies) <= QUOTES.max_unsampled_rows:
        return observations
    by_row = replace(observations, accounts=None)
    return replace(observations, frequencies=by_row.draw_whole(share, random))


def _best_prices(
    market: _Market, model: ProbitModel, scenarios: list[SmoothedDemand], reference: Floats, stop: StopCondition
) -> Floats:
    """Combine the usual quotes, the values and the costs, and then move each price on its own."""
    demand = robust_demand(scenarios, reference)
    problem = market.problem
    basis = np.vstack([market.quoted.usual, model.budget_model.price_basis(demand.sample, problem.instance)])
    combined = demand.best_combination(basis, problem.lower, problem.upper, stop)
    prices = demand.best_prices(combined, combined, QUOTES.shrinkage, problem.lower, problem.upper, stop)
    return publishable_prices(problem, prices, demand, stop)
