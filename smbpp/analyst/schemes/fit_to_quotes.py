"""`personalized` from quotes won and lost, which no other scheme can work from."""

from __future__ import annotations

from functools import partial

import numpy as np

from smbpp.analyst.demand.fit_checks import across_scenarios, bootstrapped, local_lack_of_fit, resamples
from smbpp.analyst.demand.probit import ProbitModel
from smbpp.analyst.demand.quote_data import QuoteData
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.folds import Observations
from smbpp.analyst.recommend.evidence import AnalysisClock
from smbpp.analyst.recommend.evidence_from_quotes import subsample_for_time
from smbpp.analyst.recommend.quoted_range import QuotedRange
from smbpp.analyst.schemes.arbitrage import cheapest_ways, what_asking_costs
from smbpp.analyst.schemes.comparison import Scheme, objection
from smbpp.analyst.schemes.personalized import Personalized, grid_of, offsets_for
from smbpp.analyst.schemes.tariff import FitContext, Tariff
from smbpp.core.arrays import Floats
from smbpp.core.quotes import Quotes

_RESAMPLING_SHARE = 0.85
_KINDS_OF_CUSTOMER = 40
"""The traits' effects enter the chance of a sale at this many quantiles."""


def scheme_from_quotes(
    kind: type[Tariff], context: FitContext, quotes: Quotes, randomised: bool, clock: AnalysisClock
) -> Scheme:
    instance = context.instance
    objections = objection(kind, context.problem)
    if kind is not Personalized:
        return Scheme(kind.name, instance, note="It needs budgets, and these are quotes.")
    if instance.scarce.any():
        return Scheme(kind.name, instance, notes=tuple(objections))
    random = np.random.default_rng(context.seed)
    everyone = Observations.of(instance)
    observations = subsample_for_time(everyone, instance.requests.nnz, clock.time_limit, random)
    quoting = QuoteData.of(quotes, observations.frequencies, randomised)
    sample = quoting.sample
    tried = QuotedRange.of(quoting)
    response = quoting.fit(context.stop)
    scenarios = quoting.scenarios(response, quoting.residual_std)
    tariff = _tariff(context, quoting, response, tried)

    def earned(demands: list[SmoothedDemand], offers: Floats, frequencies: Floats) -> Floats:
        return np.array([each.sample.weights @ each.profits(offers) for each in demands]) / frequencies.sum()

    misses = []
    for other, frequencies, params in resamples(quoting, observations, random, partial(clock.stop, _RESAMPLING_SHARE)):
        refitted = other.fit(params=params)
        offers = _tariff(context, other, refitted, tried).quotes(sample.requests, sample.costs)
        claimed = earned(other.scenarios(refitted, quoting.residual_std), offers, frequencies)
        misses.append(claimed - earned(scenarios, offers, observations.frequencies))
    offers = tariff.quotes(sample.requests, sample.costs)
    misfit = local_lack_of_fit(offers, quoting.as_quoted(response), quoting.won)
    figures = zip(earned(scenarios, offers, observations.frequencies), np.transpose(misses), strict=True)
    expected = across_scenarios([bootstrapped(*each, misfit, observations.t_correction) for each in figures])

    assumed = "were drawn by lot" if randomised else "may have been shaded by staff"
    notes = [*objections, f"The figure rests on a model of the budgets, and assumes that the quotes {assumed}."]
    rows, asked, cheapest = cheapest_ways(instance.subset(sample.rows), tariff)
    asking = offers.copy()
    asking[rows] = cheapest
    before, after = (
        sum(float(sample.weights[rows] @ each.profits(paid)[rows]) for each in scenarios) for paid in (offers, asking)
    )
    notes += what_asking_costs("its offers", asked, cheapest, before, after)
    return Scheme(
        kind.name,
        instance,
        tariff,
        expected=expected.value,
        error=expected.error,
        among_leaders=True,
        keeps_constraints=not objections,
        notes=tuple(notes),
        actual=everyone.mean(quotes.margins),
    )


def _tariff(context: FitContext, quoting: QuoteData, response: ProbitModel, tried: QuotedRange) -> Personalized:
    """An offer depends on the bundle alone, so its chance is the mean over the customers' traits."""
    from scipy.special import ndtr

    values = response.budget_model
    scenarios = quoting.scenarios(response, quoting.residual_std)
    shares = (np.arange(_KINDS_OF_CUSTOMER) + 0.5) / _KINDS_OF_CUSTOMER
    effects = np.quantile(
        quoting.future_covariates @ response.effects, shares, weights=quoting.sample.weights, method="inverted_cdf"
    )
    offsets = offsets_for(values.sigma + effects.std())
    chances = response.ceiling * ndtr((effects - offsets[:, None]) / values.sigma).mean(axis=1)
    return Personalized(
        values.values,
        values.base,
        offsets,
        chances,
        grid_of(context),
        tried=np.array([tried.lowest, tried.usual, tried.highest]),
        if_shaded=scenarios[-1].sigma / values.sigma,
    )
