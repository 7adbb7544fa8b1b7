"""Price lists that trust the file to different degrees. Cross-validation says which of them to believe."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from smbpp.analyst.demand.product_values import BudgetModel, Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.recommend.publishable import (
    feasible_prices,
    nearest_to_today,
    publishable_prices,
    round_numbers,
    supported_range,
)
from smbpp.analyst.recommend.round_budgets import heaped_units, onto_round_budgets
from smbpp.core.arrays import Floats
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.reductions.merging import identical_rows
from smbpp.core.stopping import StopCondition
from smbpp.core.tolerances import SLACK, TINY
from smbpp.methods import Search
from smbpp.methods.solve_problem import solve_problem


@dataclass(frozen=True)
class CandidateParams:
    """A trust is the share of each customer's own residual that is kept. The rest is drawn afresh."""

    smooth_trust: float = 0.7
    """Low enough that the overall level does not follow a few customers, and high enough to see skewed budgets."""
    trust: float = 0.98
    """High enough to see the gaps between groups of customers who spend differently."""
    close_trust: float = 0.997
    pull: float = 8.0
    scouting_pull: float = 2.0
    close_pull: float = 1.0
    """A price that is set on its own is held to the model's as if by this many customers."""
    levels: tuple[float, ...] = (0.3, 0.6, 0.8)
    """Profit can have several peaks, so the climb also starts where these shares of the customers are priced out."""
    margin_width: float = 0.7
    refits: int = 2
    """Customers within about that many noises of their price decide it, so the values are fitted again on them."""
    crowd: int = 200
    """From this many customers for each product, the best prices for the file are a candidate too."""
    search_steps: int = 300
    """For each product."""


CANDIDATES = CandidateParams()


BY_VALUE = "a multiple of each product's fitted value"
ONE_BY_ONE = "set one by one, and held near each product's fitted value"
_CLOSE = "set one by one, close to the budgets in the file"
_SEARCHED = "the best ones for the customers in the file"
_NAMES = (
    BY_VALUE,
    f"{BY_VALUE}, at the level that suits the file's groups of customers",
    ONE_BY_ONE,
    _CLOSE,
    "about the same for every product, apart from costs",
    "today's, all moved by one factor",
)
CLOSE_TO_THE_FILE = (_CLOSE, _SEARCHED)


def search_may_win(instance: Instance) -> bool:
    """Prices that sit on the budgets hold where the customers are very many, or where the next ones repeat them."""
    frequencies = instance.weights.sum()
    if frequencies >= CANDIDATES.crowd * instance.num_products:
        return True
    return frequencies >= 2 * len(identical_rows(instance.requests, instance.budgets)[1])


@dataclass(frozen=True)
class Candidates:
    lists: dict[str, Floats]
    """By a description that completes "These prices are ..."."""
    values: BudgetModel | None


def fit_candidates(
    problem: Problem, sample: Sample, stop: StopCondition, search_seed: int | None = None, seconds: float = 0.0
) -> Candidates:
    """With a seed, a search of that many seconds for the sample's own best prices joins in."""
    instance = problem.instance
    today = nearest_to_today(problem)
    lower, upper = supported_range(problem, sample.customers_by_product)
    values = None
    if len(sample.rows):
        values, unseen = fit_budgets(sample, Prior(instance, instance.current_prices), stop)
        fitted = _FittedLists(problem, sample, values, unseen, lower, upper, stop).lists()
    else:
        fitted = [feasible_prices(problem)] * len(_NAMES)
    lists = dict(zip(_NAMES, fitted, strict=False))
    if today is None:
        lists.pop(_NAMES[-1], None)
    if search_seed is not None:
        lists[_SEARCHED] = _searched(problem, sample, fitted[0], search_seed, seconds, stop)
    return Candidates(lists, values)


@dataclass(frozen=True)
class _FittedLists:
    problem: Problem
    sample: Sample
    values: BudgetModel
    unseen: Floats
    lower: Floats
    upper: Floats
    stop: StopCondition

    def lists(self) -> list[Floats]:
        instance = self.problem.instance
        limits = (self.lower, self.upper, self.stop)
        typical = self.values.log_medians(self.sample.requests)
        residuals = np.log(self.sample.amounts) - typical
        smooth = self._blurred(typical, self.unseen, CANDIDATES.smooth_trust)
        sharp, close = (self._blurred(typical, residuals, k) for k in (CANDIDATES.trust, CANDIDATES.close_trust))
        by_value = self.values.price_basis(self.sample, instance)
        level = sharp.best_combination(by_value, *limits)
        free, anchor = self._one_by_one(sharp, level, by_value[0])
        found = [
            (smooth, smooth.best_combination(by_value, *limits)),
            (sharp, level),
            (sharp, free),
            (close, close.best_prices(free, anchor, CANDIDATES.close_pull, *limits)),
            (sharp, sharp.best_combination(np.vstack([np.ones(instance.num_products), *by_value[1:]]), *limits)),
        ]
        if (today := instance.current_prices) is not None:
            found.append((sharp, sharp.best_combination(today[None], *limits)))
        lists = [publishable_prices(self.problem, prices, demand, self.stop) for demand, prices in found]
        if not (units := heaped_units(self.sample)):
            return lists
        return [onto_round_budgets(self.problem, each, self.sample, units, self.lower < self.upper) for each in lists]

    def _blurred(self, typical: Floats, residuals: Floats, trust: float) -> SmoothedDemand:
        return SmoothedDemand(self.sample, typical + trust * residuals, self.values.sigma * np.sqrt(1 - trust**2))

    def _one_by_one(self, demand: SmoothedDemand, level: Floats, worth: Floats) -> tuple[Floats, Floats]:
        """The prices, and the list that they are held near."""
        sample = self.sample
        instance = self.problem.instance
        limits = (self.lower, self.upper, self.stop)
        ratios = np.quantile(sample.amounts / (sample.requests @ worth), CANDIDATES.levels)
        starts = [level, *(np.clip(ratio * worth, self.lower, self.upper) for ratio in ratios)]
        scouted = (demand.best_prices(each, each, CANDIDATES.scouting_pull, *limits) for each in starts)
        best = anchor = max(scouted, key=demand.profit)
        for _ in range(CANDIDATES.refits):
            room = np.log(sample.amounts / np.maximum(sample.requests @ best, TINY)) / self.values.sigma
            nearness = np.exp(-((room / CANDIDATES.margin_width) ** 2) / 2) + SLACK
            marginal = replace(sample, weights=sample.weights * nearness)
            values, _unseen = fit_budgets(marginal, Prior(instance, self.values.values), self.stop)
            anchor = demand.best_combination(values.price_basis(sample, instance), *limits)
            best = demand.best_prices(best, anchor, CANDIDATES.pull, *limits)
        return best, anchor


def _searched(
    problem: Problem, sample: Sample, start: Floats, seed: int, seconds: float, stop: StopCondition
) -> Floats:
    if stop() or not len(sample.rows):
        return start
    lower, upper = supported_range(problem, sample.customers_by_product)
    limits = {"min_prices": np.minimum(lower, start), "max_prices": np.maximum(upper, start)}
    part = problem.instance.subset(sample.rows).replace(weights=sample.weights, **limits)
    method = Search(iterations=CANDIDATES.search_steps * part.num_products)
    prices = solve_problem(
        problem.for_instance(part), method, seconds, seed=seed, threads=1, start=start, stop=stop
    ).evaluation.prices
    # Only the digits beyond a cent go, since these prices earn by sitting exactly on round budgets.
    return prices if problem.step else problem.projected(round_numbers(prices, digits=7))
