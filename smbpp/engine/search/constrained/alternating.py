"""Searching a constrained part in two ways by turns: under its constraints, and without them followed by a repair."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.problem import Problem
from smbpp.core.reductions.presolve import selection
from smbpp.core.tolerances import ROUND_OFF
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.constrained.constrained_searcher import ConstrainedSearcher
from smbpp.engine.search.driver import OnImprovement, SearchContext
from smbpp.engine.search.unconstrained.unconstrained_searcher import UnconstrainedSearcher


class AlternatingSearcher:
    """The unconstrained search is the stronger one, so it gets most of the steps while the constraints cost little.

    The arguments are those of `ConstrainedSearcher`.
    """

    def __init__(self, problem: Problem, start: Floats, on_improvement: OnImprovement, context: SearchContext) -> None:
        self._problem = problem
        self._context = context
        self._stopping = context.stopping
        self._params = context.tuning.constrained
        self._constrained = ConstrainedSearcher(problem, start, on_improvement, context)
        self._requested_products = np.unique(problem.instance.requests.indices)
        self.rounds = 0
        self._steps = 0
        self._unconstrained_steps = 0
        # Unconstrained prices seldom come near a stock or a cap, and on a tableau the constrained search is as quick.
        has_only_rules = not (problem.caps_changes or problem.instance.scarce.any())
        self._unconstrained_leads = has_only_rules and not self._constrained.uses_tableau

    @cached_property
    def _unconstrained(self) -> UnconstrainedSearcher:
        relaxed = selection(self._problem, products=self._requested_products, rules=(), stock=None, max_changes=None)
        return UnconstrainedSearcher(ProblemData.of(relaxed), self._adopt_if_feasible, self._context)

    def adopt(self, prices: Floats) -> None:
        """Pass feasible `prices` from elsewhere to both searches."""
        self._constrained.adopt(prices)
        if self._unconstrained_steps:
            self._unconstrained.adopt(prices[self._requested_products])

    def round(self) -> None:
        """Run a round of the search that is behind its share of the steps."""
        steps_before = self._stopping.steps
        if self._unconstrained_is_due():
            self._unconstrained_round()
            self._unconstrained_steps += self._stopping.steps - steps_before
        else:
            self._constrained.round()
        self._steps += self._stopping.steps - steps_before
        self.rounds += 1

    def _unconstrained_is_due(self) -> bool:
        params = self._params
        if self._unconstrained_leads:
            return self._unconstrained_steps <= params.unconstrained_share_when_leading * self._steps
        is_behind = self._unconstrained_steps < params.unconstrained_share * self._steps
        return is_behind and self.rounds >= params.rounds_before_unconstrained

    def _unconstrained_round(self) -> None:
        unconstrained = self._unconstrained
        value_before = unconstrained.value
        unconstrained.round()
        nearly_as_good = unconstrained.value * (1 - self._params.max_repair_loss)
        is_promising = unconstrained.value > max(value_before, self._constrained.value * (1 + ROUND_OFF))
        if is_promising and not self._stopping.is_met():
            self._constrained.repair(self._completed(unconstrained.best), nearly_as_good)
        self._unconstrained_leads = self._constrained.value >= nearly_as_good

    def _adopt_if_feasible(self, unconstrained_prices: Floats) -> None:
        self._constrained.adopt(self._completed(unconstrained_prices))

    def _completed(self, unconstrained_prices: Floats) -> Floats:
        """With prices for the products that only a rule names."""
        prices = self._constrained.best
        prices[self._requested_products] = unconstrained_prices
        return prices
