"""The support of the quotes: the prices that were tried. The advice does not extrapolate beyond them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.recommend.publishable import ROUND_UP, nearest_feasible, round_numbers, supported_range
from smbpp.analyst.recommend.recommendation import Edge
from smbpp.core.arrays import Floats, row_of_entries, without_round_off
from smbpp.core.problem import Problem
from smbpp.core.tolerances import TINY


@dataclass(frozen=True)
class QuotedRangeParams:
    """When a price counts as tried."""

    tail_share: float = 0.025
    """This share of a product's quotes at each end is too thin to count as tried."""
    leeway: float = 0.25
    """A bundle's price may lie this many standard deviations beyond the outermost quotes and still be covered."""
    min_covered_share: float = 0.8
    """A list was tried if the quotes cover its prices for this share of the bundles."""
    min_segment_quotes: int = 20
    """A segment with fewer quotes for a product takes the range of everyone."""
    max_scatter_ratio: float = 1.05
    """The quotes follow today's list if they scatter around it at most this many times as much as around a fit."""


QUOTED_RANGE = QuotedRangeParams()


@dataclass(frozen=True)
class QuotedRange:
    """Each quote counts as a trial of the `usual` list, with all its prices moved by one factor."""

    sample: Sample
    usual: Floats
    """The list that the median quote follows."""
    lowest: Floats
    """For each product, the lowest price that was tried often enough."""
    highest: Floats
    """The highest such price."""

    @classmethod
    def of(cls, data: QuoteData) -> QuotedRange:
        """What was tried in all these quotes."""
        usual = _followed_list(data)
        return cls(data.sample, usual, *_central_range(data.sample, usual))

    def within(self, segment: Sample) -> QuotedRange:
        """What was tried in one segment."""
        is_own = segment.customers_by_product >= QUOTED_RANGE.min_segment_quotes
        if not is_own.any():
            return self
        lowest, highest = _central_range(segment, self.usual)
        usual = self.usual * segment.median(_quote_ratios(segment, self.usual))
        lowest = np.where(is_own, lowest, self.lowest)
        highest = np.where(is_own, highest, self.highest)
        return QuotedRange(segment, usual, lowest, highest)

    def covers(self, prices: Floats) -> bool:
        """Whether most bundles would cost, on this list, about what was quoted for some."""
        sample = self.sample
        quoted = np.log(_quote_ratios(sample, self.usual))
        listed = np.log(np.maximum(sample.requests @ prices, TINY) / (sample.requests @ self.usual))
        leeway = QUOTED_RANGE.leeway * quoted.std()
        is_covered = (quoted.min() - leeway <= listed) & (listed <= quoted.max() + leeway)
        return sample.mean(1.0 * is_covered) >= QUOTED_RANGE.min_covered_share

    def restricted(self, problem: Problem, incumbent: Floats | None) -> Problem:
        """The problem, with each price limited to what was tried as far as its own limits and rules allow.

        The `incumbent` list stays feasible if the quotes cover it.
        """
        if incumbent is None or not self.covers(incumbent):
            incumbent = self._feasible_usual(problem)
        lowest = without_round_off(self.lowest)
        highest = without_round_off(self.highest)
        if problem.step is None:
            lowest = round_numbers(lowest, added=ROUND_UP)
            highest = round_numbers(highest)
        # A rare product moves less far from today's price, and one that nobody asked for stays.
        supported = np.clip(supported_range(problem, self.sample.customers_by_product), lowest, highest)
        supported = np.where(self.sample.customers_by_product > 0, supported, incumbent)
        lowest, highest = np.clip(supported, problem.lower, problem.upper)
        lowest = np.minimum(lowest, incumbent)
        highest = np.maximum(highest, incumbent)
        return problem.for_instance(problem.instance.replace(min_prices=lowest, max_prices=highest))

    def _feasible_usual(self, problem: Problem) -> Floats:
        usual = self.usual + problem.step / 2 if problem.step else round_numbers(self.usual, added=0.5)
        today = problem.instance.current_prices
        if today is not None:
            usual = np.where(self.sample.customers_by_product > 0, usual, today)
        return nearest_feasible(problem, usual)

    def edges(self, problem: Problem, restricted: Problem, prices: Floats) -> dict[int, Edge]:
        """The products whose price stops at the end of what was tried, and not at one of the user's limits."""
        was_varied = self.lowest < self.highest
        at_lowest = was_varied & (prices <= restricted.lower) & (restricted.lower > problem.lower)
        at_highest = was_varied & (prices >= restricted.upper) & (restricted.upper < problem.upper)
        return {i: "highest" if at_highest[i] else "lowest" for i in np.flatnonzero(at_lowest ^ at_highest).tolist()}


def _quote_ratios(sample: Sample, prices: Floats) -> Floats:
    """Each quote over the price of its bundle on this list."""
    return sample.amounts / (sample.requests @ prices)


def _followed_list(data: QuoteData) -> Floats:
    """Today's list or else a fitted one, scaled to the median quote."""
    sample = data.sample
    today = data.instance.current_prices
    followed = data.list_model.price_basis(sample, data.instance)[0]
    if today is not None and today.all():
        around_today = np.log(_quote_ratios(sample, today)).std()
        around_fit = np.log(_quote_ratios(sample, followed)).std()
        if around_today <= QUOTED_RANGE.max_scatter_ratio * around_fit:
            followed = today
    return followed * sample.median(_quote_ratios(sample, followed))


def _central_range(sample: Sample, usual: Floats) -> tuple[Floats, Floats]:
    """For each product, the weighted quantiles at both tails of its quotes. One sort serves all products."""
    rows = row_of_entries(sample.requests)
    products = sample.requests.indices
    ratios = _quote_ratios(sample, usual)[rows]
    order = np.lexsort((ratios, products))
    cumulative_weights = np.cumsum(sample.weights[rows[order]])
    totals = sample.customers_by_product
    weight_before = np.cumsum(totals) - totals

    def quantile(share: float) -> Floats:
        indices = np.minimum(np.searchsorted(cumulative_weights, weight_before + share * totals), len(order) - 1)
        return usual * np.where(totals > 0, ratios[order[indices]], 1.0)

    return quantile(QUOTED_RANGE.tail_share), quantile(1 - QUOTED_RANGE.tail_share)
