"""The rounds of the constrained search: simulated annealing with adaptive penalties, and the repair of prices."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.evaluation import Evaluation, affordable, evaluate
from smbpp.core.problem import Problem
from smbpp.core.tolerances import NEARLY_BUYS, ROUND_OFF
from smbpp.engine.search.constrained.augmented_lagrangian import smoothed_prices
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, SearchPoint
from smbpp.engine.search.constrained.constrained_line_search import Direction
from smbpp.engine.search.constrained.penalty_annealing import MoveParams, anneal
from smbpp.engine.search.driver import KernelCall, OnImprovement, SearchContext, SearchDriver
from smbpp.engine.search.tableau import Tableau
from smbpp.mip.polish import nearest, polish

_PROGRAM_TIME_DIVISOR = 2
"""A projection or a polish gets at most the time left divided by this."""
_LINE_SEARCH_ROWS = 20
"""A line search on the tableau costs as much as updating this many of its rows."""
_SPARSE_WORK_PER_ROW = 100
"""The cost of a step without a tableau for each row of its product, in array entries."""
_SPARSE_WORK_PER_STEP = 2000
"""The fixed cost of such a step, in array entries."""
_MAX_CALLS_PER_SWEEP = 4
"""Each kernel call begins with a pass over the whole matrix, so a sweep is cut into no more calls than this."""


class ConstrainedSearcher(SearchDriver):
    """The search that always satisfies the rules, and pays a penalty for exceeding a stock or the cap on changes.

    Args:
        problem: The part to search.
        start: The first prices, counted from their lowest values.
        on_improvement: Takes each new best feasible price list, counted likewise.
        context: The thread's random numbers, stopping criterion and parameters.
    """

    def __init__(self, problem: Problem, start: Floats, on_improvement: OnImprovement, context: SearchContext) -> None:
        instance = problem.instance
        can_buy = affordable(instance, instance.requests @ problem.lower)
        is_profitable = instance.budgets > instance.bundle_costs
        self._customers = np.flatnonzero(can_buy & is_profitable & (instance.bundle_sizes > 0))
        self._unit = problem.step or float(instance.budgets.max(initial=0)) or 1.0
        data = ConstrainedData.of(problem, self._customers, self._unit)
        super().__init__(data.shape, len(data.items), on_improvement, context)

        self._problem = problem
        self._data = data
        self._params = context.tuning.constrained
        self._stepped = problem.step is not None
        self._best = evaluate(instance, problem.lower + start)
        if not problem.violations(self._best):
            self.value = self._best.objective
        self._point = SearchPoint.allocate(data)
        self._found = SearchPoint.allocate(data)
        self._direction = Direction.allocate(data)
        self._no_tableau = Tableau.allocate(1, 0)
        self._tableau = Tableau.allocate(*data.shape) if self.uses_tableau else self._no_tableau

    @property
    def best(self) -> Floats:
        """The best prices so far, counted from their lowest values."""
        return self._best.prices - self._problem.lower

    def adopt(self, prices: Floats) -> None:
        """Take `prices` from elsewhere, to build on if they are feasible and better than the best so far."""
        self._keep_if_better(self._problem.lower + prices)

    def repair(self, prices: Floats, good_enough: float) -> None:
        """Look for feasible prices near infeasible `prices`, and stop early once the best value is `good_enough`."""
        problem = self._problem
        prices = problem.lower + prices
        has_only_rules = not (problem.caps_changes or problem.instance.scarce.any())
        if has_only_rules and not self._stepped and self._nonzeros <= self._params.max_repair_lp_entries:
            self._polish(evaluate(problem.instance, prices).served, prices)
        if self.value < good_enough and len(self._customers) and self._project(prices):
            self._anneal(0, self._params.quench_temperature, on_tableau=self.uses_tableau and not self._stepped)

    def round(self) -> None:
        """Search for a while, from the best prices so far unless the round restarts. Later rounds are longer."""
        if not len(self._customers):
            self._stopping.steps += 1
            return
        self._move_to(self._best.prices, self._best)
        super().round()

    def _max_revenues(self) -> Floats:
        return self._data.weights * self._data.max_margins

    # Rounds

    def _tableau_round(self) -> None:
        params = self._params
        sweeps = params.sweeps * self._effort(params.rounds_per_doubling, params.max_effort)
        temperature = self._random.uniform(params.min_temperature, params.max_temperature)
        restarts_pay = len(self._customers) > params.few_customers or self.rounds > params.rounds_before_restarts
        if restarts_pay and self.rounds % params.rounds_per_restart == 0:
            self._restart(effort=1)
        elif self._stepped and self.rounds % 2:
            self._anneal(sweeps, temperature, on_tableau=False)
            return
        self._anneal(sweeps, temperature, on_tableau=True)
        if self._stepped and self._project(self._in_money(self._point.prices)):
            self._anneal(sweeps / params.lattice_sweeps_divisor, self._draw_lattice_temperature(), on_tableau=False)

    def _sparse_round(self) -> None:
        params = self._params
        effort = self._effort(params.rounds_per_doubling, params.max_effort)
        if self._is_crowded:
            sweeps = effort
            temperature = params.quench_temperature
        else:
            sweeps = effort * params.sweeps
            temperature = self._draw_lattice_temperature()
        # Every other round restarts. Under a cap the first does not, since a restart keeps the choice of changes.
        if self.rounds % 2 == (1 if self._problem.caps_changes else 0):
            self._restart(min(int(effort), self._tuning.smoothing.max_effort))
            sweeps = 0
            temperature = params.quench_temperature
        best_before = self._best
        self._anneal(sweeps, temperature, on_tableau=False)
        if self._best is not best_before and self._lp_is_small and not self._stepped:
            self._polish(self._best.served, self._best.prices)

    def _draw_lattice_temperature(self) -> float:
        return self._random.uniform(self._params.min_lattice_temperature, self._params.max_lattice_temperature)

    # The current point

    def _in_money(self, prices: Floats) -> Floats:
        """From the kernels' units to the problem's."""
        return self._problem.lower + self._unit * prices

    def _restart(self, effort: int) -> None:
        """Move to smoothed prices. Under a cap, they change only the prices that the best ones change."""
        problem = self._problem
        is_fixed = ~problem.changed(self._best.prices) if problem.caps_changes else False
        fixed = np.where(is_fixed, self._data.current_prices, np.nan)
        prices = smoothed_prices(self._data, fixed, effort, self._stopping, self._random, self._tuning.smoothing)
        self._project(self._in_money(prices))

    def _move_to(self, prices: Floats, scored: Evaluation | None = None) -> None:
        scaled = np.clip((prices - self._problem.lower) / self._unit, 0, self._data.ceilings)
        self._point.prices[:] = np.rint(scaled) if self._stepped else scaled
        if scored is not None:
            self._point.served[:] = scored.served[self._customers]

    def _project(self, prices: Floats) -> bool:
        """Move to the nearest prices that satisfy the rules and lie on the step. False if none were found."""
        weights = np.sqrt(np.diff(self._data.product_starts) + 1)
        projection = nearest(self._problem, prices, weights, self._program_seconds, self._stopping.is_met).values
        if projection is None:
            return False
        self._move_to(projection)
        return True

    @property
    def _program_seconds(self) -> float:
        return min(self._params.max_program_seconds, self._stopping.seconds_left() / _PROGRAM_TIME_DIVISOR)

    # The kernel

    @cached_property
    def _typical_orders(self) -> Floats:
        """The mean quantity of each product that one sale takes."""
        requests = self._data.matrix[: len(self._customers)]
        customers = requests.sign().sum(axis=0)
        return np.where(customers > 0, self._data.weights @ requests / np.maximum(customers, 1), 1)

    def _calls(self, steps: float, on_tableau: bool, initial: float, final: float) -> Iterator[KernelCall]:
        """A cooling of about this many `steps`, in calls that take some milliseconds."""
        n = self._num_products
        if on_tableau:
            work_per_step: float = (n + _LINE_SEARCH_ROWS) * self._num_rows
        else:
            work_per_step = _SPARSE_WORK_PER_ROW * self._nonzeros / n + _SPARSE_WORK_PER_STEP
        shortest = n // _MAX_CALLS_PER_SWEEP + 1
        longest = self._params.sweeps_per_call * n
        length = int(np.clip(self._tuning.search.work_per_call / work_per_step, shortest, longest))
        calls = math.ceil(steps / length)
        return self._cooling(calls, int(steps / max(calls, 1)) + 1, initial, final)

    def _anneal(self, sweeps: float, initial: float, on_tableau: bool) -> None:
        """Cool from the `initial` temperature, and then quench. The point ends as the best feasible one, if any."""
        params = self._params
        point = self._point
        typical = self._typical_revenue
        tableau = self._tableau if on_tableau else self._no_tableau
        integral = self._stepped and not on_tableau
        point.penalties[:] = params.initial_penalty * typical / np.append(self._typical_orders, 1)

        final = min(params.final_temperature, initial)
        quench_sweeps = max(sweeps / params.quench_sweeps_divisor, params.min_quench_sweeps)
        cooling = (sweeps, initial, final, params.penalty_increase)
        quench = (quench_sweeps, final, params.quench_temperature, params.quench_penalty_increase)
        best = None
        best_value = -np.inf
        for phase_sweeps, hot, cold, penalty_increase in (cooling, quench):
            moves = MoveParams(
                patience=params.patience * typical,
                pair_share=params.pair_share,
                penalty_increase=penalty_increase,
                penalty_decrease=params.penalty_decrease,
                penalty_decay=params.penalty_decay,
            )
            for call in self._calls(phase_sweeps * self._num_products, on_tableau, hot, cold):
                value = anneal(self._data, point, self._found, self._direction, tableau, integral, moves, *call)
                np.clip(point.penalties, ROUND_OFF * typical, typical / ROUND_OFF, out=point.penalties)
                if value > best_value:
                    best_value = value
                    best = (self._found.prices.copy(), self._found.served.copy())
            if best is not None:
                point.prices[:], point.served[:] = best
        if best is not None and (integral or not self._stepped):
            self._offer_point(best_value * self._unit)

    # The incumbent

    def _offer_point(self, value: float) -> None:
        """Keep the current point, which the kernel values at `value`. An LP repairs what rounding errors have cost."""
        if value <= self.value * (1 + ROUND_OFF):
            return
        prices = self._in_money(self._point.prices)
        self._keep_if_better(prices)
        if self.value < value * (1 - NEARLY_BUYS):
            served = np.zeros(self._problem.instance.num_customers)
            served[self._customers] = self._point.served
            self._polish(served, prices)

    def _polish(self, served: Floats, near: Floats) -> None:
        prices = polish(self._problem, served, near, self._program_seconds, self._stopping.is_met)
        if prices is not None:
            self._keep_if_better(prices)

    def _keep_if_better(self, prices: Floats) -> None:
        scored = evaluate(self._problem.instance, self._problem.from_approximate(prices))
        if scored.objective > self.value and not self._problem.violations(scored):
            self._best = scored
            self.value = scored.objective
            self._on_improvement(np.rint(self.best) if self._stepped else self.best)
