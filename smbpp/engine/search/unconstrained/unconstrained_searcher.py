"""One thread's search of one part: rounds that grow longer, each ending in an offer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.linear import maximise
from smbpp.core.tolerances import NEARLY_BUYS, SLACK
from smbpp.engine.parameters import Tuning
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import objective, settle
from smbpp.engine.search.stopping_criterion import Allowance, geometric
from smbpp.engine.search.unconstrained import flip_annealing, lattice_annealing, vertex_annealing
from smbpp.engine.search.unconstrained.smoothing import Smoothing
from smbpp.engine.search.unconstrained.vertex_annealing import Vertex

_GREEDY = 1e-9
"""A temperature at which the annealer only ever takes the best point."""

Call = tuple[int, float, float, int]


def walkable(data: ProblemData, tuning: Tuning) -> bool:
    m, n = data.shape
    return n * (m + n) <= tuning.search.most_tableau_entries


class FreeSearcher:
    """The search where nothing but their own limits restricts the prices."""

    def __init__(
        self,
        data: ProblemData,
        offer: Callable[[Floats], object],
        random: np.random.Generator,
        allowance: Allowance,
        tuning: Tuning,
    ) -> None:
        self._data = data
        self._take = offer
        self._random = random
        self._allowance = allowance
        self._tuning = tuning
        self._m, self._n = data.shape
        self._smoothing = Smoothing(data, random, allowance, tuning.smoothing)
        self._flips_hold = True
        self.rounds = 0
        self.best = np.zeros(self._n)
        self.value = -np.inf

    def adopt(self, prices: Floats) -> None:
        """Prices from elsewhere, to build on if they are better than our own."""
        if (value := objective(self._data, prices)) > self.value:
            self.best = prices.copy()
            self.value = value

    def round(self) -> None:
        if walkable(self._data, self._tuning):
            self._walking_round()
        else:
            self._sparse_round()
        self.rounds += 1

    def exercise(self) -> None:
        """Call every kernel once."""
        self._anneal_lattice(self._anneal_vertices(self._smoothing.by_multipliers(1, False), 1, 1, 1), 1, 1, 1)
        self._smoothing.sigmoid(self.best, 0.1)
        self._offer(self._anneal_flips(self._smoothing.first_guess, 1))

    def _walking_round(self) -> None:
        n = self._n
        random = self._random
        params = self._tuning.walk
        long_ones, among, stretch = params.long_rounds
        effort = min(2 ** min(self.rounds / params.rounds_per_doubling, 64), params.most_effort)
        effort *= stretch if self.rounds % among >= among - long_ones else 1
        if self.rounds % 4 < 2:
            start = self._smoothing.by_multipliers(int(params.multiplier_stages * effort), converge=False)
            hot, sweeps = params.from_multipliers
        else:
            scrambled = self.rounds % 4 == 3
            start = self.best * random.uniform(0, 2, n) if scrambled else self.best
            heat, sweeps = params.from_scrambled if scrambled else params.from_best
            hot = random.uniform(*heat)
        prices = self._anneal_vertices(start, int(sweeps * effort * n), hot, params.cold)
        self._offer(self._onto_step(prices, effort) if self._data.stepped else prices)

    def _onto_step(self, prices: Floats, effort: float) -> Floats:
        """Rounding down costs revenue. Only continuous prices that beat the best are worth a long repair."""
        if objective(self._data, prices) > self.value:
            least, more = self._tuning.walk.lattice_sweeps
            sweeps = least + more * effort
            hot = self._random.uniform(*self._tuning.walk.lattice_heat)
        else:
            sweeps = self._tuning.sparse.descent_sweeps[0]
            hot = self._tuning.sparse.cold
        return self._anneal_lattice(self._settled(prices), int(sweeps * self._n), hot, self._tuning.sparse.cold)

    def _sparse_round(self) -> None:
        data = self._data
        n = self._n
        crowded = len(data.items) > self._tuning.search.crowded * n
        if self.rounds == 0:
            self._offer(self._smoothing.first_guess)
        fits = flip_annealing.flippable(data, self._allowance.seconds_left(), self._tuning.flips)
        flipping = self.rounds > 0 and self._flips_hold and fits
        start = self._flipped_start(crowded) if flipping else self._sparse_start(crowded, self.rounds, self.rounds)
        prices = max(
            (self._settled(start, reach) for reach in self._tuning.sparse.reaches), key=partial(objective, data)
        )
        self._offer(prices)
        before = self.value
        (singly, in_pairs) = self._tuning.sparse.descent_sweeps
        self._offer(prices := self._anneal_lattice(prices, singly * n, _GREEDY, _GREEDY, singly=True))
        if self.rounds or not crowded:
            self._offer(self._anneal_lattice(prices, (1 if crowded else in_pairs) * n, _GREEDY, _GREEDY))
        needs_polish = self.value > before and self.rounds and not flipping and not data.stepped
        if needs_polish and len(data.items) <= self._tuning.search.most_lp_entries:
            self._polish()

    def _flipped_start(self, crowded: bool) -> Floats:
        """In turns from a fresh start, since flips do not travel far, and from the best prices."""
        first, most = self._tuning.flips.steps
        start = self._sparse_start(crowded, self.rounds + 1, 1) if self.rounds % 2 else self.best
        flipped = self._anneal_flips(start, min(first * 2 ** min(self.rounds // 2, 20), most))
        before, after = (objective(self._data, self._settled(prices)) for prices in (start, flipped))
        self._flips_hold = after >= self._tuning.flips.least_kept * before
        return flipped if after >= before else start

    def _anneal_flips(self, prices: Floats, steps: int) -> Floats:
        hot = self._temperature_unit * self._random.uniform(*self._tuning.flips.heat)

        def temperatures() -> Iterator[float]:
            for done in self._allowance.stages(steps):
                self._allowance.steps += self._n
                yield hot / self._tuning.flips.cooling**done

        best = prices
        for best in flip_annealing.anneal(self._data, prices, temperatures(), self._random, self._tuning.flips):
            self._offer(best)
        return best

    def _sparse_start(self, crowded: bool, turn: int, age: int) -> Floats:
        """The methods that suit the problem's shape take turns, afresh on even ones. Effort grows with the `age`."""
        age = min(age, 20)
        if self._m <= self._tuning.search.tall * self._n:
            return self._smoothing.by_multipliers(
                self._tuning.sparse.multiplier_stages * 4 ** min(age, 5), converge=True
            )
        if turn % 2 and not crowded:
            steps = self._tuning.sparse.sweeps * self._n * 2 ** (age // 3)
            return self._anneal_lattice(
                self.best, steps, self._random.uniform(*self._tuning.sparse.heat), self._tuning.sparse.cold
            )
        if turn % 4 == 2:
            return self._smoothing.by_multipliers(
                self._tuning.sparse.multiplier_stages * 2 ** (age // 2), converge=True
            )
        return self._smoothing.by_sigmoid(min(1 + age, 4), self._offer)

    def _polish(self) -> None:
        """The multipliers stop a hair short of the LP's optimum; the simplex method gets there."""
        data = self._data
        allowance = self._allowance
        requests = self._data.requests
        buyers = requests @ self.best <= data.budgets * (1 + SLACK)
        if not data.budgets[buyers].any():
            return
        unit = float(np.median(data.budgets[buyers & (data.budgets > 0)])) / 100
        program = (
            (data.weights * buyers) @ requests,
            requests[buyers],
            (-np.inf, data.budgets[buyers] / unit),
            (0, data.ceilings / unit),
        )
        found = maximise(*program, None, allowance.seconds_left() / 3, lambda: allowance.is_spent())
        if found.values is not None:
            self._offer(found.values * unit)

    def _settled(self, prices: Floats, tolerance: float = NEARLY_BUYS) -> Floats:
        prices = prices.copy()
        settle(self._data, prices, tolerance)
        return prices

    def _offer(self, prices: Floats) -> None:
        prices = self._settled(prices)
        before = self.value
        self.adopt(prices)
        if self.value > before:
            self._take(prices)

    @cached_property
    def _temperature_unit(self) -> float:
        """What a typical customer can bring. The mean, unless a few very rich ones would set it."""
        paid = self._data.most_paid
        return float(min(paid.mean(), 3 * np.median(paid)) or paid.mean() or 1.0)

    @cached_property
    def _walk(self) -> vertex_annealing.Walk:
        return vertex_annealing.Walk.over(self._data, self._random)

    @cached_property
    def _lattice(self) -> lattice_annealing.Lattice:
        return lattice_annealing.Lattice.over(self._data)

    def _calls(self, steps: int, work_per_step: float, hot: float, cold: float, least: int) -> Iterator[Call]:
        """Split a cooling into calls of a kernel: the steps, the two temperatures and a seed for each."""
        calls = max(min(int(steps * work_per_step / self._tuning.search.work_per_call), steps // least), 1)
        for done in self._allowance.stages(calls):
            first, last = (self._temperature_unit * geometric(hot, cold, at) for at in (done, done + 1 / calls))
            self._allowance.steps += steps // calls
            yield steps // calls, first, last, int(self._random.integers(2**31))

    def _anneal_vertices(self, start: Floats, steps: int, hot: float, cold: float) -> Floats:
        data = self._data
        n = self._n
        vertex, found = (Vertex.at(np.clip(start, 0, data.ceilings)) for _ in range(2))
        work = (n + 10) * (self._m + n)
        best = Vertex.at(vertex.levels)
        top = -np.inf
        frozen, quench_sweeps = self._tuning.walk.quench
        for length, first, last in ((steps, hot, cold), (min(quench_sweeps * n, steps), cold, frozen)):
            vertex = Vertex(best.held.copy(), best.levels.copy())
            for call in self._calls(length, work, first, last, least=n):
                if (value := vertex_annealing.anneal(data, self._walk, vertex, found, *call)) > top:
                    top, best, found = value, found, best
        prices = np.zeros(n)
        vertex_annealing.prices_at(data, self._walk, best, prices)
        settle(data._replace(stepped=False), prices, NEARLY_BUYS)
        return prices

    def _anneal_lattice(self, start: Floats, steps: int, hot: float, cold: float, singly: bool = False) -> Floats:
        data = self._data
        best = start
        top = -np.inf
        pairs = 0.0 if singly else self._tuning.sparse.pair_share
        self._lattice.prices[:] = start
        # A partner is drawn by popularity. Each call first goes over the whole matrix, so it should do more than that.
        wanters = np.diff(data.product_starts).astype(float)
        touched = wanters.mean() + pairs * (wanters @ wanters) / wanters.sum()
        least = int(len(data.items) / touched / 2) + 1
        for length, first, last, seed in self._calls(steps, 40 * touched + 2000, hot, cold, least):
            found = np.zeros(self._n)
            if (value := lattice_annealing.anneal(data, self._lattice, found, length, first, last, pairs, seed)) > top:
                best = found
                top = value
        return best
