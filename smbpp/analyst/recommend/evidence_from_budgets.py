"""Choosing among the candidate lists by cross-validation, where budgets are known or assumed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smbpp.analyst.cross_validation import CrossValidation, Split, cross_validate
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.folds import FOLDS, Estimate, Observations, held_out_rows
from smbpp.analyst.recommend.candidates import Candidate, Candidates, fit_candidates
from smbpp.analyst.recommend.drift import find_drift
from smbpp.analyst.recommend.evidence import AnalysisClock, Evidence, Policy, Proposal, groups_of
from smbpp.analyst.recommend.partial_pooling import segment_samples
from smbpp.analyst.recommend.publishable import nearest_to_today
from smbpp.analyst.recommend.recommendation import Group
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats, Mask
from smbpp.core.evaluation import affordable, margins_today
from smbpp.core.problem import Problem
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import TINY


@dataclass(frozen=True)
class ValidationParams:
    """The parameters of the cross-validation."""

    optimism_as_error: float = 0.25
    """The published list is a fit of its own, so this share of its optimism is added to the standard error."""
    min_units_for_error: int = 10
    """A segment with fewer customers or accounts takes its variance from everyone, if that is larger."""
    entries_per_second: float = 60_000
    """A fit takes at most this many wanted products for each second of the limit. Everyone else is then held out."""
    max_unsampled_rows: int = 1000
    """A file of up to this many rows is never subsampled."""
    first_fit_share: float = 0.6
    """The share of the time limit at which the first fit must end."""
    fitting_share: float = 0.95
    """The share of the time limit at which all fitting must end."""
    search_share: float = 0.05
    """The share of the time limit for each search."""


VALIDATION = ValidationParams()

_BASES = {
    Candidate.BY_VALUE: "a multiple of each product's fitted value",
    Candidate.BY_VALUE_SHARP: (
        "a multiple of each product's fitted value, at the level that suits the file's groups of customers"
    ),
    Candidate.ONE_BY_ONE: "set one by one, and held near each product's fitted value",
    Candidate.CLOSE: "set one by one, close to the budgets in the file",
    Candidate.UNIFORM: "about the same for every product, apart from costs",
    Candidate.SCALED_TODAY: "today's, all moved by one factor",
    Candidate.SEARCHED: "the best ones for the customers in the file",
}
"""The values of `Recommendation.basis`, which are stored in files."""


class _BudgetFit(NamedTuple):
    """The candidate lists for everyone, and for each segment if there are several."""

    common: Candidates
    by_segment: list[Candidates]

    def candidates(self, policy: Policy) -> list[Candidates]:
        return self.by_segment if policy == Policy.BY_SEGMENT else [self.common]


class BudgetEvidence(Evidence):
    """Each customer is charged by lists that were fitted without them."""

    def __init__(self, problem: Problem, clock: AnalysisClock, with_search: bool, seed: int) -> None:
        instance = problem.instance
        self.segments = Segments.of(instance)
        self.unchanged = nearest_to_today(problem)
        self._clock = clock
        self._random = np.random.default_rng(seed)
        self._search_seed = seed if with_search else None
        self._everyone = Observations.of(instance)
        self._actual_margins = None if instance.paid is None else margins_today(instance)
        self._drift = None
        if instance.paid is None:  # what buyers paid follows the seller's own prices, and not their budgets
            stop = partial(clock.stop, VALIDATION.first_fit_share)
            self._drift = find_drift(instance, self._everyone, self._random, stop)
        self._problem = problem.for_instance(instance.replace(budgets=self._drift.budgets)) if self._drift else problem

        self._validation = self._cross_validate()
        self._final = self._validation.full_fit or self._validation.fits[0]
        """The fit whose lists are published."""
        self._rows, self._held_out = held_out_rows(self._everyone, self._validation.folds)
        self._charged: dict[Policy, Floats] = {}
        """What each held-out row is asked to pay."""
        self._selection_bias: dict[Policy, float] = {}
        self._optimism: dict[Policy, Floats] = {}
        """By how much more each row brings under the final lists, which were fitted on it."""
        (self.best,) = self._choose(Policy.BEST)
        self.by_segment = self._choose(Policy.BY_SEGMENT) if self._final.by_segment else []
        if self.unchanged is not None:
            self._charge_todays(self.unchanged, instance.paid)

    def _cross_validate(self) -> CrossValidation[_BudgetFit]:
        """One fold comes first, so that there is a tested answer at any moment, and then the fit on everyone."""
        clock = self._clock
        instance = self._problem.instance
        frequencies = self._everyone.frequencies
        first_fit_ends = partial(clock.stop, VALIDATION.first_fit_share)
        fitting_ends = partial(clock.stop, VALIDATION.fitting_share)

        affordable_share = VALIDATION.entries_per_second * clock.time_limit / max(instance.requests.nnz, 1)
        if affordable_share < 1 - 1 / FOLDS and instance.num_customers > VALIDATION.max_unsampled_rows:
            training = self._everyone.draw_whole(min(affordable_share, 1 - 1 / self._everyone.units), self._random)
            clock.stage = "fitting on a sample"
            return CrossValidation([frequencies - training], [self._fit(training, first_fit_ends)], None)

        first, *others = self._everyone.folds(self._random)

        def fit(split: Split) -> _BudgetFit | None:
            testing = f"testing on part {max(split.position, 1)} of {1 + len(others)}"
            clock.stage = testing if split.held_out.any() else "fitting on everyone"
            if split.position == 0:
                return self._fit(split.training, first_fit_ends)
            fitted = self._fit(split.training, fitting_ends)
            return None if fitting_ends() else fitted

        return cross_validate(frequencies, [first, np.zeros_like(first), *others], fit, fitting_ends)

    def _fit(self, frequencies: Floats, stop: StopCondition) -> _BudgetFit:
        sample = Sample.of(self._problem.instance, frequencies)
        search_seconds = VALIDATION.search_share * self._clock.time_limit
        common = fit_candidates(self._problem, sample, stop, self._search_seed, search_seconds)
        if len(self.segments) == 1:
            return _BudgetFit(common, [])
        if common.budget_model is None:
            return _BudgetFit(common, [common] * len(self.segments))
        samples = segment_samples(sample, common.budget_model, self.segments, self._random)
        return _BudgetFit(common, [common if stop() else fit_candidates(self._problem, own, stop) for own in samples])

    def _charged_by(self, policy: Policy, kind: Candidate, validation: CrossValidation[_BudgetFit]) -> Floats:
        """What each held-out row is asked to pay by its fold's lists of this kind."""
        requests = self._problem.instance.requests

        def bundle_prices(fit: _BudgetFit, rows: Mask) -> Floats:
            first, *others = (candidates.lists[kind] for candidates in fit.candidates(policy))
            charged = (requests @ first)[rows]
            for segment, prices in enumerate(others, 1):
                members = self.segments.codes == segment
                charged[members[rows]] = requests[rows & members] @ prices
            return charged

        return validation.out_of_fold(bundle_prices)

    def _buys(self, charged: Floats, level: float = 1.0) -> Mask:
        """Which held-out rows buy, if all budgets are multiplied by `level`."""
        instance = self._problem.instance
        return affordable(instance, charged / level, self._rows) & (instance.bundle_sizes[self._rows] > 0)

    def _margins(self, charged: Floats, level: float = 1.0) -> Floats:
        return self._buys(charged, level) * (charged - self._problem.instance.bundle_costs[self._rows])

    def _choose(self, policy: Policy) -> list[Proposal]:
        """The kind of list that earns most when held out. All segments get the same kind."""
        validation = self._validation
        fitted = [candidates for fit in (self._final, *validation.fits) for candidates in fit.candidates(policy)]
        kinds = [kind for kind in fitted[0].lists if all(kind in candidates.lists for candidates in fitted)]
        earned = {kind: self._margins(self._charged_by(policy, kind, validation)) for kind in kinds}
        # The one-standard-error rule: a list that may overfit must lead its more regularised relative clearly.
        penalties = [
            self._held_out.estimate(earned[kind] - earned[Candidate.ONE_BY_ONE]).error if kind.may_overfit else 0.0
            for kind in kinds
        ]
        margins = np.array(list(earned.values()))
        best, selection_bias = self._held_out.select_best(margins, np.array(penalties), self._random)
        winner = kinds[best]
        self._selection_bias[policy] = selection_bias
        self._charged[policy] = self._charged_by(policy, winner, validation)
        in_sample = replace(validation, fits=[self._final] * len(validation.fits))
        self._optimism[policy] = self._margins(self._charged_by(policy, winner, in_sample)) - earned[winner]

        proposals = []
        for segment, final in enumerate(self._final.candidates(policy)):
            by_fold = [fit.candidates(policy)[segment].lists[winner] for fit in validation.fits]
            errors = _price_errors(final, by_fold)
            proposals.append(Proposal(final.lists[winner], _BASES[winner], errors, self._problem))
        return proposals

    def _charge_todays(self, unchanged: Floats, paid: Floats | None) -> None:
        requests = self._problem.instance.requests
        today = (requests @ self._problem.today)[self._rows]
        moved = (requests @ unchanged)[self._rows]
        if paid is not None:  # buyers keep the discounts that they have
            factors = np.divide(moved, today, out=np.ones(len(today)), where=today > 0)
            today = paid[self._rows]
            moved = today * factors
        self._charged |= {Policy.TODAY: today, Policy.UNCHANGED: moved}

    def _held_out_among(self, among: Mask) -> tuple[Mask, Observations]:
        """Which held-out rows are in these segments, and those as observations."""
        kept = among[self.segments.codes[self._rows]]
        return kept, self._held_out if kept.all() else self._held_out.take(kept)

    def estimate(self, policy: Policy, among: Mask, baseline: Policy | None = None) -> Estimate:
        kept, observations = self._held_out_among(among)
        if not kept.any():  # the time ran out before anyone of these segments was held out
            return self.estimate(policy, self.segments.everyone, baseline)

        def gains(level: float = 1.0) -> Floats:
            margins = self._margins(self._charged[policy], level)
            return margins if baseline is None else margins - self._margins(self._charged[baseline], level)

        value, error = observations.estimate(gains()[kept])
        if observations.units < VALIDATION.min_units_for_error:
            pooled_error = self._held_out.estimate(gains()).error
            error = max(error, pooled_error * math.sqrt(self._held_out.units / observations.units))
        if policy in self._optimism:
            value -= self._selection_bias[policy]
            error = math.hypot(error, VALIDATION.optimism_as_error * observations.mean(self._optimism[policy][kept]))
        if self._drift is not None:
            if_richer = gains(math.exp(self._drift.level_error))[kept]
            if_poorer = gains(math.exp(-self._drift.level_error))[kept]
            error = math.hypot(error, observations.mean(if_richer - if_poorer) / 2)
        return Estimate(value, error)

    def groups(self, policy: Policy, among: Mask) -> tuple[Group, ...]:
        kept, observations = self._held_out_among(among)
        if not kept.any():
            return ()
        instance = self._problem.instance
        rows = self._rows[kept]
        buys = self._buys(self._charged[policy])[kept].astype(float)
        buys_today = None if self.unchanged is None else self._buys(self._charged[Policy.TODAY])[kept].astype(float)
        wanting = np.sign(instance.bundle_sizes[rows]).astype(float)
        return groups_of(instance.budgets[rows], observations.frequencies, wanting, buys, buys_today)

    def tested(self, among: Mask) -> float:
        _, observations = self._held_out_among(among)
        return observations.size

    def findings(self, policy: Policy, segment: int | None) -> dict[str, Any]:
        if self._actual_margins is None:
            return {"trend": self._drift.trend if self._drift else None}
        rows = self.segments.only(segment)[self.segments.codes]
        return {"actual": self._everyone.take(rows).mean(self._actual_margins[rows])}


def _price_errors(final: Candidates, by_fold: list[Floats]) -> Floats:
    """The standard error of each log price: the jackknife over the folds, or that of its value if that is larger."""
    log_prices = np.log(np.maximum(by_fold, np.max(by_fold, axis=0) / 10 + TINY))
    jackknife = np.sqrt(FOLDS - 1) * log_prices.std(axis=0)
    return jackknife if final.budget_model is None else np.maximum(jackknife, final.budget_model.errors)
