"""Fitting each scheme on the file, and cross-validating them all on the same folds."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smbpp.analyst.cross_validation import CrossValidation, Split, cross_validate
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.folds import Observations, held_out_rows
from smbpp.analyst.recommend.candidates import Candidate, fit_candidates
from smbpp.analyst.recommend.drift import find_drift
from smbpp.analyst.recommend.evidence import AnalysisClock
from smbpp.analyst.recommend.recommend import why_too_few
from smbpp.analyst.schemes import notes
from smbpp.analyst.schemes.comparison import Scheme, objections_to, rank
from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.tariff import FitContext, Tariff
from smbpp.core.arrays import Floats, Mask
from smbpp.core.environment import available_cores
from smbpp.core.evaluation import margins_today
from smbpp.core.instance import Instance
from smbpp.core.stopping import after

_FITTING_SHARE = 0.9
"""The share of the time limit for fitting. The rest is for scoring."""
_BASELINE_SHARE = 0.25
"""The largest share of one fold's time that goes to prices like those of `recommend`."""
_MIN_SECONDS = 0.05
"""The least time for one scheme's fit."""
_MAX_SECONDS = 1e6
"""It stands in for an infinite time limit, which could not be shared out."""

Kinds = list[type[Tariff]]


class _SchemeFit(NamedTuple):
    """All that was fitted on one training set."""

    tariffs: dict[str, Tariff]
    """By the scheme's name."""
    baselines: dict[Candidate, Floats]
    """The lists among which `recommend` would choose. The fit on the whole file has none."""


def in_fitting_order(kinds: Kinds) -> Kinds:
    """These schemes and those that they build on, each before the one that needs it. The quick ones come first."""
    ordered: Kinds = []
    for kind in sorted(kinds, key=lambda kind: kind.effort):
        if kind.builds_on:
            ordered += in_fitting_order([kind.builds_on])
        ordered.append(kind)
    return list(dict.fromkeys(ordered))


def schemes_from_budgets(kinds: Kinds, context: FitContext, clock: AnalysisClock) -> list[Scheme]:
    """Each scheme with its prices, and with its figures for new customers if the file can show them."""
    instance = context.instance
    observations = Observations.of(instance)
    random = np.random.default_rng(context.seed)
    why_untested = _why_untested(instance)
    folds = [] if why_untested else observations.folds(random)
    possible = [kind for kind in kinds if kind.keeps_stock or not instance.scarce.any()]
    validation = _cross_validate(in_fitting_order(possible), context, observations, folds, clock)
    tariffs = validation.full_fit.tariffs if validation.full_fit else {}

    actual_margins = None if instance.paid is None else margins_today(instance)
    actual = None if actual_margins is None else observations.mean(actual_margins)
    schemes = []
    for kind in kinds:
        objections = objections_to(kind, context.problem)
        scheme = Scheme(kind.name, instance, keeps_constraints=not objections, actual=actual)
        remarks = objections or why_untested
        if kind in possible:
            tariff = tariffs[kind.name]
            scheme = replace(scheme, tariff=tariff, objective=tariff.profit(instance))
            remarks = remarks + tariff.remarks(instance)
        schemes.append(replace(scheme, notes=tuple(remarks)))
    if not folds or clock.cancelled:
        return schemes

    drift = find_drift(instance, observations, random, clock.stop) if instance.paid is None else None
    if drift is not None:
        schemes = [replace(scheme, notes=(*scheme.notes, notes.drift(drift.trend))) for scheme in schemes]
        instance = instance.replace(budgets=drift.budgets)
    return _scored(schemes, instance, validation)


def _why_untested(instance: Instance) -> list[str]:
    if instance.headroom == 0:
        return [notes.UNTESTED_ON_SALES]
    if why_too_few(instance):
        return [notes.UNTESTED_ON_FEW]
    if instance.scarce.any():
        return [notes.UNTESTED_WITH_STOCK]
    return []


def _cross_validate(
    kinds: Kinds, context: FitContext, observations: Observations, folds: list[Floats], clock: AnalysisClock
) -> CrossValidation[_SchemeFit]:
    """Fit on the whole file first, and then without each fold, on all cores."""
    folds = [np.zeros_like(observations.frequencies), *folds]
    threads = min(available_cores(), len(folds))

    def fit(split: Split) -> _SchemeFit:
        is_whole_file = split.position == 0
        training_set = context.instance if is_whole_file else split.training_set(context.instance)
        rounds_left = math.ceil((len(folds) - split.position) / threads)
        seconds = min(_FITTING_SHARE * clock.time_limit - clock.elapsed, _MAX_SECONDS) / rounds_left
        deadline = time.perf_counter() + seconds
        problem = context.problem.for_instance(training_set)
        baselines = {}
        if not is_whole_file:
            stop = after(_BASELINE_SHARE * seconds, context.stop)
            baselines = fit_candidates(problem, Sample.of(training_set, training_set.weights), stop).lists
        return _SchemeFit(_fit_all(kinds, replace(context, problem=problem), deadline), baselines)

    return cross_validate(observations.frequencies, folds, fit, context.stop, threads)


def _fit_all(kinds: Kinds, context: FitContext, deadline: float) -> dict[str, Tariff]:
    """Each scheme in turn gets a share of the time that is left, in proportion to its effort."""
    tariffs: dict[str, Tariff] = {}
    for done, kind in enumerate(kinds):
        effort_left = sum(later.effort for later in kinds[done:])
        share = kind.effort / effort_left if kind.effort else 0.0
        seconds = max(share * (deadline - time.perf_counter()), _MIN_SECONDS)
        simpler = tariffs[kind.builds_on.name] if kind.builds_on else None
        tariffs[kind.name] = kind.fit(replace(context, seconds=seconds), simpler)
        # A scheme that adds nothing to the simpler one has still given that one's prices more time.
        improved = tariffs[kind.name].as_simpler()
        if improved:
            tariffs[improved.name] = improved
    return tariffs


def _scored(schemes: list[Scheme], instance: Instance, validation: CrossValidation[_SchemeFit]) -> list[Scheme]:
    """The schemes with their held-out profits, their leads over item prices, and the marks of the leaders."""
    _, held_out = held_out_rows(Observations.of(instance), validation.folds)

    def margins_of_scheme(name: str) -> Floats:
        def margins(fit: _SchemeFit, rows: Mask) -> Floats:
            return fit.tariffs[name].for_new_customers().margins(instance.subset(rows))

        return validation.out_of_fold(margins)

    def margins_of_baseline(kind: Candidate) -> Floats:
        return validation.out_of_fold(lambda fit, rows: Items(fit.baselines[kind]).margins(instance.subset(rows)))

    earned = {name: margins_of_scheme(name) for name in validation.fits[0].tariffs}
    baselines = [margins_of_baseline(kind) for kind in validation.fits[0].baselines]
    if Items.name in earned:
        baselines.append(earned[Items.name])
    best_baseline = max(baselines, key=held_out.mean)

    scored = []
    for scheme in schemes:
        expected, error = held_out.estimate(earned[scheme.name])
        lead, lead_error = held_out.estimate(earned[scheme.name] - best_baseline)
        scored.append(replace(scheme, expected=expected, error=error, lead=lead, lead_error=lead_error))
    best = min(scored, key=rank)

    def ties_with_best(scheme: Scheme) -> bool:
        """By a paired test on the held-out customers."""
        deficit = held_out.estimate(earned[best.name] - earned[scheme.name])
        return scheme.keeps_constraints == best.keeps_constraints and not deficit.exceeds()

    return [replace(scheme, among_leaders=ties_with_best(scheme)) for scheme in scored]
