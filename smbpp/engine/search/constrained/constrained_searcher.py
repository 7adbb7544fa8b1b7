"""One thread's search of a constrained problem: rounds that grow longer, each ending in an offer."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.evaluation import Evaluation, affordable, evaluate
from smbpp.core.problem import Problem
from smbpp.core.tolerances import NEARLY_BUYS, ROUND_OFF
from smbpp.engine.parameters import Tuning
from smbpp.engine.search.constrained.augmented_lagrangian import smooth_prices
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, Point
from smbpp.engine.search.constrained.constrained_line_search import Direction
from smbpp.engine.search.constrained.penalty_annealing import Moves, anneal
from smbpp.engine.search.stopping_criterion import Allowance, geometric
from smbpp.engine.search.tableau import Tableau
from smbpp.mip.polish import nearest, polish

_QUICK_ROUNDS = 8
"""With few customers, a smooth start costs more than all of these rounds, and a proof may come before it."""


class ConstrainedSearcher:
    """It always keeps the rules, and pays a penalty for exceeding a stock or the cap."""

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
        self._take = offer
        self._random = random
        self._allowance = allowance
        self._tuning = tuning
        self._params = tuning.constrained
        self._best = evaluate(problem.instance, problem.lower + start)
        self.rounds = 0
        self.value = -np.inf if problem.violations(self._best) else self._best.objective
        instance = self._problem.instance
        can_buy = affordable(instance, instance.requests @ self._problem.lower) & (
            instance.budgets > instance.bundle_costs
        )
        self._customers = np.flatnonzero(can_buy & (instance.bundle_sizes > 0))
        self._unit = self._problem.step or float(instance.budgets.max(initial=0)) or 1.0
        self._rows = rows = ConstrainedData.of(self._problem, self._customers, self._unit)
        self._point = Point.over(rows)
        self._found = Point.over(rows)
        self._line = Direction.over(rows)
        n = len(rows.ceilings)
        self.walks = n * (n + len(rows.limits)) <= self._tuning.search.most_tableau_entries
        self._no_tableau = Tableau.for_shape(1, 0)
        self._tableau = Tableau.for_shape(len(rows.limits), n) if self.walks else self._no_tableau

    @property
    def best(self) -> Floats:
        return self._best.prices - self._problem.lower

    def adopt(self, prices: Floats) -> None:
        self._keep(self._problem.lower + prices)

    def mend(self, prices: Floats, good_enough: float) -> None:
        """From prices that break a constraint to allowed ones nearby. It stops once those are worth that much."""
        problem = self._problem
        prices = self._problem.lower + prices
        has_only_rules = not (problem.caps_changes or problem.instance.scarce.any())
        if has_only_rules and problem.step is None and len(self._rows.items) <= self._params.most_mended_entries:
            self._polish(evaluate(problem.instance, prices).served, prices)
        if self.value < good_enough and len(self._customers) and self._project(prices):
            self._cool(0, self._params.frozen, walks=self.walks and problem.step is None)

    def round(self) -> None:
        if not len(self._customers):
            self._allowance.steps += 1
            return
        self._enter(self._best.prices, self._best)
        effort = min(2 ** min(self.rounds / self._params.rounds_per_doubling, 64), self._params.most_effort)
        if self.walks:
            self._walking_round(effort)
        else:
            self._sparse_round(effort)
        self.rounds += 1

    def _walking_round(self, effort: float) -> None:
        sweeps = self._params.sweeps * effort
        stepped = self._problem.step is not None
        heat = self._random.uniform(*self._params.heat)
        has_many = len(self._customers) > self._params.few_customers
        if self.rounds % self._params.rounds_per_restart == 0 and (has_many or self.rounds > _QUICK_ROUNDS):
            self._restart(1)
        elif stepped and self.rounds % 2:
            self._cool(sweeps, heat, walks=False)
            return
        self._cool(sweeps, heat, walks=True)
        if stepped and self._project(self._problem.lower + self._unit * self._point.prices):
            self._cool(sweeps / 3, self._random.uniform(*self._params.lattice_heat), walks=False)

    def _sparse_round(self, effort: float) -> None:
        problem = self._problem
        rows = self._rows
        crowded = len(rows.items) > self._tuning.search.crowded * len(rows.ceilings)
        heat = self._params.frozen if crowded else self._random.uniform(*self._params.lattice_heat)
        # Every other round restarts. Under a cap the first does not, since a restart keeps the choice of changes.
        if self.rounds % 2 == (1 if problem.caps_changes else 0):
            self._restart(min(int(effort), 4))
            effort = 0
            heat = self._params.frozen
        before = self._best
        self._cool(effort * (1 if crowded else self._params.sweeps), heat, walks=False)
        if self._best is not before and problem.step is None and len(rows.items) <= self._tuning.search.most_lp_entries:
            self._polish(self._best.served, self._best.prices)

    def _restart(self, effort: int) -> None:
        problem = self._problem
        rows = self._rows
        stays = ~problem.changed(self._best.prices) if problem.caps_changes else False
        fixed = np.where(stays, rows.today, np.nan)
        smooth = smooth_prices(rows, fixed, effort, self._allowance, self._random, self._tuning.smoothing)
        self._project(problem.lower + self._unit * smooth)

    def _enter(self, prices: Floats, scored: Evaluation | None = None) -> None:
        above = np.clip((prices - self._problem.lower) / self._unit, 0, self._rows.ceilings)
        self._point.prices[:] = np.rint(above) if self._problem.step else above
        if scored is not None:
            self._point.served[:] = scored.served[self._customers]

    def _project(self, prices: Floats) -> bool:
        weights = np.sqrt(np.diff(self._rows.product_starts) + 1)
        found = nearest(self._problem, prices, weights, self._program_seconds, self._allowance.is_spent).values
        if found is not None:
            self._enter(found)
        return found is not None

    @property
    def _program_seconds(self) -> float:
        return min(self._params.program_seconds, self._allowance.seconds_left() / 2)

    @cached_property
    def _typical(self) -> float:
        brings = self._rows.weights * self._rows.worth
        return float(min(brings.mean(), 3 * np.median(brings)))

    @cached_property
    def _usual_orders(self) -> Floats:
        """How much of each product one sale takes."""
        requests = self._rows.matrix[: len(self._customers)]
        wanting = requests.sign().sum(axis=0)
        return np.where(wanting > 0, self._rows.weights @ requests / np.maximum(wanting, 1), 1)

    def _cool(self, sweeps: float, hot: float, walks: bool) -> None:
        """Anneal, and then descend from the best point. The point ends as the best allowed one, if there was any."""
        rows = self._rows
        point = self._point
        found = self._found
        n = len(self._rows.ceilings)
        whole = self._problem.step is not None and not walks
        top = -np.inf
        best = None
        point.penalties[:] = self._params.first_penalty * self._typical / np.append(self._usual_orders, 1)
        rise, fall, ease = self._params.penalty_factors
        work = (n + 20) * len(rows.limits) if walks else 100 * len(rows.items) / n + 2000
        length = int(np.clip(self._tuning.search.work_per_call / work, n // 4 + 1, self._params.sweeps_per_call * n))
        cold = min(self._params.cold, hot)
        tableau = self._tableau if walks else self._no_tableau
        for steps, first, last, factor in (
            (sweeps * n, hot, cold, rise),
            (max(sweeps / 10, 6) * n, cold, self._params.frozen, self._params.mending_factor),
        ):
            calls = int(np.ceil(steps / length))
            moves = Moves(self._params.patience * self._typical, self._params.pair_share, factor, fall, ease)
            for done in self._allowance.stages(calls):
                now, then = (self._typical * geometric(first, last, at) for at in (done, done + 1 / calls))
                each = int(steps / calls) + 1
                seed = int(self._random.integers(2**31))
                value = anneal(rows, point, found, self._line, tableau, whole, each, now, then, moves, seed)
                self._allowance.steps += each
                np.clip(point.penalties, ROUND_OFF * self._typical, self._typical / ROUND_OFF, out=point.penalties)
                if value > top:
                    top = value
                    best = (found.prices.copy(), found.served.copy())
            if best is not None:
                point.prices[:], point.served[:] = best
        if best is not None and (whole or self._problem.step is None):
            self._offer(top * self._unit)

    def _offer(self, value: float) -> None:
        """If drift has cost the prices a tie or a rule, a linear program mends them."""
        if value <= self.value * (1 + ROUND_OFF):
            return
        prices = self._problem.lower + self._unit * self._point.prices
        self._keep(prices)
        if self.value < value * (1 - NEARLY_BUYS):
            served = np.zeros(self._problem.instance.num_customers)
            served[self._customers] = self._point.served
            self._polish(served, prices)

    def _polish(self, served: Floats, near: Floats) -> None:
        if (prices := polish(self._problem, served, near, self._program_seconds, self._allowance.is_spent)) is not None:
            self._keep(prices)

    def _keep(self, prices: Floats) -> None:
        scored = evaluate(self._problem.instance, self._problem.from_approximate(prices))
        if scored.objective > self.value and not self._problem.violations(scored):
            self._best = scored
            self.value = scored.objective
            self._take(np.rint(self.best) if self._problem.step else self.best)
