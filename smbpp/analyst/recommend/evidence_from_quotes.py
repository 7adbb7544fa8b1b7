"""Prices from quotes won and lost. A new price cannot be tried on an old quote, so the figures are the model's own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smbpp.analyst.demand.endogeneity import robust_demand
from smbpp.analyst.demand.fit_checks import (
    across_scenarios,
    bootstrapped,
    held_out_win_rates,
    local_lack_of_fit,
    resamples,
)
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
    entries_per_second: float = 60_000
    """A fit takes at most this many wanted products, over all its quotes, for each second of the limit."""
    ends: tuple[float, float, float] = (0.4, 0.55, 0.85)
    """The shares of the limit at which the fit, the held-out test and the resampling must end."""
    pull: float = 8.0
    """A price that is set on its own is held to the model's multiple as if by this many customers."""
    lead_needed: float = 1.0
    """In standard errors. The model's gain grows with the square of how wrong it finds today's prices, so this is
    the same as finding them wrong by two standard errors."""
    least_gain: float = 0.005
    """The share by which a new list must gain."""
    own_fit: int = 100
    """From this many quotes, a segment gets a fit of its own. A smaller one differs from the rest in level only."""
    spread_of_own_noise: float = 0.5


QUOTES = QuoteParams()
_BASIS = "the best for the fitted budgets, among the prices that were tried"


class _Part(NamedTuple):
    """The quotes of one segment, or of everyone, and the prices that they allow."""

    kept: Mask
    tried: QuotedRange
    problem: Problem
    has_own_fit: bool = False


class _Fit(NamedTuple):
    """One pass from quotes to prices."""

    response: ProbitModel
    scenarios: list[list[SmoothedDemand]]
    """By segment and reading."""
    lists: dict[Policy, list[Floats]]
    """By choice and segment."""

    def totals(self, lists: dict[Policy, list[Floats]]) -> dict[Policy, Floats]:
        """What those lists earn under this fit, by reading and segment."""
        return {
            choice: np.transpose(
                [
                    [demand.total_profit(prices)[0] for demand in scenarios]
                    for scenarios, prices in zip(self.scenarios, by_segment, strict=True)
                ]
            )
            for choice, by_segment in lists.items()
        }


class _Resample(NamedTuple):
    """A fit on another file like this one, what it claims for its lists, and what they earn under the real fit."""

    lists: dict[Policy, list[Floats]]
    claimed: dict[Policy, Floats]
    earned: dict[Policy, Floats]
    frequencies: Floats
    """By segment."""


class QuoteEvidence(Evidence):
    """The whole way from quotes to prices is repeated on resampled files, to see how much it errs and flatters."""

    lead_needed = QUOTES.lead_needed

    def __init__(self, problem: Problem, quotes: Quotes, randomised: bool, clock: AnalysisClock, seed: int) -> None:
        random = np.random.default_rng(seed)
        fit_ends, test_ends, resampling_ends = (partial(clock.stop, share) for share in QUOTES.ends)
        self.problem = problem
        self.segments = Segments.of(problem.instance)
        self.more_would_tell = randomised
        self.actuals = quotes.margins
        self.everyone = Observations.of(problem.instance)
        self.observations = subsample_for_time(self.everyone, problem.instance.requests.nnz, clock.time_limit, random)

        clock.stage = "fitting the budgets"
        self.quoting = QuoteData.of(quotes, self.observations.frequencies, randomised)
        self._set_limits()
        self.fit = self._fit(self.quoting, PROBIT, fit_ends)
        self._require_tried(self.fit.lists[Policy.BEST][0])
        self.totals = self.fit.totals(self.fit.lists)
        self.frequencies = self._by_segment(self.observations.frequencies)

        clock.stage = "testing on held-out quotes"
        self.win_rates = held_out_win_rates(self.quoting, self.observations, random, test_ends)
        clock.stage = "trying the estimate on resampled quotes"
        others = resamples(self.quoting, self.observations, random, resampling_ends)
        self.resamples = [self._resample(*each) for each in others]

        self.best = self._proposal(Policy.BEST, 0, self.whole)
        has_segments = len(self.parts) > 1
        self.own = [self._proposal(Policy.BY_SEGMENT, *each) for each in enumerate(self.parts)] if has_segments else []

    def _set_limits(self) -> None:
        problem = self.problem
        sample = self.quoting.sample
        tried = QuotedRange.of(self.quoting)
        today = problem.instance.current_prices
        nearest = nearest_to_today(problem)
        is_tried = today is not None and nearest is not None and tried.covers(today) and tried.covers(nearest)
        self.unchanged = nearest if is_tried else None
        self.whole = _Part(np.ones(len(sample.rows), bool), tried, tried.restricted(problem, nearest))
        if len(self.segments) == 1:
            self.parts = [self.whole]
            return
        self.parts = []
        for segment in range(len(self.segments)):
            kept = self.segments.codes[sample.rows] == segment
            own = self.quoting.take(kept)
            has_own_fit = own.sample.weights.sum() >= QUOTES.own_fit and own.price_response.exceeds()
            within = tried.within(own.sample)
            self.parts.append(_Part(kept, within, within.restricted(problem, nearest), has_own_fit))

    def _require_tried(self, prices: Floats) -> None:
        if not self.whole.tried.covers(prices):
            raise InputError(
                "the costs, limits and rules allow no prices near those that were quoted, and quotes cannot tell what "
                "other prices would earn"
            )

    def _fit(self, quoting: QuoteData, params: ProbitParams, stop: StopCondition) -> _Fit:
        response = quoting.fit(stop, params)
        residual_std = self.quoting.residual_std
        scenarios = quoting.scenarios(response, residual_std)
        reference = self.whole.tried.usual if self.unchanged is None else self.unchanged
        best = _best_prices(self.whole, response, scenarios, reference, stop)
        count = len(self.parts)
        lists = {Policy.BEST: [best] * count}
        if self.unchanged is not None:
            lists |= {Policy.TODAY: [self.problem.today] * count, Policy.UNCHANGED: [self.unchanged] * count}
        if count == 1:
            return _Fit(response, [scenarios], lists)

        by_segment = []
        lists[Policy.BY_SEGMENT] = []
        like_everyone = replace(
            params, prior_sigma=response.budget_model.sigma, prior_std_of_log_sigma=QUOTES.spread_of_own_noise
        )
        for part in self.parts:
            own = quoting.take(part.kept)
            if part.has_own_fit:
                fitted = own.fit(stop, like_everyone, response.budget_model)
                by_segment.append(own.scenarios(fitted, self.quoting.take(part.kept).residual_std))
            else:
                fitted = response
                by_segment.append(own.scenarios(response, residual_std))
            has_quotes = part.kept.any()
            lists[Policy.BY_SEGMENT].append(
                _best_prices(part, fitted, by_segment[-1], best, stop) if has_quotes else best
            )
        return _Fit(response, by_segment, lists)

    def _resample(self, quoting: QuoteData, frequencies: Floats, params: ProbitParams) -> _Resample:
        fit = self._fit(quoting, params, never)
        return _Resample(fit.lists, fit.totals(fit.lists), self.fit.totals(fit.lists), self._by_segment(frequencies))

    def _by_segment(self, frequencies: Floats) -> Floats:
        return sums_by(self.segments.codes, frequencies, len(self.segments))

    def _proposal(self, choice: Policy, segment: int, part: _Part) -> Proposal:
        prices = self.fit.lists[choice][segment]
        others = [each.lists[choice][segment] for each in self.resamples]
        errors = np.log(np.maximum(others, prices / 10 + TINY)).std(axis=0)
        # A price that stops at a limit in every resample is no surer for that than its product's fitted value.
        return Proposal(prices, _BASIS, np.maximum(errors, self.fit.response.budget_model.errors), part.problem)

    def _by_reading(self, choice: Policy, among: Mask, less: Policy | None) -> list[Estimate]:
        def per_customer(totals: dict[Policy, Floats], frequencies: Floats) -> Floats:
            difference = totals[choice] if less is None else totals[choice] - totals[less]
            return difference[:, among].sum(axis=1) / max(frequencies[among].sum(), TINY)

        misses = [
            per_customer(each.claimed, each.frequencies) - per_customer(each.earned, self.frequencies)
            for each in self.resamples
        ]
        misfit = self._misfit(choice, among) - (0 if less is None else self._misfit(less, among))
        return [
            bootstrapped(value, own_misses, misfit, self.observations.t_correction)
            for value, own_misses in zip(per_customer(self.totals, self.frequencies), np.transpose(misses), strict=True)
        ]

    def _bundle_prices(self, choice: Policy) -> Floats:
        requests = self.quoting.sample.requests
        bundle_prices = np.zeros(len(self.quoting.won))
        for part, prices in zip(self.parts, self.fit.lists[choice], strict=True):
            bundle_prices[part.kept] = requests[part.kept] @ prices
        return bundle_prices

    def _misfit(self, choice: Policy, among: Mask) -> float:
        kept = among[self.segments.codes[self.quoting.sample.rows]]
        if not kept.any():
            return 0.0
        quoting = self.quoting.take(kept)
        misfit = local_lack_of_fit(self._bundle_prices(choice)[kept], quoting.as_quoted(self.fit.response), quoting.won)
        return misfit * quoting.sample.weights.sum() / self.frequencies[among].sum()

    def estimate(self, choice: Policy, among: Mask, less: Policy | None = None) -> Estimate:
        return across_scenarios(self._by_reading(choice, among, less))

    def leads(self, choice: Policy, among: Mask, other: Policy, errors: float) -> bool:
        """It must be ahead on every reading, and on their mean by more than chance and than is worth a change."""
        leads = self._by_reading(choice, among, other)
        mean = Estimate(*np.mean(leads, axis=0))
        is_worth_it = mean.value > QUOTES.least_gain * self.estimate(other, among).value
        return min(leads).value > 0 and mean.exceeds(errors) and bool(is_worth_it)

    def groups(self, choice: Policy, among: Mask) -> tuple[Group, ...]:
        sample = self.quoting.sample
        kept = among[self.segments.codes[sample.rows]]
        if not kept.any():
            return ()
        wanting = np.full(kept.sum(), sample.weights[kept].sum() / self.frequencies[among].sum())
        before = None if self.unchanged is None else self._chances(Policy.TODAY)[kept]
        return groups_of(sample.amounts[kept], sample.weights[kept], wanting, self._chances(choice)[kept], before)

    def _chances(self, choice: Policy) -> Floats:
        chances = self._bundle_prices(choice)
        for part, scenarios in zip(self.parts, self.fit.scenarios, strict=True):
            chances[part.kept] = np.mean(
                [demand.purchase_probabilities(chances[part.kept]) for demand in scenarios], axis=0
            )
        return chances

    def earns(self, prices: Floats) -> float | None:
        """From one customer, on the reading under which they gain least. It is None for prices that were not tried."""
        tried = self.whole.tried
        usual = self.whole.tried.usual if self.unchanged is None else self.unchanged
        known = [usual, self.best.prices, self.problem.today if self.unchanged is not None else usual]
        lowest = np.min([tried.lowest, *known], axis=0)
        highest = np.max([tried.highest, *known], axis=0)
        if not tried.covers(prices) or (prices < lowest).any() or (prices > highest).any():
            return None
        count = len(self.parts)
        totals = self.fit.totals({Policy.BEST: [prices] * count, Policy.UNCHANGED: [usual] * count})
        before = totals[Policy.UNCHANGED].sum(axis=1)
        after = totals[Policy.BEST].sum(axis=1)
        return float((before.mean() + (after - before).min()) / self.frequencies.sum())

    def tested(self, among: Mask) -> float:
        share = self.frequencies[among].sum() / self.frequencies.sum()
        return round(float(share * sum(each.quotes for each in self.win_rates)), 6)

    def findings(self, choice: Policy, segment: int | None) -> dict[str, Any]:
        among = self.segments.everyone if segment is None else self.segments.only(segment)
        rows = among[self.segments.codes]
        products = self.problem.instance.products
        part = self.whole if segment is None or choice != Policy.BY_SEGMENT else self.parts[segment]
        prices = self.fit.lists[choice][segment or 0]
        sought = prices if choice == Policy.BY_SEGMENT else self.best.prices
        edges = part.tried.edges(self.problem, part.problem, sought)
        return {
            "actual": self.everyone.take(rows).mean(self.actuals[rows]),
            "randomised": self.quoting.randomised,
            "allowed_for": self.quoting.allowed_for,
            "at_edge": {products[i]: edge for i, edge in edges.items() if prices[i] == sought[i]},
            "trend": self.quoting.trend(self.fit.response),
            "win_rates": self.win_rates if segment is None else (),
            "gain_if_randomised": self._gain_if_randomised(prices) if segment is None else None,
        }

    def _gain_if_randomised(self, prices: Floats) -> float | None:
        """What doubt costs if it is needless. Noise flatters it about as much as it does the best list."""
        if self.quoting.randomised:
            return None
        fitted = self.quoting.scenarios(self.fit.response, self.quoting.residual_std)[0]
        bolder = _best_prices(self.whole, self.fit.response, [fitted], prices, never)
        gain = (fitted.total_profit(bolder)[0] - fitted.total_profit(prices)[0]) / self.frequencies.sum()
        plain = self.totals[Policy.BEST][0].sum() / self.frequencies.sum()
        overstated = plain - self._by_reading(Policy.BEST, self.segments.everyone, None)[0].value
        return max(float(gain - max(overstated, 0)), 0.0)


def subsample_for_time(
    observations: Observations, entries: int, seconds: float, random: np.random.Generator
) -> Observations:
    """Everyone, or as many rows as can be fitted in the time."""
    share = QUOTES.entries_per_second * seconds / entries
    if share >= 1 or len(observations.frequencies) <= 1000:
        return observations
    return replace(observations, frequencies=replace(observations, accounts=None).draw_whole(share, random))


def _best_prices(
    part: _Part, response: ProbitModel, scenarios: list[SmoothedDemand], reference: Floats, stop: StopCondition
) -> Floats:
    demand = robust_demand(scenarios, reference)
    problem = part.problem
    to_mix = np.vstack([part.tried.usual, response.budget_model.price_basis(demand.sample, problem.instance)])
    mixed = demand.best_combination(to_mix, problem.lower, problem.upper, stop)
    prices = demand.best_prices(mixed, mixed, QUOTES.pull, problem.lower, problem.upper, stop)
    return publishable_prices(problem, prices, demand, stop)
