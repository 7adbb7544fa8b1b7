"""Candidate price lists, from strongly regularised to fitted closely to the file. Cross-validation chooses one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from smbpp.analyst.demand.product_values import BudgetModel, Prior, fit_budgets
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.demand.smoothed_demand import SmoothedDemand
from smbpp.analyst.recommend.publishable import feasible_prices, publishable_prices, round_numbers, supported_range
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
    """The parameters of the candidates.

    A smoothed demand keeps a share of each customer's own residual, and replaces the rest of its variance by normal
    noise. A shrinkage is a number of customers, as in `SmoothedDemand.best_prices`.
    """

    smooth_share: float = 0.7
    """Low enough that the overall level does not follow a few customers, and high enough to see skewed budgets."""
    sharp_share: float = 0.98
    """High enough to see the gaps between groups of customers who spend differently."""
    close_share: float = 0.997
    """The share for the list that stays close to the file's budgets."""
    shrinkage: float = 8.0
    """The shrinkage of prices that are set one by one."""
    multistart_shrinkage: float = 2.0
    """The shrinkage in the descents that choose their start."""
    close_shrinkage: float = 1.0
    """The shrinkage of the list that stays close to the file's budgets."""
    priced_out_shares: tuple[float, ...] = (0.3, 0.6, 0.8)
    """Profit can have several peaks, so descents also start where these shares of the customers are priced out."""
    marginal_bandwidth: float = 0.7
    """Customers whose budget is within about this many sigmas of their price are marginal: they decide that price."""
    marginal_refits: int = 2
    """How often the values are fitted again on the marginal customers."""
    min_customers_for_search: int = 200
    """From this many customers for each product, the best prices for the file are a candidate too."""
    search_steps: int = 300
    """The iterations of that search, for each product."""


CANDIDATES = CandidateParams()


class Candidate(Enum):
    """The kinds of list. `evidence_from_budgets` describes each to the user."""

    BY_VALUE = auto()
    BY_VALUE_SHARP = auto()
    ONE_BY_ONE = auto()
    CLOSE = auto()
    UNIFORM = auto()
    SCALED_TODAY = auto()
    SEARCHED = auto()

    @property
    def may_overfit(self) -> bool:
        """Whether it follows the file's own budgets closely."""
        return self in (Candidate.CLOSE, Candidate.SEARCHED)


@dataclass(frozen=True)
class Candidates:
    """The lists that were fitted on one sample."""

    lists: dict[Candidate, Floats]
    budget_model: BudgetModel | None
    """It is None if the sample is empty."""


def search_may_win(instance: Instance) -> bool:
    """Prices that sit on the budgets hold where the customers are very many, or where the next ones repeat them."""
    customers = instance.weights.sum()
    if customers >= CANDIDATES.min_customers_for_search * instance.num_products:
        return True
    _, distinct_rows = identical_rows(instance.requests, instance.budgets)
    return customers >= 2 * len(distinct_rows)


def fit_candidates(
    problem: Problem, sample: Sample, stop: StopCondition, search_seed: int | None = None, search_seconds: float = 0.0
) -> Candidates:
    """Fit each kind of list on the sample. With a seed, a search for the sample's own best prices joins in."""
    instance = problem.instance
    if len(sample.rows):
        model, left_out_residuals = fit_budgets(sample, Prior(instance, instance.current_prices), stop)
        lower, upper = supported_range(problem, sample.customers_by_product)
        lists = _ListFitter(problem, sample, model, lower, upper, stop).lists(left_out_residuals)
    else:
        model = None
        lists = {kind: feasible_prices(problem) for kind in Candidate if kind != Candidate.SEARCHED}
        if instance.current_prices is None:
            del lists[Candidate.SCALED_TODAY]
    if search_seed is not None:
        start = lists[Candidate.BY_VALUE]
        lists[Candidate.SEARCHED] = _searched(problem, sample, start, search_seed, search_seconds, stop)
    return Candidates(lists, model)


@dataclass(frozen=True)
class _ListFitter:
    """Optimises the lists that come from smoothed demands."""

    problem: Problem
    sample: Sample
    model: BudgetModel
    lower: Floats
    upper: Floats
    stop: StopCondition

    def lists(self, left_out_residuals: Floats) -> dict[Candidate, Floats]:
        instance = self.problem.instance
        residuals = np.log(self.sample.amounts) - self.model.log_medians(self.sample.requests)
        smooth = self._smoothed(left_out_residuals, CANDIDATES.smooth_share)
        sharp = self._smoothed(residuals, CANDIDATES.sharp_share)
        close = self._smoothed(residuals, CANDIDATES.close_share)
        basis = self.model.price_basis(self.sample, instance)
        uniform_basis = np.vstack([np.ones(instance.num_products), *basis[1:]])
        by_value = self._combined(sharp, basis)
        one_by_one, target = self._one_by_one(sharp, by_value, basis[0])
        optima = {
            Candidate.BY_VALUE: (smooth, self._combined(smooth, basis)),
            Candidate.BY_VALUE_SHARP: (sharp, by_value),
            Candidate.ONE_BY_ONE: (sharp, one_by_one),
            Candidate.CLOSE: (close, self._shrunk(close, one_by_one, target, CANDIDATES.close_shrinkage)),
            Candidate.UNIFORM: (sharp, self._combined(sharp, uniform_basis)),
        }
        if instance.current_prices is not None:
            optima[Candidate.SCALED_TODAY] = (sharp, self._combined(sharp, instance.current_prices[None]))

        units = heaped_units(self.sample)
        movable = self.lower < self.upper
        lists = {}
        for kind, (demand, prices) in optima.items():
            publishable = publishable_prices(self.problem, prices, demand, self.stop)
            lists[kind] = onto_round_budgets(self.problem, publishable, self.sample, units, movable)
        return lists

    def _smoothed(self, residuals: Floats, share_kept: float) -> SmoothedDemand:
        log_means = self.model.log_medians(self.sample.requests) + share_kept * residuals
        return SmoothedDemand(self.sample, log_means, self.model.sigma * np.sqrt(1 - share_kept**2))

    def _combined(self, demand: SmoothedDemand, basis: Floats) -> Floats:
        return demand.best_combination(basis, self.lower, self.upper, self.stop)

    def _shrunk(self, demand: SmoothedDemand, start: Floats, target: Floats, shrinkage: float) -> Floats:
        return demand.best_prices(start, target, shrinkage, self.lower, self.upper, self.stop)

    def _one_by_one(self, demand: SmoothedDemand, by_value: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Prices that are each set on their own, and the list that they are shrunk towards."""
        sample = self.sample
        instance = self.problem.instance
        levels = np.quantile(sample.amounts / (sample.requests @ values), CANDIDATES.priced_out_shares)
        starts = [by_value, *(np.clip(level * values, self.lower, self.upper) for level in levels)]
        local_optima = [self._shrunk(demand, start, start, CANDIDATES.multistart_shrinkage) for start in starts]
        best = max(local_optima, key=demand.profit)
        target = best
        for _ in range(CANDIDATES.marginal_refits):
            scores = np.log(sample.amounts / np.maximum(sample.requests @ best, TINY)) / self.model.sigma
            kernel = np.exp(-((scores / CANDIDATES.marginal_bandwidth) ** 2) / 2) + SLACK
            marginal = replace(sample, weights=sample.weights * kernel)
            local_model, _residuals = fit_budgets(marginal, Prior(instance, self.model.values), self.stop)
            target = self._combined(demand, local_model.price_basis(sample, instance))
            best = self._shrunk(demand, best, target, CANDIDATES.shrinkage)
        return best, target


def _searched(
    problem: Problem, sample: Sample, start: Floats, seed: int, seconds: float, stop: StopCondition
) -> Floats:
    """The prices that earn most from the sample's own budgets."""
    if stop() or not len(sample.rows):
        return start
    lower, upper = supported_range(problem, sample.customers_by_product)
    training_set = problem.instance.subset(sample.rows).replace(
        weights=sample.weights, min_prices=np.minimum(lower, start), max_prices=np.maximum(upper, start)
    )
    method = Search(iterations=CANDIDATES.search_steps * training_set.num_products)
    training_problem = problem.for_instance(training_set)
    result = solve_problem(training_problem, method, seconds, seed=seed, threads=1, start=start, stop=stop)
    prices = result.evaluation.prices
    # Only the digits beyond a cent go, since these prices earn by sitting exactly on round budgets.
    return prices if problem.step else problem.projected(round_numbers(prices, digits=7))
