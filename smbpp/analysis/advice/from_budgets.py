"""Choosing among the candidate lists by cross-validation, where budgets are known."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from smbpp.analysis.advice.candidates import DARING, ONE_BY_ONE, Candidates, fit_candidates
from smbpp.analysis.advice.evidence import Evidence, Forecast, Work, groups_of
from smbpp.analysis.advice.publishable import nearest_to_today
from smbpp.analysis.folds import FOLDS, Estimate, HeldOut, draw_people, observed_people, split_into_folds
from smbpp.analysis.held_out import margins, weights_are_counts
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.evaluation import evaluate
from smbpp.problem.tolerances import TINY


@dataclass(frozen=True)
class ValidationParams:
    doubt_from_fit: float = 0.25
    """The published list is a fit of its own, and may be off by this share of what it overstates on the file."""
    requests_per_second: float = 60_000
    """A fit takes at most this many requests for each second of the limit. Everyone else is then held out."""
    first_fit: float = 0.6
    last_fit: float = 0.95
    """The shares of the limit at which the first fit, and all fitting, must end."""
    search: float = 0.05
    """The share of the limit for each search."""


VALIDATION = ValidationParams()


def evidence_from_budgets(problem: Problem, work: Work, with_search: bool, seed: int) -> Evidence:
    instance, random = problem.instance, np.random.default_rng(seed)
    final, tests = _cross_validate(problem, work, seed if with_search else None, random)
    today, unchanged = instance.current_prices, nearest_to_today(problem)
    plain = [] if today is None else [today, unchanged]

    rows = np.concatenate([np.flatnonzero(held) for held, _ in tests])
    people = np.concatenate([held[held > 0] for held, _ in tests])
    earned, buys = [], []
    for lists in zip(*([*fitted.lists.values(), *plain] for _, fitted in tests), strict=True):
        scored = [(evaluate(instance, prices), held > 0) for prices, (held, _) in zip(lists, tests, strict=True)]
        earned.append(np.concatenate([margins(each)[kept] for each, kept in scored]))
        buys.append(np.concatenate([each.buys[kept] for each, kept in scored]))
    count = len(final.lists)
    held_out = HeldOut(rows, people, np.array(earned[:count]), weights_are_counts(instance))
    # A list that hugs the file can win by luck and then lose much, so it must lead its tamer relative clearly.
    tamer = earned[list(final.lists).index(ONE_BY_ONE)]
    handicaps = [
        held_out.estimate(each - tamer).error * (name in DARING)
        for name, each in zip(final.lists, earned, strict=False)
    ]
    winner, flattery = held_out.choose(np.array(handicaps), random)
    basis = list(final.lists)[winner]
    on_the_file = evaluate(instance, final.lists[basis]).objective / instance.weights.sum()
    doubt = VALIDATION.doubt_from_fit * (on_the_file - held_out.estimate(earned[winner]).value)

    def estimate(place: int, less: Floats | float = 0.0) -> Estimate:
        value, error = held_out.estimate(earned[place] - less)
        return Estimate(value - flattery, math.hypot(error, doubt)) if place == winner else Estimate(value, error)

    def forecast(place: int, prices: Floats) -> Forecast:
        before = None if today is None else 1.0 * buys[count]
        groups = groups_of(instance.budgets[rows], people, instance.bundle_sizes[rows] > 0, 1.0 * buys[place], before)
        return Forecast(prices, estimate(place), None if today is None else estimate(place, earned[count]), groups)

    return Evidence(
        best=forecast(winner, final.lists[basis]),
        basis=basis,
        errors=_price_errors(final, [fitted.lists[basis] for _, fitted in tests]),
        tested=float(people.sum()) if held_out.counts else len(rows),
        unchanged=None if unchanged is None else forecast(count + 1, unchanged),
        lead=None if unchanged is None else estimate(winner, earned[count + 1]),
    )


def _cross_validate(
    problem: Problem, work: Work, search_seed: int | None, random: np.random.Generator
) -> tuple[Candidates, list[tuple[Floats, Candidates]]]:
    """The lists to publish, and each fold's people with the lists that were fitted without them.

    One fold comes first, so that there is a tested answer at any moment. A later fit that is cut short is dropped.
    """
    instance, people = problem.instance, observed_people(problem.instance)

    def fit(on: Floats, stage: str, until: float) -> Candidates:
        work.stage = stage
        return fit_candidates(problem, on, search_seed, VALIDATION.search * work.time_limit, partial(work.stop, until))

    affordable = VALIDATION.requests_per_second * work.time_limit / max(instance.requests.nnz, 1)
    if affordable < 1 - 1 / FOLDS and instance.num_customers > 1000:
        rows = draw_people(np.ones(len(people)), affordable, False, random)
        final = fit(rows * people, "fitting on a sample", VALIDATION.first_fit)
        return final, [((1 - rows) * people, final)]

    first, *others = split_into_folds(instance, random)
    final = fit(people - first, f"testing on part 1 of {FOLDS}", VALIDATION.first_fit)
    tests = [(first, final)]
    for number, held in enumerate([0 * first, *others], 1):
        if work.stop(VALIDATION.last_fit):
            break
        stage = f"testing on part {number} of {FOLDS}" if held.any() else "fitting on everyone"
        fitted = fit(people - held, stage, VALIDATION.last_fit)
        if work.stop(VALIDATION.last_fit):
            break
        if held.any():
            tests.append((held, fitted))
        else:
            final = fitted
    return final, tests


def _price_errors(final: Candidates, by_fold: list[Floats]) -> Floats:
    """The jackknife over the folds sees what the data moves, and the model's own error what the data lacks."""
    logs = np.log(np.maximum(by_fold, np.max(by_fold, axis=0) / 10 + TINY))
    jackknife = np.sqrt(FOLDS - 1) * logs.std(axis=0)
    return jackknife if final.values is None else np.maximum(jackknife, final.values.errors)
