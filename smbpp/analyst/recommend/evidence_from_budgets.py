"""Choosing among the candidate lists by cross-validation, where budgets are known or assumed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.folds import FOLDS, Estimate, Observations, held_out_rows
from smbpp.analyst.recommend.candidates import CLOSE_TO_THE_FILE, ONE_BY_ONE, Candidates, fit_candidates
from smbpp.analyst.recommend.drift import find_drift
from smbpp.analyst.recommend.evidence import AnalysisClock, Evidence, Policy, Proposal, groups_of
from smbpp.analyst.recommend.partial_pooling import segment_samples
from smbpp.analyst.recommend.publishable import nearest_to_today
from smbpp.analyst.recommend.recommendation import Group
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats, Mask
from smbpp.core.evaluation import affordable, margins_today
from smbpp.core.problem import Problem
from smbpp.core.tolerances import TINY


@dataclass(frozen=True)
class ValidationParams:
    doubt_from_fit: float = 0.25
    """The published list is a fit of its own, and may be off by this share of what it overstates on the file."""
    entries_per_second: float = 60_000
    """A fit takes at most this many wanted products for each second of the limit. Everyone else is then held out."""
    first_fit: float = 0.6
    last_fit: float = 0.95
    """The shares of the limit at which the first fit, and all fitting, must end."""
    search: float = 0.05
    """The share of the limit for each search."""


VALIDATION = ValidationParams()
_FEWEST_FOR_A_SPREAD = 10
"""A segment with fewer customers or accounts is at least as unsure as that many of everyone would be."""


class _Fit(NamedTuple):
    """The candidate lists for everyone, and for each segment if there are several."""

    common: Candidates
    by_segment: list[Candidates]

    def candidates(self, choice: Policy) -> list[Candidates]:
        return self.by_segment if choice == Policy.BY_SEGMENT else [self.common]


class BudgetEvidence(Evidence):
    """Each customer is charged by lists that were fitted without them."""

    def __init__(self, problem: Problem, clock: AnalysisClock, with_search: bool, seed: int) -> None:
        instance = problem.instance
        self._random = np.random.default_rng(seed)
        self.segments = Segments.of(instance)
        self.everyone = Observations.of(instance)
        self.unchanged = nearest_to_today(problem)
        self.really_earned = margins_today(instance)
        self.paid = instance.paid
        self.drift = None
        if self.paid is None:  # what buyers paid follows the seller's own prices, and not their budgets
            self.drift = find_drift(instance, self.everyone, self._random, partial(clock.stop, VALIDATION.first_fit))
        self.problem = problem.for_instance(instance.replace(budgets=self.drift.budgets)) if self.drift else problem

        self.final, self.tests = self._cross_validate(clock, seed if with_search else None)
        self.rows, self.held_out = held_out_rows(self.everyone, [held for held, _ in self.tests])
        self.charged: dict[Policy, Floats] = {}
        """What each held-out row is asked to pay."""
        self.selection_bias: dict[Policy, float] = {}
        self.overstated: dict[Policy, Floats] = {}
        """By how much more each row brings under the final lists, which were fitted on it."""
        self.best = self._choose(Policy.BEST)[0]
        self.own = self._choose(Policy.BY_SEGMENT) if self.final.by_segment else []
        if self.unchanged is not None:
            self._charge_todays(self.unchanged)

    def _cross_validate(self, clock: AnalysisClock, search_seed: int | None) -> tuple[_Fit, list[tuple[Floats, _Fit]]]:
        """The lists to publish, and each fold's people with the lists that were fitted without them.

        One fold comes first, so that there is a tested answer at any moment. A later fit that is cut short is dropped.
        """
        instance = self.problem.instance
        frequencies = self.everyone.frequencies
        fit = partial(self._fit, clock, search_seed)
        share = VALIDATION.entries_per_second * clock.time_limit / max(instance.requests.nnz, 1)
        if share < 1 - 1 / FOLDS and instance.num_customers > 1000:
            fitted_on = self.everyone.draw_whole(min(share, 1 - 1 / self.everyone.units), self._random)
            final = fit(fitted_on, "fitting on a sample", VALIDATION.first_fit)
            return final, [(frequencies - fitted_on, final)]

        first, *others = folds = self.everyone.folds(self._random)
        final = fit(frequencies - first, f"testing on part 1 of {len(folds)}", VALIDATION.first_fit)
        tests = [(first, final)]
        for number, held in enumerate([0 * first, *others], 1):
            if clock.stop(VALIDATION.last_fit):
                break
            stage = f"testing on part {number} of {len(folds)}" if held.any() else "fitting on everyone"
            fitted = fit(frequencies - held, stage, VALIDATION.last_fit)
            if clock.stop(VALIDATION.last_fit):
                break
            if held.any():
                tests.append((held, fitted))
            else:
                final = fitted
        return final, tests

    def _fit(
        self, clock: AnalysisClock, search_seed: int | None, frequencies: Floats, stage: str, until: float
    ) -> _Fit:
        clock.stage, stop = stage, partial(clock.stop, until)
        sample = Sample.of(self.problem.instance, frequencies)
        common = fit_candidates(self.problem, sample, stop, search_seed, VALIDATION.search * clock.time_limit)
        if len(self.segments) == 1:
            return _Fit(common, [])
        if common.values is None:
            return _Fit(common, [common] * len(self.segments))
        samples = segment_samples(sample, common.values, self.segments, self._random)
        return _Fit(common, [common if stop() else fit_candidates(self.problem, each, stop) for each in samples])

    def _bundle_prices(self, lists: list[Floats], rows: Mask) -> Floats:
        """For these rows, from one list for all or from one for each segment."""
        requests = self.problem.instance.requests
        bundle_prices = (requests @ lists[0])[rows]
        for segment, prices in enumerate(lists[1:], 1):
            members = self.segments.codes == segment
            bundle_prices[members[rows]] = requests[rows & members] @ prices
        return bundle_prices

    def _charged_by(self, choice: Policy, basis: str, tests: list[tuple[Floats, _Fit]]) -> Floats:
        return np.concatenate(
            [
                self._bundle_prices([each.lists[basis] for each in fit.candidates(choice)], held > 0)
                for held, fit in tests
            ]
        )

    def _buys(self, charged: Floats, level: float = 1.0) -> Mask:
        """Which held-out rows buy, if all budgets are multiplied by `level`."""
        instance = self.problem.instance
        return affordable(instance, charged / level, self.rows) & (instance.bundle_sizes[self.rows] > 0)

    def _margins(self, charged: Floats, level: float = 1.0) -> Floats:
        return self._buys(charged, level) * (charged - self.problem.instance.bundle_costs[self.rows])

    def _choose(self, choice: Policy) -> list[Proposal]:
        """The kind of list that earns most when held out. All segments get the same kind."""
        fits = [self.final, *(fit for _, fit in self.tests)]
        fitted = [each for fit in fits for each in fit.candidates(choice)]
        bases = [basis for basis in fitted[0].lists if all(basis in each.lists for each in fitted)]
        earned = {basis: self._margins(self._charged_by(choice, basis, self.tests)) for basis in bases}
        # A list that hugs the file can win by luck and then lose much, so it must lead its tamer relative clearly.
        handicaps = [
            self.held_out.estimate(earned[basis] - earned[ONE_BY_ONE]).error if basis in CLOSE_TO_THE_FILE else 0.0
            for basis in bases
        ]
        margins = np.array(list(earned.values()))
        winner, self.selection_bias[choice] = self.held_out.select_best(margins, np.array(handicaps), self._random)
        basis = bases[winner]
        self.charged[choice] = self._charged_by(choice, basis, self.tests)
        on_the_file = self._charged_by(choice, basis, [(held, self.final) for held, _ in self.tests])
        self.overstated[choice] = self._margins(on_the_file) - earned[basis]

        proposals = []
        for place, final in enumerate(self.final.candidates(choice)):
            by_fold = [fit.candidates(choice)[place].lists[basis] for _, fit in self.tests]
            proposals.append(Proposal(final.lists[basis], basis, _price_errors(final, by_fold), self.problem))
        return proposals

    def _charge_todays(self, unchanged: Floats) -> None:
        requests = self.problem.instance.requests
        today = (requests @ self.problem.today)[self.rows]
        moved = (requests @ unchanged)[self.rows]
        if self.paid is not None:  # buyers keep the discounts that they have
            paid = self.paid[self.rows]
            today, moved = paid, paid * np.divide(moved, today, out=np.ones(len(paid)), where=today > 0)
        self.charged |= {Policy.TODAY: today, Policy.UNCHANGED: moved}

    def _counted(self, among: Mask) -> tuple[Mask, Observations]:
        kept = among[self.segments.codes[self.rows]]
        return kept, self.held_out if kept.all() else self.held_out.take(kept)

    def estimate(self, choice: Policy, among: Mask, less: Policy | None = None) -> Estimate:
        kept, observations = self._counted(among)
        if not kept.any():  # the time ran out before anyone of these segments was held out
            return self.estimate(choice, self.segments.everyone, less)

        def gains(level: float = 1.0) -> Floats:
            margins = self._margins(self.charged[choice], level)
            return margins if less is None else margins - self._margins(self.charged[less], level)

        value, error = observations.estimate(gains()[kept])
        if observations.units < _FEWEST_FOR_A_SPREAD:
            overall = self.held_out.estimate(gains()).error
            error = max(error, overall * math.sqrt(self.held_out.units / observations.units))
        if choice in self.overstated:
            value -= self.selection_bias[choice]
            error = math.hypot(error, VALIDATION.doubt_from_fit * observations.mean(self.overstated[choice][kept]))
        if self.drift is not None:
            richer, poorer = (gains(math.exp(way * self.drift.doubt))[kept] for way in (1, -1))
            error = math.hypot(error, observations.mean(richer - poorer) / 2)
        return Estimate(value, error)

    def groups(self, choice: Policy, among: Mask) -> tuple[Group, ...]:
        kept, observations = self._counted(among)
        if not kept.any():
            return ()
        instance = self.problem.instance
        rows = self.rows[kept]
        buys = self._buys(self.charged[choice])[kept].astype(float)
        before = None if self.unchanged is None else self._buys(self.charged[Policy.TODAY])[kept].astype(float)
        wanting = np.sign(instance.bundle_sizes[rows]).astype(float)
        return groups_of(instance.budgets[rows], observations.frequencies, wanting, buys, before)

    def tested(self, among: Mask) -> float:
        return self._counted(among)[1].size

    def findings(self, choice: Policy, segment: int | None) -> dict[str, Any]:
        if self.paid is None or self.really_earned is None:
            return {"trend": self.drift and self.drift.trend}
        rows = (self.segments.everyone if segment is None else self.segments.only(segment))[self.segments.codes]
        return {"actual": self.everyone.take(rows).mean(self.really_earned[rows])}


def _price_errors(final: Candidates, by_fold: list[Floats]) -> Floats:
    """The jackknife over the folds sees what the data moves, and the model's own error what the data lacks."""
    logs = np.log(np.maximum(by_fold, np.max(by_fold, axis=0) / 10 + TINY))
    jackknife = np.sqrt(FOLDS - 1) * logs.std(axis=0)
    return jackknife if final.values is None else np.maximum(jackknife, final.values.errors)
