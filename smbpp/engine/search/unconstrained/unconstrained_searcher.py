"""The rounds of the unconstrained search: which start each takes, and which annealing kernels improve it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.linear import maximise
from smbpp.core.tolerances import NEARLY_BUYS, SLACK
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import objective, repair_and_round
from smbpp.engine.search.driver import KernelCall, OnImprovement, SearchContext, SearchDriver
from smbpp.engine.search.unconstrained import flip_annealing, lattice_annealing, vertex_annealing
from smbpp.engine.search.unconstrained.smoothing import Smoothing
from smbpp.engine.search.unconstrained.vertex_annealing import Vertex

_GREEDY = 1e-9
"""A temperature at which annealing only ever takes the best point."""
_TABLEAU_STARTS = ("admm", "admm", "best", "perturbed")
"""The starts of the rounds on a tableau, in turn."""
_SPARSE_STARTS = ("sigmoid", "best", "admm", "best")
"""The starts of the sparse rounds, in turn, where products have enough customers for sigmoid smoothing."""
_MAX_FLIP_DOUBLINGS = 20
"""Keeps the power of 2 in the number of flips small in a long run."""
_LP_TIME_DIVISOR = 3
"""The buyers' LP gets the time left divided by this."""
_LP_MEDIAN_BUDGET = 100
"""The buyers' LP is scaled to this median budget, which suits the solver's absolute tolerances."""

_LINE_SEARCH_ROWS = 10
"""A line search on the tableau costs as much as updating this many of its rows."""
_LATTICE_WORK_PER_CUSTOMER = 40
"""The cost of a step of lattice annealing for each customer that it touches, in array entries."""
_LATTICE_WORK_PER_STEP = 2000
"""The fixed cost of such a step, in array entries."""


class UnconstrainedSearcher(SearchDriver):
    """The search where nothing but their own bounds restricts the prices.

    Args:
        data: The part to search.
        on_improvement: Takes each new best price list.
        context: The thread's random numbers, stopping criterion and parameters.

    Attributes:
        best: The best prices so far.
    """

    def __init__(self, data: ProblemData, on_improvement: OnImprovement, context: SearchContext) -> None:
        super().__init__(data.shape, len(data.items), on_improvement, context)
        self._data = data
        self._smoothing = Smoothing(data, context)
        self._flips_pay = True
        self.best = np.zeros(self._num_products)

    def adopt(self, prices: Floats) -> None:
        """Take `prices` from elsewhere, to build on if they are better than the best so far."""
        value = objective(self._data, prices)
        if value > self.value:
            self.best = prices.copy()
            self.value = value

    def call_every_kernel(self) -> None:
        """Run each kernel briefly, so that it is compiled or loaded."""
        prices = self._smoothing.by_admm(stages=1, converge=False)
        prices = self._anneal_vertices(prices, steps=1, initial=1, final=1)
        self._anneal_lattice(prices, steps=1, initial=1, final=1)
        self._smoothing.sigmoid(self.best, width=0.1)
        self._offer(self._anneal_flips(self._smoothing.initial_prices, steps=1))

    def _max_revenues(self) -> Floats:
        return self._data.max_revenues

    # Rounds on a tableau

    def _tableau_round(self) -> None:
        params = self._tuning.vertex
        effort = self._effort(params.rounds_per_doubling, params.max_effort)
        if self.rounds % params.long_round_period >= params.long_round_period - params.long_rounds_per_period:
            effort *= params.long_round_factor
        start, temperature, sweeps = self._tableau_start(effort)
        steps = int(sweeps * effort * self._num_products)
        prices = self._anneal_vertices(start, steps, temperature, params.final_temperature)
        if self._data.stepped:
            prices = self._round_to_step(prices, effort)
        self._offer(prices)

    def _tableau_start(self, effort: float) -> tuple[Floats, float, int]:
        """This round's first prices, its initial temperature, and its sweeps for each unit of effort."""
        params = self._tuning.vertex
        uniform = self._random.uniform
        kind = _TABLEAU_STARTS[self.rounds % len(_TABLEAU_STARTS)]
        if kind == "admm":
            start = self._smoothing.by_admm(int(params.admm_stages * effort), converge=False)
            return start, params.admm_start_temperature, params.admm_start_sweeps
        if kind == "best":
            temperature = uniform(params.min_best_start_temperature, params.max_best_start_temperature)
            return self.best, temperature, params.best_start_sweeps
        start = self.best * uniform(0, params.max_perturbation_factor, self._num_products)
        temperature = uniform(params.min_perturbed_start_temperature, params.max_perturbed_start_temperature)
        return start, temperature, params.perturbed_start_sweeps

    def _round_to_step(self, prices: Floats, effort: float) -> Floats:
        """Round down, and anneal to win back the loss. Only prices that beat the best so far get a long annealing."""
        params = self._tuning.vertex
        sparse = self._tuning.sparse
        if objective(self._data, prices) > self.value:
            sweeps = params.lattice_base_sweeps + params.lattice_sweeps_per_effort * effort
            temperature = self._random.uniform(params.min_lattice_temperature, params.max_lattice_temperature)
        else:
            sweeps = sparse.single_descent_sweeps
            temperature = sparse.final_temperature
        steps = int(sweeps * self._num_products)
        return self._anneal_lattice(self._repaired(prices), steps, temperature, sparse.final_temperature)

    # Rounds on the sparse matrix

    def _sparse_round(self) -> None:
        is_first = self.rounds == 0
        if is_first:
            self._offer(self._smoothing.initial_prices)
        flips_fit = flip_annealing.is_affordable(self._data, self._stopping.seconds_left(), self._tuning.flips)
        uses_flips = not is_first and self._flips_pay and flips_fit
        start = self._start_by_flips() if uses_flips else self._sparse_start(turn=self.rounds, age=self.rounds)
        prices = self._best_repair(start)
        self._offer(prices)

        value_before = self.value
        self._descend(prices)
        has_improved = self.value > value_before
        if has_improved and self._lp_is_small and not (is_first or uses_flips or self._data.stepped):
            self._solve_buyers_lp()

    def _sparse_start(self, turn: int, age: int) -> Floats:
        """The starts that suit the problem's shape take turns, afresh on an even `turn`. They grow with the `age`."""
        params = self._tuning.sparse
        age = min(age, params.max_growth_rounds)
        if self._num_rows <= self._tuning.search.tall_ratio * self._num_products:
            growth = params.wide_stage_growth ** min(age, params.max_wide_growth_rounds)
            return self._smoothing.by_admm(params.admm_stages * growth, converge=True)
        kind = _SPARSE_STARTS[turn % len(_SPARSE_STARTS)]
        if kind == "best" and not self._is_crowded:
            steps = params.sweeps * self._num_products * 2 ** (age // params.rounds_per_sweep_doubling)
            temperature = self._random.uniform(params.min_temperature, params.max_temperature)
            return self._anneal_lattice(self.best, steps, temperature, params.final_temperature)
        if kind == "admm":
            growth = 2 ** (age // params.rounds_per_stage_doubling)
            return self._smoothing.by_admm(params.admm_stages * growth, converge=True)
        effort = min(1 + age, self._tuning.smoothing.max_effort)
        return self._smoothing.by_sigmoid(effort, on_stage=self._offer)

    def _start_by_flips(self) -> Floats:
        """Flips do not travel far, so they begin in turn from a fresh start and from the best prices."""
        params = self._tuning.flips
        start = self._sparse_start(turn=self.rounds + 1, age=1) if self.rounds % 2 else self.best
        doublings = min(self.rounds // params.rounds_per_doubling, _MAX_FLIP_DOUBLINGS)
        flipped = self._anneal_flips(start, min(params.initial_steps * 2**doublings, params.max_steps))
        value_before = objective(self._data, self._repaired(start))
        value_after = objective(self._data, self._repaired(flipped))
        self._flips_pay = value_after >= params.min_value_ratio * value_before
        return flipped if value_after >= value_before else start

    def _best_repair(self, prices: Floats) -> Floats:
        params = self._tuning.sparse
        tolerances = (params.tight_repair_tolerance, params.medium_repair_tolerance, params.loose_repair_tolerance)
        repairs = [self._repaired(prices, tolerance) for tolerance in tolerances]
        return max(repairs, key=partial(objective, self._data))

    def _descend(self, prices: Floats) -> None:
        """Greedy local search along single prices, and then along pairs too."""
        params = self._tuning.sparse
        n = self._num_products
        prices = self._anneal_lattice(prices, params.single_descent_sweeps * n, _GREEDY, _GREEDY, pairs=False)
        self._offer(prices)
        if self.rounds > 0 or not self._is_crowded:
            sweeps = 1 if self._is_crowded else params.pair_descent_sweeps
            self._offer(self._anneal_lattice(prices, sweeps * n, _GREEDY, _GREEDY))

    def _solve_buyers_lp(self) -> None:
        """ADMM stops just short of the best prices for the present buyers. The simplex method reaches them."""
        data = self._data
        requests = data.requests
        buyers = requests @ self.best <= data.budgets * (1 + SLACK)
        if not data.budgets[buyers].any():
            return
        unit = float(np.median(data.budgets[buyers & (data.budgets > 0)])) / _LP_MEDIAN_BUDGET
        demand = (data.weights * buyers) @ requests
        row_bounds = (-np.inf, data.budgets[buyers] / unit)
        price_bounds = (0, data.ceilings / unit)
        seconds = self._stopping.seconds_left() / _LP_TIME_DIVISOR
        solution = maximise(demand, requests[buyers], row_bounds, price_bounds, None, seconds, self._stopping.is_met)
        if solution.values is not None:
            self._offer(solution.values * unit)

    # The kernels

    @cached_property
    def _vertex_state(self) -> vertex_annealing.VertexState:
        return vertex_annealing.VertexState.allocate(self._data, self._random)

    @cached_property
    def _lattice_state(self) -> lattice_annealing.LatticeState:
        return lattice_annealing.LatticeState.allocate(self._data)

    def _calls(
        self, steps: int, work_per_step: float, min_steps: int, initial: float, final: float
    ) -> Iterator[KernelCall]:
        """A cooling of this many `steps`, in calls that take some milliseconds and have at least `min_steps`."""
        calls = int(steps * work_per_step / self._tuning.search.work_per_call)
        calls = max(min(calls, steps // min_steps), 1)
        return self._cooling(calls, steps // calls, initial, final)

    def _anneal_vertices(self, start: Floats, steps: int, initial: float, final: float) -> Floats:
        """Cool from the `initial` to the `final` temperature, and then quench the best vertex."""
        data = self._data
        params = self._tuning.vertex
        n = self._num_products
        work_per_step = (n + _LINE_SEARCH_ROWS) * (self._num_rows + n)
        start = np.clip(start, 0, data.ceilings)
        best = Vertex.at(start)
        best_value = -np.inf
        found = Vertex.at(start)
        cooling = (steps, initial, final)
        quench = (min(params.quench_sweeps * n, steps), final, params.quench_temperature)
        for phase_steps, hot, cold in (cooling, quench):
            vertex = Vertex(best.nonbasic.copy(), best.activities.copy())
            for call in self._calls(phase_steps, work_per_step, n, hot, cold):
                value = vertex_annealing.anneal(data, self._vertex_state, vertex, found, *call)
                if value > best_value:
                    best_value = value
                    best, found = found, best
        prices = np.zeros(n)
        vertex_annealing.prices_at(data, self._vertex_state, best, prices)
        repair_and_round(data._replace(stepped=False), prices, NEARLY_BUYS)
        return prices

    def _anneal_lattice(self, start: Floats, steps: int, initial: float, final: float, pairs: bool = True) -> Floats:
        """Cool from the `initial` to the `final` temperature, moving single prices and perhaps `pairs`."""
        data = self._data
        pair_share = self._tuning.sparse.pair_share if pairs else 0.0
        # The second product of a pair is drawn in proportion to its customers.
        customers = np.diff(data.product_starts).astype(float)
        customers_per_step = customers.mean() + pair_share * (customers @ customers) / customers.sum()
        work_per_step = _LATTICE_WORK_PER_CUSTOMER * customers_per_step + _LATTICE_WORK_PER_STEP
        # Each call begins with a pass over the whole matrix, so its steps should touch at least half as much.
        min_steps = int(self._nonzeros / customers_per_step / 2) + 1
        best = start
        best_value = -np.inf
        self._lattice_state.prices[:] = start
        for call in self._calls(steps, work_per_step, min_steps, initial, final):
            found = np.zeros(self._num_products)
            value = lattice_annealing.anneal(data, self._lattice_state, found, pair_share, *call)
            if value > best_value:
                best = found
                best_value = value
        return best

    def _anneal_flips(self, start: Floats, steps: int) -> Floats:
        params = self._tuning.flips
        initial = self._typical_revenue * self._random.uniform(params.min_temperature, params.max_temperature)

        def temperatures() -> Iterator[float]:
            for progress in self._stopping.stages(steps):
                self._stopping.steps += self._num_products
                yield initial / params.cooling_ratio**progress

        best = start
        for best in flip_annealing.anneal(self._data, start, temperatures(), self._random, params):
            self._offer(best)
        return best

    def _repaired(self, prices: Floats, tolerance: float = NEARLY_BUYS) -> Floats:
        prices = prices.copy()
        repair_and_round(self._data, prices, tolerance)
        return prices

    def _offer(self, prices: Floats) -> None:
        """Repair and round the prices, and pass them on if they are the best so far."""
        prices = self._repaired(prices)
        value_before = self.value
        self.adopt(prices)
        if self.value > value_before:
            self._on_improvement(prices)
