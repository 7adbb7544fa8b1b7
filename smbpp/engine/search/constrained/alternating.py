"""Searching a constrained part in two ways: within its constraints, and without them, mending what that finds."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.problem import Problem
from smbpp.core.reductions.presolve import selection
from smbpp.core.tolerances import ROUND_OFF
from smbpp.engine.parameters import Tuning
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.constrained.constrained_searcher import ConstrainedSearcher
from smbpp.engine.search.stopping_criterion import Allowance
from smbpp.engine.search.unconstrained.unconstrained_searcher import FreeSearcher

_ROUNDS_BEFORE_FREE = 8


class AlternatingSearcher:
    """The free search is the stronger one, so it gets most of the steps for as long as the constraints cost little."""

    def __init__(
        self,
        problem: Problem,
        start: Floats,
        offer: Callable[[Floats], object],
        random: np.random.Generator,
        allowance: Allowance,
        tuning: Tuning,
    ) -> None:
        self._problem = problem
        self._random = random
        self._allowance = allowance
        self._tuning = tuning
        self._within = ConstrainedSearcher(problem, start, offer, random, allowance, tuning)
        self._wanted = np.unique(problem.instance.requests.indices)
        self._steps = self._free_steps = self.rounds = 0
        # Free prices seldom come near a stock or a cap, and on a tableau the other search is as quick.
        self._free_leads = not (problem.caps_changes or problem.instance.scarce.any() or self._within.walks)

    @cached_property
    def _free(self) -> FreeSearcher:
        relaxed = selection(self._problem, products=self._wanted, rules=(), stock=None, max_changes=None)
        return FreeSearcher(ProblemData.of(relaxed), self._try, self._random, self._allowance, self._tuning)

    def adopt(self, prices: Floats) -> None:
        self._within.adopt(prices)
        if self._free_steps:
            self._free.adopt(prices[self._wanted])

    def round(self) -> None:
        while_leading, otherwise = self._tuning.constrained.relaxed_share
        before = self._allowance.steps
        if self._free_leads:
            is_free = self._free_steps <= while_leading * self._steps
        else:
            is_free = self._free_steps < otherwise * self._steps and self.rounds >= _ROUNDS_BEFORE_FREE
        if is_free:
            self._free_round()
            self._free_steps += self._allowance.steps - before
        else:
            self._within.round()
        self._steps += self._allowance.steps - before
        self.rounds += 1

    def _free_round(self) -> None:
        known = self._free.value
        self._free.round()
        nearly_as_good = self._free.value * (1 - self._tuning.constrained.mending_loss)
        if self._free.value > max(known, self._within.value * (1 + ROUND_OFF)) and not self._allowance.is_spent():
            self._within.mend(self._completed(self._free.best), nearly_as_good)
        self._free_leads = self._within.value >= nearly_as_good

    def _try(self, free_prices: Floats) -> None:
        self._within.adopt(self._completed(free_prices))

    def _completed(self, free_prices: Floats) -> Floats:
        """With prices for the products that only a rule names."""
        prices = self._within.best
        prices[self._wanted] = free_prices
        return prices
