"""Fitting a scheme on quotes won and lost. Its profit comes from the fitted model, less the bootstrap's optimism."""

from __future__ import annotations

from functools import partial

import numpy as np

from smbpp.analyst.demand.bootstrap import BootstrapSample, Replicate, across_scenarios, bootstrap
from smbpp.analyst.demand.fit_checks import local_lack_of_fit
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.folds import Observations
from smbpp.analyst.recommend.evidence import AnalysisClock
from smbpp.analyst.recommend.evidence_from_quotes import QUOTES, subsample_for_time
from smbpp.analyst.recommend.quoted_range import QuotedRange
from smbpp.analyst.schemes import notes
from smbpp.analyst.schemes.arbitrage import arbitrage_loss
from smbpp.analyst.schemes.comparison import Scheme, objections_to
from smbpp.analyst.schemes.tariff import FitContext, Tariff
from smbpp.core.arrays import Floats, Ints
from smbpp.core.quotes import Quotes


def scheme_from_quotes(
    kind: type[Tariff], context: FitContext, quotes: Quotes, randomised: bool, clock: AnalysisClock
) -> Scheme:
    """The scheme with its prices and figures, or with a note on why it has none."""
    instance = context.instance
    objections = objections_to(kind, context.problem)
    from_quotes = kind.from_quotes
    if from_quotes is None:
        return Scheme(kind.name, instance, note=notes.NEEDS_BUDGETS)
    if instance.scarce.any():
        return Scheme(kind.name, instance, notes=tuple(objections))

    random = np.random.default_rng(context.seed)
    everyone = Observations.of(instance)
    observations = subsample_for_time(everyone, instance.requests.nnz, clock.time_limit, random)
    data = QuoteData.of(quotes, observations.frequencies, randomised)
    sample = data.sample
    quoted = QuotedRange.of(data)
    model = data.fit(context.stop)
    scenarios = data.scenarios(model, data.residual_std)
    tariff = from_quotes(context, data, model, quoted)
    offers = tariff.quotes(sample.requests, sample.costs)

    def replicate(drawn: BootstrapSample) -> Replicate[Floats]:
        own_model = drawn.data.fit(params=drawn.params)
        own_offers = from_quotes(context, drawn.data, own_model, quoted).quotes(sample.requests, sample.costs)
        own_scenarios = drawn.data.scenarios(own_model, data.residual_std)
        return Replicate(
            apparent=_profits(own_scenarios, own_offers, drawn.frequencies),
            tested=_profits(scenarios, own_offers, observations.frequencies),
        )

    original = _profits(scenarios, offers, observations.frequencies)
    stop = partial(clock.stop, QUOTES.bootstrap_share)
    replicated = bootstrap(data, observations, original, replicate, random, stop)
    lack_of_fit = local_lack_of_fit(offers, data.as_quoted(model), data.won)
    expected = across_scenarios(replicated.estimates(lambda profits: profits, lack_of_fit))

    def profit_from(rows: Ints, payments: Floats) -> float:
        paid = offers.copy()
        paid[rows] = payments
        return sum(float(sample.weights[rows] @ demand.profits(paid)[rows]) for demand in scenarios)

    remarks = [*objections, notes.rests_on_model(randomised)]
    loss = arbitrage_loss(instance.subset(sample.rows), tariff, profit_from)
    if loss is not None:
        remarks.append(notes.arbitrage(loss, of_offers=True))
    return Scheme(
        kind.name,
        instance,
        tariff,
        expected=expected.value,
        error=expected.error,
        among_leaders=True,
        keeps_constraints=not objections,
        notes=tuple(remarks),
        actual=everyone.mean(quotes.margins),
    )


def _profits(scenarios: list[SmoothedDemand], offers: Floats, frequencies: Floats) -> Floats:
    """The expected profit from one customer, in each scenario."""
    return np.array([demand.sample.weights @ demand.profits(offers) for demand in scenarios]) / frequencies.sum()
