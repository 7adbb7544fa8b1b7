"""The prices that quotes have tried. No advice goes beyond them, because there only the model's shape would speak."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.recommend.publishable import nearest_feasible, round_numbers, supported_range
from smbpp.analyst.recommend.recommendation import Edge
from smbpp.core.arrays import Floats, row_of_entries, without_round_off
from smbpp.core.problem import Problem
from smbpp.core.tolerances import TINY


@dataclass(frozen=True)
class TriedParams:
    tail: float = 0.025
    """This share of a product's quotes at each end is too thin to count as tried."""
    leeway: float = 0.25
    """A bundle's price may lie this many standard deviations beyond the outermost quotes and still be among them."""
    share_among: float = 0.8
    """A list was tried if the prices of this share of the bundles lie among the quotes."""
    fewest_quotes: int = 20
    """A segment with fewer for a product leans on what was tried for everyone."""
    as_close: float = 1.05
    """Today's list is the one that the quotes follow if they lie at most this much further from it than from a fit."""


TRIED = TriedParams()


@dataclass(frozen=True)
class QuotedRange:
    """Each quote counts as a trial of the `usual` list, with all its prices moved by one factor."""

    sample: Sample
    usual: Floats
    lowest: Floats
    highest: Floats

    @classmethod
    def of(cls, quoting: QuoteData) -> QuotedRange:
        usual = _followed_list(quoting)
        return cls(quoting.sample, usual, *_central_range(quoting.sample, usual))

    def within(self, segment: Sample) -> QuotedRange:
        """What was tried in one segment."""
        is_own = segment.customers_by_product >= TRIED.fewest_quotes
        if not is_own.any():
            return self
        lowest, highest = _central_range(segment, self.usual)
        usual = self.usual * segment.median(_factors(segment, self.usual))
        return QuotedRange(
            segment, usual, np.where(is_own, lowest, self.lowest), np.where(is_own, highest, self.highest)
        )

    def covers(self, prices: Floats) -> bool:
        """Whether most bundles would cost, on this list, about what was quoted for some."""
        sample = self.sample
        quoted = np.log(_factors(sample, self.usual))
        listed = np.log(np.maximum(sample.requests @ prices, TINY) / (sample.requests @ self.usual))
        leeway = TRIED.leeway * quoted.std()
        is_among = (quoted.min() - leeway <= listed) & (listed <= quoted.max() + leeway)
        return sample.mean(1.0 * is_among) >= TRIED.share_among

    def restricted(self, problem: Problem, present: Floats | None) -> Problem:
        """The problem, with each price limited to what was tried as far as its own limits and rules allow.

        The `present` list stays allowed if it is among the quotes.
        """
        if present is None or not self.covers(present):
            present = self._usual_allowed(problem)
        lowest = without_round_off(self.lowest)
        highest = without_round_off(self.highest)
        if problem.step is None:
            lowest = round_numbers(lowest, added=0.999)
            highest = round_numbers(highest)
        # A rare product moves less far from today's price, and one that nobody asked for stays.
        supported = np.clip(supported_range(problem, self.sample.customers_by_product), lowest, highest)
        supported = np.where(self.sample.customers_by_product > 0, supported, present)
        lowest, highest = np.clip(supported, problem.lower, problem.upper)
        lowest = np.minimum(lowest, present)
        highest = np.maximum(highest, present)
        return problem.for_instance(problem.instance.replace(min_prices=lowest, max_prices=highest))

    def _usual_allowed(self, problem: Problem) -> Floats:
        usual = self.usual + problem.step / 2 if problem.step else round_numbers(self.usual, added=0.5)
        if (today := problem.instance.current_prices) is not None:
            usual = np.where(self.sample.customers_by_product > 0, usual, today)
        return nearest_feasible(problem, usual)

    def edges(self, problem: Problem, restricted: Problem, prices: Floats) -> dict[int, Edge]:
        """The products whose price stops at the end of what was tried, and not at one of the user's limits."""
        was_varied = self.lowest < self.highest
        at_lowest = was_varied & (prices <= restricted.lower) & (restricted.lower > problem.lower)
        at_highest = was_varied & (prices >= restricted.upper) & (restricted.upper < problem.upper)
        return {i: "highest" if at_highest[i] else "lowest" for i in np.flatnonzero(at_lowest ^ at_highest).tolist()}


def _factors(sample: Sample, prices: Floats) -> Floats:
    return sample.amounts / (sample.requests @ prices)


def _followed_list(quoting: QuoteData) -> Floats:
    sample = quoting.sample
    today = quoting.instance.current_prices
    followed = quoting.listed.price_basis(sample, quoting.instance)[0]
    if today is not None and today.all():
        from_today, from_fit = (np.log(_factors(sample, each)).std() for each in (today, followed))
        if from_today <= TRIED.as_close * from_fit:
            followed = today
    return followed * sample.median(_factors(sample, followed))


def _central_range(sample: Sample, usual: Floats) -> tuple[Floats, Floats]:
    """For each product, the weighted quantiles at both tails of its quotes. One sort serves all products."""
    rows = row_of_entries(sample.requests)
    products = sample.requests.indices
    factors = _factors(sample, usual)[rows]
    order = np.lexsort((factors, products))
    so_far = np.cumsum(sample.weights[rows[order]])
    totals = sample.customers_by_product
    before = np.cumsum(totals) - totals
    ends = []
    for share in (TRIED.tail, 1 - TRIED.tail):
        places = np.minimum(np.searchsorted(so_far, before + share * totals), len(order) - 1)
        ends.append(usual * np.where(totals > 0, factors[order[places]], 1.0))
    return ends[0], ends[1]
