"""Fitting each scheme on the file and on the same folds, to see what it brings from customers who were held out."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.folds import Observations, held_out_rows
from smbpp.analyst.recommend.candidates import fit_candidates
from smbpp.analyst.recommend.drift import find_drift
from smbpp.analyst.recommend.evidence import AnalysisClock
from smbpp.analyst.recommend.recommend import why_too_few
from smbpp.analyst.schemes.comparison import Scheme, objection, rank
from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.tariff import FitContext, Tariff
from smbpp.core.arrays import Floats
from smbpp.core.environment import available_cores
from smbpp.core.evaluation import margins_today
from smbpp.core.instance import Instance
from smbpp.core.stopping import after

_FITTING_SHARE = 0.9
"""Of the time limit. The rest is for scoring."""
_ADVICE_SHARE = 0.25
"""Of the time for one fold, the most that goes to prices like those of `recommend`."""
_LEAST_SECONDS = 0.05
_MOST_SECONDS = 1e6

Kinds = list[type[Tariff]]


class _Fit(NamedTuple):
    tariffs: dict[str, Tariff]
    advised: dict[str, Floats]
    """The lists among which `recommend` would choose."""


def in_fitting_order(kinds: Kinds) -> Kinds:
    """With those that they build on, each before the one that needs it. The quick ones come first."""
    ordered: dict[type[Tariff], None] = {}
    for kind in sorted(kinds, key=lambda each: each.effort):
        ordered |= dict.fromkeys([*in_fitting_order([kind.builds_on] if kind.builds_on else []), kind])
    return list(ordered)


def schemes_from_budgets(kinds: Kinds, context: FitContext, clock: AnalysisClock) -> list[Scheme]:
    instance = context.instance
    observations = Observations.of(context.instance)
    random = np.random.default_rng(context.seed)
    untested = _why_untested(instance)
    folds = [] if untested else observations.folds(random)
    possible = [kind for kind in kinds if kind.keeps_stock or not instance.scarce.any()]
    final, *by_fold = _fit_in_parallel(in_fitting_order(possible), context, observations, folds, clock)

    really_earned = None if instance.paid is None else margins_today(instance)
    actual = None if really_earned is None else observations.mean(really_earned)
    schemes = []
    for kind in kinds:
        objections = objection(kind, context.problem)
        scheme = Scheme(kind.name, instance, keeps_constraints=not objections, actual=actual)
        notes = objections or untested
        if kind in possible:
            tariff = final.tariffs[kind.name]
            scheme = replace(scheme, tariff=tariff, objective=tariff.profit(instance))
            notes = notes + tariff.remarks(instance)
        schemes.append(replace(scheme, notes=tuple(notes)))
    if not folds or clock.cancelled:
        return schemes
    drift = None if instance.paid is not None else find_drift(instance, observations, random, clock.stop)
    if drift is not None:
        trend = drift.trend
        note = f"Budgets moved by {trend.change:+.0%} over the file, so new customers are those of {trend.priced_for}."
        schemes = [replace(each, notes=(*each.notes, note)) for each in schemes]
    return _tested(schemes, instance.replace(budgets=drift.budgets) if drift else instance, folds, by_fold)


def _why_untested(instance: Instance) -> list[str]:
    if instance.headroom == 0:
        return ["Sales alone say nothing about what new customers would do at other prices."]
    if why_too_few(instance):
        return ["There are too few customers to say anything about new ones."]
    if instance.scarce.any():
        return ["With a stock, new customers cannot be told from these."]
    return []


def _fit_in_parallel(
    kinds: Kinds, context: FitContext, observations: Observations, folds: list[Floats], clock: AnalysisClock
) -> list[_Fit]:
    """On the whole file, and then without each fold."""
    parts = [context.instance]
    for held in folds:
        rest = observations.frequencies - held
        parts.append(context.instance.subset(rest > 0).replace(weights=rest[rest > 0]))
    threads = min(available_cores(), len(parts))

    def fit(place: int) -> _Fit:
        if place > 0 and clock.cancelled:
            return _Fit({}, {})
        turns_left = math.ceil((len(parts) - place) / threads)
        seconds = min(_FITTING_SHARE * clock.time_limit - clock.elapsed, _MOST_SECONDS) / turns_left
        ends = time.perf_counter() + seconds
        problem = context.problem.for_instance(parts[place])
        advised = {}
        if place > 0:
            stop = after(_ADVICE_SHARE * seconds, context.stop)
            advised = fit_candidates(problem, Sample.of(parts[place], parts[place].weights), stop).lists
        return _Fit(_fit_all(kinds, replace(context, problem=problem), ends), advised)

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(fit, range(len(parts))))


def _fit_all(kinds: Kinds, context: FitContext, ends: float) -> dict[str, Tariff]:
    found: dict[str, Tariff] = {}
    for place, kind in enumerate(kinds):
        share = kind.effort and kind.effort / sum(each.effort for each in kinds[place:])
        seconds = max(share * (ends - time.perf_counter()), _LEAST_SECONDS)
        simpler = found[kind.builds_on.name] if kind.builds_on else None
        found[kind.name] = kind.fit(replace(context, seconds=seconds), simpler)
        if improved := found[kind.name].as_simpler():  # the simpler scheme, after more time
            found[improved.name] = improved
    return found


def _tested(schemes: list[Scheme], instance: Instance, folds: list[Floats], by_fold: list[_Fit]) -> list[Scheme]:
    held_out = held_out_rows(Observations.of(instance), folds)[1]
    parts = [instance.subset(held > 0) for held in folds]

    def margins(tariffs: list[Tariff]) -> Floats:
        pairs = zip(tariffs, parts, strict=True)
        return np.concatenate([tariff.for_new_customers().margins(part) for tariff, part in pairs])

    earned = {name: margins([fit.tariffs[name] for fit in by_fold]) for name in by_fold[0].tariffs}
    item_prices = [margins([Items(fit.advised[basis]) for fit in by_fold]) for basis in by_fold[0].advised]
    if Items.name in earned:
        item_prices.append(earned[Items.name])
    advised = max(item_prices, key=held_out.mean)

    tested = []
    for scheme in schemes:
        expected = held_out.estimate(earned[scheme.name])
        lead = held_out.estimate(earned[scheme.name] - advised)
        tested.append(
            replace(scheme, expected=expected.value, error=expected.error, lead=lead.value, lead_error=lead.error)
        )
    first = min(tested, key=rank)

    def is_level(scheme: Scheme) -> bool:
        behind = held_out.estimate(earned[first.name] - earned[scheme.name])
        return scheme.keeps_constraints == first.keeps_constraints and not behind.exceeds()

    return [replace(scheme, among_leaders=is_level(scheme)) for scheme in tested]
