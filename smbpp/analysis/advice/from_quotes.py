"""Prices from quotes won and lost. A new price cannot be tried on an old quote, so the figures are the model's own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smbpp.analysis.advice.candidates import BY_VALUE
from smbpp.analysis.advice.evidence import Evidence, Forecast, Work, groups_of
from smbpp.analysis.advice.publishable import nearest_to_today, published, supported_range
from smbpp.analysis.advice.recommendation import ERRORS_IN_RANGE, WinRate
from smbpp.analysis.demand.blurred import BlurredDemand
from smbpp.analysis.demand.outcomes import fit_outcomes
from smbpp.analysis.demand.sample import Sample
from smbpp.analysis.demand.values import Prior, Values, fit_budgets
from smbpp.analysis.folds import Estimate, draw_people, observed_people, split_into_folds
from smbpp.errors import InputError
from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, Mask
from smbpp.problem.instance import Instance
from smbpp.problem.linear import Stop
from smbpp.problem.tolerances import TINY


@dataclass(frozen=True)
class QuoteParams:
    least_departure: float = 0.005
    """Quotes that stay this close to one list have tried no other prices."""
    reach: tuple[float, float, float] = (6.0, 1.25, 3.0)
    """A price stays within the first number of usual departures from that list, but within factors of the other two."""
    replays: tuple[int, int] = (4, 30)
    """The fewest and the most simulated files on which the estimate is tried out."""
    requests_per_second: float = 60_000
    """A fit takes at most this many requests for each second of the limit."""
    ends: tuple[float, float, float] = (0.4, 0.6, 0.9)
    """The shares of the limit at which the fit, the held-out test and the replays must end."""
    nearness: float = 0.7
    """Quotes within about this many noises of a price show whether the model is right there."""
    lead_needed: float = 1.0
    """In standard errors. The model's gain grows with the square of how wrong it finds today's prices, so this is
    the same as finding them wrong by two standard errors."""
    bins: int = 5


QUOTES = QuoteParams()
_CANNOT_TELL = "these quotes cannot tell how demand answers price"


class QuoteModel:
    """The list that the quotes follow, how they depart from it, and the budgets that their outcomes point to."""

    def __init__(self, instance: Instance, won: Mask, people: Floats, stop: Stop) -> None:
        self.instance, self.sample = instance, Sample.of(instance, people)
        if len(set(won[self.sample.rows].tolist())) < 2:
            raise InputError(f"{_CANNOT_TELL}: all of them were {'won' if won[self.sample.rows].any() else 'lost'}")
        self.wanting = float(self.sample.weights.sum() / people.sum())
        self.listed, self.departures = fit_budgets(self.sample, Prior(instance, instance.current_prices), stop)

    def require_an_answer_to_price(self, won: Mask) -> None:
        sample, departures = self.sample, self.departures - self.sample.mean(self.departures)
        if (spread := sample.mean(departures**2) ** 0.5) < QUOTES.least_departure:
            raise InputError(f"{_CANNOT_TELL}: they all follow one price list. Try quotes above and below it")
        lost = (~won[sample.rows]).astype(float)
        lost -= sample.mean(lost)
        score = sample.mean(departures * lost) / spread / sample.mean(lost**2) ** 0.5 * sample.weights.sum() ** 0.5
        if score < -ERRORS_IN_RANGE:
            raise InputError(
                f"{_CANNOT_TELL}: the higher quotes for a bundle were won more often than the lower ones, "
                "as happens when those who look richer are quoted more"
            )
        if score < ERRORS_IN_RANGE:
            raise InputError(
                f"{_CANNOT_TELL}: the higher quotes for a bundle were not clearly lost more often than the lower "
                f"ones. They differ by about {spread:.0%}; more quotes, or quotes that differ more, would show it"
            )

    def budgets(self, won: Mask, stop: Stop, sample: Sample | None = None) -> Values:
        sample, today = sample or self.sample, self.instance.current_prices
        prior = Prior(self.instance, self.listed.values if today is None else today)
        return fit_outcomes(sample, won[sample.rows], prior, self.listed, stop)

    def demand(self, values: Values) -> BlurredDemand:
        return BlurredDemand(self.sample, values.typical(self.sample.requests), values.noise)

    def replays(
        self, fitted: Values, random: np.random.Generator, stop: Stop
    ) -> Iterator[tuple[BlurredDemand, Values]]:
        """Draw budgets that fit the file, replay the quotes on them, and fit again. Gives each truth and its fit."""
        sample, (fewest, most) = self.sample, QUOTES.replays
        for done in range(most):
            if done >= fewest and stop():
                return
            world = self.demand(replace(fitted, values=fitted.values * random.lognormal(0, fitted.errors)))
            won = np.zeros(self.instance.num_customers, bool)
            won[sample.rows] = random.random(len(sample.rows)) < world.chances(sample.amounts)
            yield world, self.budgets(won, lambda: False)

    def estimate(self, profits: Floats, misses: Floats, misfit: float) -> Estimate:
        """From the model's profit for each quote, and by how much each replay overstated its own."""
        sample = self.sample
        # The next customers want other bundles too, which the replays do not show.
        among_bundles = (sample.mean(profits**2) - sample.mean(profits) ** 2) / sample.weights.sum()
        error = np.sqrt(misses.var(ddof=1) * (1 + 3 / len(misses)) + max(among_bundles, 0) + misfit**2)
        return Estimate(self.wanting * (sample.mean(profits) - float(misses.mean())), float(self.wanting * error))

    def best_prices(self, problem: Problem, values: Values, stop: Stop) -> Floats:
        sample, demand = self.sample, self.demand(values)
        lower, upper = supported_range(problem, sample.weights @ sample.requests.sign())
        departures, least, most = QUOTES.reach
        factor = np.clip(np.exp(departures * self.listed.noise), least, most)
        listed = self.listed.lists_to_mix(sample, self.instance)[0]
        lower, upper = np.clip(listed / factor, lower, upper), np.clip(listed * factor, lower, upper)
        prices = demand.best_mix(values.lists_to_mix(sample, self.instance), lower, upper, stop)
        return published(problem, prices, demand, stop)


def evidence_from_quotes(problem: Problem, won: Mask, work: Work, seed: int) -> Evidence:
    instance, random = problem.instance, np.random.default_rng(seed)
    fit_ends, test_ends, replays_end = (partial(work.stop, share) for share in QUOTES.ends)
    people = observed_people(instance)
    affordable = QUOTES.requests_per_second * work.time_limit / instance.requests.nnz
    if affordable < 1 and instance.num_customers > 1000:
        people = people * draw_people(np.ones(len(people)), affordable, False, random)

    work.stage = "fitting the budgets"
    model = QuoteModel(instance, won, people, lambda: False)
    model.require_an_answer_to_price(won)
    values = model.budgets(won, fit_ends)
    prices = model.best_prices(problem, values, fit_ends)
    work.stage = "testing on held-out quotes"
    win_rates = _held_out_win_rates(model, won, people, random, test_ends)

    work.stage = "trying the estimate on simulated quotes"
    today, unchanged = instance.current_prices, nearest_to_today(problem)
    plain = [] if today is None or unchanged is None else [today, unchanged]
    misses, replayed = _replay(problem, model, values, plain, random, replays_end)
    sample, demand = model.sample, model.demand(values)
    profits = np.array([demand.profits(sample.requests @ each) for each in (prices, *plain)])
    misfits = np.array([misfit_near(sample.requests @ each, demand, won[sample.rows]) for each in (prices, *plain)])

    def estimate(place: int, less: int | None = None) -> Estimate:
        return model.estimate(
            *(each[place] - (0 if less is None else each[less]) for each in (profits, misses, misfits))
        )

    def forecast(place: int, listed: Floats) -> Forecast:
        buys, before = (
            demand.chances(sample.requests @ listed),
            demand.chances(sample.requests @ today) if plain else None,
        )
        groups = groups_of(sample.amounts, sample.weights, np.full(len(buys), model.wanting), buys, before)
        return Forecast(listed, estimate(place), estimate(place, 1) if plain else None, groups)

    return Evidence(
        best=forecast(0, prices),
        basis=BY_VALUE,
        errors=np.maximum(np.log(np.maximum(replayed, prices / 10 + TINY)).std(axis=0), values.errors),
        tested=sum(each.quotes for each in win_rates),
        unchanged=forecast(2, plain[1]) if plain else None,
        lead=estimate(0, 2) if plain else None,
        lead_needed=QUOTES.lead_needed,
        win_rates=win_rates,
    )


def misfit_near(bundle_prices: Floats, demand: BlurredDemand, won: Mask) -> float:
    """By how much, beyond chance, the model misjudges the profit of the quotes that came near these prices."""
    sample, paid = demand.sample, np.maximum(bundle_prices, TINY)
    distances = (np.log(sample.amounts / paid) / (QUOTES.nearness * demand.spread)) ** 2
    near = sample.weights * np.exp((distances.min() - distances) / 2)
    misses = near * (won - demand.chances(sample.amounts)) * (paid - sample.costs) / near.sum()
    return float(np.copysign(max(misses.sum() ** 2 - (misses**2 / sample.weights).sum(), 0) ** 0.5, misses.sum()))


def _replay(
    problem: Problem, model: QuoteModel, fitted: Values, plain: list[Floats], random: np.random.Generator, stop: Stop
) -> tuple[Floats, Floats]:
    """By how much each replay overstates the profit of its own prices and of the `plain` lists, and its prices."""
    misses, prices = [], []
    for world, values in model.replays(fitted, random, stop):
        prices.append(model.best_prices(problem, values, lambda: False))
        misses.append([model.demand(values).profit(each) - world.profit(each) for each in (prices[-1], *plain)])
    return np.transpose(misses), np.array(prices)


def _held_out_win_rates(
    model: QuoteModel, won: Mask, people: Floats, random: np.random.Generator, stop: Stop
) -> tuple[WinRate, ...]:
    instance = model.instance
    tested: list[tuple[Floats, Floats, Mask]] = []
    for held in split_into_folds(instance, random):
        if tested and stop():
            break
        values = model.budgets(won, lambda: False, Sample.of(instance, np.maximum(people - held, 0)))
        quotes = Sample.of(instance, held)
        chances = BlurredDemand(quotes, values.typical(quotes.requests), values.noise).chances(quotes.amounts)
        tested.append((quotes.weights, chances, won[quotes.rows]))
    weights, chances, outcomes = map(np.concatenate, zip(*tested, strict=True))
    edges = np.quantile(chances, np.arange(1, QUOTES.bins) / QUOTES.bins, weights=weights, method="inverted_cdf")
    sums = [np.bincount(np.searchsorted(edges, chances), weights * each).tolist() for each in (1, chances, outcomes)]
    return tuple(WinRate(size, chance / size, wins / size) for size, chance, wins in zip(*sums, strict=True) if size)
