"""Quotes prepared for a fit: the list that they follow, their covariates, and whether they identify the elasticity."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from smbpp.analyst.demand.covariates import find_confounders, is_significant, regression_residuals
from smbpp.analyst.demand.endogeneity import endogenous_scenario
from smbpp.analyst.demand.probit import PROBIT, ProbitModel, ProbitParams, fit_probit
from smbpp.analyst.demand.product_values import BudgetModel, Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.demand.timeline import Timeline, Trend
from smbpp.analyst.folds import Estimate, Observations
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats, Mask
from smbpp.core.instance import Instance
from smbpp.core.labels import Labels
from smbpp.core.quotes import Quotes
from smbpp.core.stopping import StopCondition, never
from smbpp.errors import InputError

_MIN_PRICE_VARIATION = 0.005
"""Log quotes with a smaller standard deviation around one list have tried no other prices."""
_CONFOUNDER_PRIOR_STD = 2.0
"""For the effect of one standard deviation of a confounder, in units of the probit's sigma."""
_SEGMENT_PRIOR_STD = 0.6
"""For the effect of belonging to a segment, in the same units. It shrinks a small segment towards the others."""
_CANNOT_TELL = "these quotes cannot tell how demand responds to price"
_TRY_OTHERS = "Try higher and lower quotes at random, as `smbpp plan-test` plans"


@dataclass(frozen=True)
class QuoteData:
    """Quotes, ready to be fitted. Each array has a row for each quote of the sample."""

    instance: Instance
    sample: Sample
    won: Mask
    list_model: BudgetModel
    """The price list that the quotes follow, fitted as if they were budgets."""
    covariates: Floats
    """The segments, the confounders and the date, as far as each is used."""
    future_covariates: Floats
    """The same, with the date moved to the period to come."""
    usual_log_quotes: Floats
    """The log of the usual quote for such a request, in that period."""
    residuals: Floats
    """How far each log quote lies from the usual one of its own time."""
    controlled_for: tuple[str, ...]
    """The headings of the confounders."""
    timeline: Timeline | None
    """It is set if the date is a covariate, which is then the last."""
    quote_trend: float
    """By how much the log quotes themselves rose over the file's period."""
    randomised: bool
    """Whether the quotes were set at random, and so are exogenous."""

    @classmethod
    def of(cls, quotes: Quotes, frequencies: Floats, randomised: bool) -> QuoteData:
        """Prepare the quotes, with these frequency weights.

        Raises:
            InputError: If the quotes do not identify the price elasticity.
        """
        instance = quotes.requests
        sample = Sample.of(instance, frequencies)
        won = quotes.won[sample.rows]
        _require_both_outcomes(quotes, won)
        observations = Observations.of(instance).take(sample.rows, sample.weights)
        list_model, deviations = fit_budgets(sample, Prior(instance, instance.current_prices), never)
        if sample.std(deviations) < _MIN_PRICE_VARIATION:
            raise InputError(f"{_CANNOT_TELL}: they all follow one price list. {_TRY_OTHERS}")

        outcomes = won.astype(float)
        segments = _segment_covariates(instance, sample)
        timeline = Timeline.of(instance, sample.rows)
        if timeline and not is_significant(timeline.times, outcomes, [deviations, *segments], observations):
            timeline = None
        times = [timeline.times] if timeline else []
        found = find_confounders(_columns(quotes, sample), deviations, outcomes, [*segments, *times], observations)
        if found.decisive and not randomised:
            raise InputError(
                f"{_CANNOT_TELL}: the column {found.decisive!r} decides the discount, so no like customers were quoted "
                "different prices. If it was assigned at random, give --randomised; if the column only names the "
                "discount, give --ignore-column"
            )
        confounders = [_CONFOUNDER_PRIOR_STD * means / sample.std(means) for means in found.level_means.values()]
        covariates = np.column_stack([np.zeros((len(won), 0)), *segments, *confounders, *times])
        residuals = regression_residuals(deviations, list(covariates.T), sample.weights)
        controlled_for = tuple(found.level_means)
        _require_price_response(residuals, won, observations, controlled_for)

        future_covariates = covariates.copy()
        usual_log_quotes = np.log(sample.amounts) - residuals
        quote_trend = 0.0
        if timeline:
            future_covariates[:, -1] = timeline.horizon
            quote_trend = timeline.slope(deviations - residuals, sample.weights)
            usual_log_quotes += quote_trend * (timeline.horizon - timeline.times)
        return cls(
            instance=instance,
            sample=sample,
            won=won,
            list_model=list_model,
            covariates=covariates,
            future_covariates=future_covariates,
            usual_log_quotes=usual_log_quotes,
            residuals=residuals,
            controlled_for=controlled_for,
            timeline=timeline,
            quote_trend=quote_trend,
            randomised=randomised,
        )

    def take(self, kept: Mask) -> QuoteData:
        """Only these quotes."""
        return replace(
            self,
            sample=self.sample.take(kept),
            won=self.won[kept],
            covariates=self.covariates[kept],
            future_covariates=self.future_covariates[kept],
            usual_log_quotes=self.usual_log_quotes[kept],
            residuals=self.residuals[kept],
        )

    def reweighted(self, weights: Floats) -> QuoteData:
        """The same quotes, with other frequency weights."""
        return replace(self, sample=replace(self.sample, weights=weights))

    def fit(
        self, stop: StopCondition = never, params: ProbitParams = PROBIT, pooled: BudgetModel | None = None
    ) -> ProbitModel:
        """Fit the probit. The values are shrunk towards the `pooled` ones, or else towards today's list."""
        start = pooled or self.list_model
        today = self.instance.current_prices
        prior = Prior(self.instance, start.values if pooled or today is None else today)
        return fit_probit(self.sample, self.won, self.covariates, prior, start, stop, params)

    def as_quoted(self, model: ProbitModel) -> SmoothedDemand:
        """The demand of these very customers, at the time of their quotes."""
        log_means = model.log_means(self.sample, self.covariates)
        return SmoothedDemand(self.sample, log_means, model.budget_model.sigma, model.ceiling)

    def scenarios(self, model: ProbitModel, residual_std: float) -> list[SmoothedDemand]:
        """The demand of the next customers: as fitted, and unless the quotes were randomised, with endogeneity."""
        fitted = replace(self.as_quoted(model), log_means=model.log_means(self.sample, self.future_covariates))
        if self.randomised:
            return [fitted]
        return [fitted, endogenous_scenario(fitted, self.usual_log_quotes, residual_std)]

    def trend(self, model: ProbitModel) -> Trend | None:
        """How budgets moved, as the mean over the scenarios. It is None unless the date is a covariate."""
        if self.timeline is None:
            return None
        covariates = self.future_covariates.copy()
        covariates[:, -1] -= 1
        earlier = replace(self, future_covariates=covariates, usual_log_quotes=self.usual_log_quotes - self.quote_trend)
        pairs = zip(self.scenarios(model, self.residual_std), earlier.scenarios(model, self.residual_std), strict=True)
        return self.timeline.trend(float(np.mean([now.log_means - then.log_means for now, then in pairs])))

    @property
    def residual_std(self) -> float:
        """The standard deviation of the log quotes among like requests."""
        return max(self.sample.std(self.residuals), _MIN_PRICE_VARIATION)

    @property
    def price_response(self) -> Estimate:
        """It is above 0 if the higher quotes among like requests were lost more often."""
        observations = Observations.of(self.instance).take(self.sample.rows, self.sample.weights)
        return _price_response(self.residuals, self.won, observations)


def _segment_covariates(instance: Instance, sample: Sample) -> list[Floats]:
    """A centred indicator of each segment, if there are several."""
    segments = Segments.of(instance)
    if len(segments) == 1:
        return []
    indicators = [1.0 * (segments.codes[sample.rows] == segment) for segment in range(len(segments))]
    return [_SEGMENT_PRIOR_STD * (indicator - sample.mean(indicator)) for indicator in indicators]


def _columns(quotes: Quotes, sample: Sample) -> dict[str, Labels]:
    """The columns that may be confounders."""
    columns = dict(quotes.columns)
    if quotes.requests.accounts is not None:
        columns.setdefault("account", quotes.requests.accounts)
    return {heading: labels.take(sample.rows) for heading, labels in columns.items()}


def _price_response(residuals: Floats, won: Mask, observations: Observations) -> Estimate:
    """The covariance between a quote's residual and its being lost."""
    centred = residuals - observations.mean(residuals)
    return observations.estimate(centred * (observations.mean(won.astype(float)) - won))


def _require_both_outcomes(quotes: Quotes, won: Mask) -> None:
    """`won` has the outcomes of the quotes that can be fitted."""
    if won.all() and (~quotes.won & (quotes.requests.budgets == 0)).any():
        raise InputError(f"{_CANNOT_TELL}: the lost ones carry no amount")
    if won.all() or not won.any():
        raise InputError(f"{_CANNOT_TELL}: all of them were {'won' if won.any() else 'lost'}. {_TRY_OTHERS}")


def _require_price_response(
    residuals: Floats, won: Mask, observations: Observations, controlled_for: tuple[str, ...]
) -> None:
    variation = observations.mean(residuals**2) ** 0.5
    if variation < _MIN_PRICE_VARIATION:
        raise InputError(f"{_CANNOT_TELL}: like customers were all quoted one price list. {_TRY_OTHERS}")
    alike = "".join(f" and the same {heading!r}" for heading in controlled_for)
    response = _price_response(residuals, won, observations)
    if response.times(-1).exceeds():
        raise InputError(
            f"{_CANNOT_TELL}: the higher quotes for a bundle{alike} were won more often than the lower ones, "
            f"as happens when those who look richer are quoted more. {_TRY_OTHERS}"
        )
    if not response.exceeds():
        raise InputError(
            f"{_CANNOT_TELL}: the higher quotes for a bundle{alike} were not clearly lost more often than the lower "
            f"ones. They differ by about {variation:.0%}; more quotes, or quotes that differ more, would show it. "
            f"{_TRY_OTHERS}"
        )
