"""How a seller quoted: the list that the quotes follow, how they depart from it, and what that can show of demand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from smbpp.analyst.demand.covariates import find_confounders, is_significant, regression_residuals
from smbpp.analyst.demand.endogeneity import if_shaded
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

LEAST_DEPARTURE = 0.005
"""Quotes that stay this close to one list have tried no other prices."""
_LIKELY_EFFECT, _LIKELY_SEGMENT_EFFECT = 2.0, 0.6
"""In noises: of one standard deviation of a trait, and of belonging to a segment. Small segments lean on the second."""
_CANNOT_TELL = "these quotes cannot tell how demand answers price"
_TRY_OTHERS = "Try quotes above and below by lot, as `smbpp plan-test` plans"


@dataclass(frozen=True)
class QuoteData:
    """Quotes, ready to be fitted. Each array has a row for each quote of the sample."""

    instance: Instance
    sample: Sample
    won: Mask
    listed: BudgetModel
    """The list that the quotes follow."""
    covariates: Floats
    future_covariates: Floats
    """The same, with the date moved to the period to come."""
    usual: Floats
    """The log of the usual quote for such a request, in that period."""
    residuals: Floats
    """How far each log quote lies from the usual one of its own time."""
    allowed_for: tuple[str, ...]
    """The headings of the columns among the traits."""
    timeline: Timeline | None
    """Set if the date is the last trait."""
    rise_of_quotes: float
    """By how much the log quotes themselves rose over that time."""
    randomised: bool

    @classmethod
    def of(cls, quotes: Quotes, frequencies: Floats, randomised: bool) -> QuoteData:
        """From this many people of each row. Raises `InputError` if they cannot tell how demand answers price."""
        instance = quotes.requests
        sample = Sample.of(quotes.requests, frequencies)
        won = quotes.won[sample.rows]
        if won.all() and (~quotes.won & (instance.budgets == 0)).any():
            raise InputError(f"{_CANNOT_TELL}: the lost ones carry no amount")
        if won.all() or not won.any():
            raise InputError(f"{_CANNOT_TELL}: all of them were {'won' if won.any() else 'lost'}. {_TRY_OTHERS}")
        observations = Observations.of(instance).take(sample.rows, sample.weights)
        listed, from_list = fit_budgets(sample, Prior(instance, instance.current_prices), never)
        if _spread(sample, from_list) < LEAST_DEPARTURE:
            raise InputError(f"{_CANNOT_TELL}: they all follow one price list. {_TRY_OTHERS}")

        segments = _segment_traits(instance, sample)
        timeline = Timeline.of(instance, sample.rows)
        if timeline and not is_significant(timeline.times, won.astype(float), [from_list, *segments], observations):
            timeline = None
        times = [timeline.times] if timeline else []
        found = find_confounders(
            _columns(quotes, sample), from_list, won.astype(float), [*segments, *times], observations
        )
        if found.decisive and not randomised:
            raise InputError(
                f"{_CANNOT_TELL}: the column {found.decisive!r} decides the discount, so no like customers were quoted "
                "different prices. If that was drawn by lot, give --randomised; if the column only names the discount, "
                "give --ignore-column"
            )
        columns = [_LIKELY_EFFECT * each / _spread(sample, each) for each in found.usual_departures.values()]
        covariates = np.column_stack([np.zeros((len(won), 0)), *segments, *columns, *times])
        future_covariates = covariates.copy()
        if timeline:
            future_covariates[:, -1] = timeline.ahead

        residuals = regression_residuals(from_list, list(covariates.T), sample.weights)
        named = tuple(found.usual_departures)
        _require_an_answer_to_price(residuals, won, observations, named)
        usual = np.log(sample.amounts) - residuals
        rise = 0.0
        if timeline:
            rise = timeline.slope(from_list - residuals, sample.weights)
            usual += rise * (timeline.ahead - timeline.times)
        return cls(
            instance,
            sample,
            won,
            listed,
            covariates,
            future_covariates,
            usual,
            residuals,
            named,
            timeline,
            rise,
            randomised,
        )

    def take(self, kept: Mask) -> QuoteData:
        arrays = {
            name: getattr(self, name)[kept] for name in ("won", "covariates", "future_covariates", "usual", "residuals")
        }
        return replace(self, sample=self.sample.take(kept), **arrays)

    def reweighted(self, weights: Floats) -> QuoteData:
        return replace(self, sample=replace(self.sample, weights=weights))

    def fit(
        self, stop: StopCondition = never, params: ProbitParams = PROBIT, near: BudgetModel | None = None
    ) -> ProbitModel:
        """The values are held near those of `near`, or else near today's list."""
        today = self.instance.current_prices
        guide = (near or self.listed).values if near or today is None else today
        prior = Prior(self.instance, guide)
        return fit_probit(self.sample, self.won, self.covariates, prior, near or self.listed, stop, params)

    def as_quoted(self, response: ProbitModel) -> SmoothedDemand:
        """The demand of these very customers, at the time of their quotes."""
        log_means = response.log_means(self.sample, self.covariates)
        return SmoothedDemand(self.sample, log_means, response.budget_model.sigma, response.ceiling)

    def scenarios(self, response: ProbitModel, residual_std: float) -> list[SmoothedDemand]:
        """The demand of the next customers as it was fitted, and unless the quotes were drawn by lot, as if shaded."""
        fitted = replace(self.as_quoted(response), log_means=response.log_means(self.sample, self.future_covariates))
        return [fitted] if self.randomised else [fitted, if_shaded(fitted, self.usual, residual_std)]

    def trend(self, response: ProbitModel) -> Trend | None:
        """How budgets moved, as the mean of the readings."""
        if self.timeline is None:
            return None
        earlier = self.future_covariates.copy()
        earlier[:, -1] -= 1
        before = replace(self, future_covariates=earlier, usual=self.usual - self.rise_of_quotes)
        pairs = zip(
            self.scenarios(response, self.residual_std), before.scenarios(response, self.residual_std), strict=True
        )
        return self.timeline.trend(float(np.mean([now.log_means - then.log_means for now, then in pairs])))

    @property
    def residual_std(self) -> float:
        """The spread of the log quotes among like requests."""
        return max(_spread(self.sample, self.residuals), LEAST_DEPARTURE)

    @property
    def price_response(self) -> Estimate:
        """It is above 0 if the higher quotes among like requests were lost more often."""
        observations = Observations.of(self.instance).take(self.sample.rows, self.sample.weights)
        return _answer_to_price(self.residuals, self.won, observations)


def _spread(sample: Sample, values: Floats) -> float:
    return sample.mean((values - sample.mean(values)) ** 2) ** 0.5


def _segment_traits(instance: Instance, sample: Sample) -> list[Floats]:
    segments = Segments.of(instance)
    members = [segments.codes[sample.rows] == each for each in range(len(segments))] if len(segments) > 1 else []
    return [_LIKELY_SEGMENT_EFFECT * (each - sample.mean(1.0 * each)) for each in members]


def _columns(quotes: Quotes, sample: Sample) -> dict[str, Labels]:
    columns = dict(quotes.columns)
    if quotes.requests.accounts is not None:
        columns.setdefault("account", quotes.requests.accounts)
    return {heading: labels.take(sample.rows) for heading, labels in columns.items()}


def _answer_to_price(residuals: Floats, won: Mask, observations: Observations) -> Estimate:
    higher = residuals - observations.mean(residuals)
    return observations.estimate(higher * (observations.mean(won.astype(float)) - won))


def _require_an_answer_to_price(
    residuals: Floats, won: Mask, observations: Observations, allowed_for: tuple[str, ...]
) -> None:
    spread = observations.mean(residuals**2) ** 0.5
    alike = "".join(f" and the same {heading!r}" for heading in allowed_for)
    if spread < LEAST_DEPARTURE:
        raise InputError(f"{_CANNOT_TELL}: like customers were all quoted one price list. {_TRY_OTHERS}")
    answer = _answer_to_price(residuals, won, observations)
    if answer.times(-1).exceeds():
        raise InputError(
            f"{_CANNOT_TELL}: the higher quotes for a bundle{alike} were won more often than the lower ones, "
            f"as happens when those who look richer are quoted more. {_TRY_OTHERS}"
        )
    if not answer.exceeds():
        raise InputError(
            f"{_CANNOT_TELL}: the higher quotes for a bundle{alike} were not clearly lost more often than the lower "
            f"ones. They differ by about {spread:.0%}; more quotes, or quotes that differ more, would show it. "
            f"{_TRY_OTHERS}"
        )
