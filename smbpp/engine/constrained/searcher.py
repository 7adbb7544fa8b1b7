"""One thread's search of a constrained problem: rounds that grow longer, each ending in an offer."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smbpp.engine.constrained.anneal import Tuning, anneal
from smbpp.engine.constrained.data import ConstrainedData, Point
from smbpp.engine.constrained.line import Direction
from smbpp.engine.constrained.smoothing import smooth_prices
from smbpp.engine.search.allowance import Allowance, geometric
from smbpp.engine.search.params import SEARCH, Range
from smbpp.engine.tableau import Tableau
from smbpp.mip.polish import nearest, polish
from smbpp.problem.arrays import Floats
from smbpp.problem.evaluation import Evaluation, affordable
from smbpp.problem.tolerances import DUST, NEARLY_BUYS
from smbpp.run import Run


@dataclass(frozen=True)
class ConstrainedParams:
    """Temperatures are shares of what a typical customer can bring, and a sweep is one step for each product."""

    sweeps: int = 30
    most_effort: float = 30
    rounds_per_doubling: int = 2
    """A round has that many sweeps at first, and grows to that many times as long."""
    heat: Range = (0.15, 0.5)
    rounds_per_restart: int = 3
    """A round begins from smooth prices this often, and otherwise from the best so far."""
    cold: float = 0.12
    frozen: float = 0.002
    lattice_heat: Range = (0.01, 0.15)
    sweeps_per_call: int = 25
    """Each call builds the tableau afresh, which clears its drift and takes a few sweeps to find its vertex again."""
    patience: float = 1.0
    """A line search goes on until the value is this many typical customers under its best."""
    pair_share: float = 0.5
    first_penalty: float = 0.5
    """In typical customers, for exceeding the stock by a typical order or the cap by one change."""
    penalty_factors: tuple[float, float, float] = (1.1, 0.95, 0.99)
    """The `rise`, `fall` and `ease` of the annealer's `Tuning`."""
    mending_factor: float = 1.3
    """The rise in the last descent, which has to end on allowed prices."""
    program_seconds: float = 2.0
    """The most for projecting prices onto the rules, or for polishing them."""


CONSTRAINED = ConstrainedParams()


class ConstrainedSearcher:
    def __init__(self, run: Run, stream: int, allowance: Allowance, shares: bool = True) -> None:
        """With `shares`, it builds on what other threads have found."""
        self._run, self._problem, self.allowance, self._shares = run, run.problem, allowance, shares
        self._random, self._best, self.rounds = run.random(stream), run.best, 0
        instance = self._problem.instance
        can_buy = affordable(instance, instance.requests @ self._problem.lower) & (
            instance.budgets > instance.bundle_costs
        )
        self._customers = np.flatnonzero(can_buy & (instance.bundle_sizes > 0))
        self._unit = self._problem.step or float(instance.budgets.max(initial=0)) or 1.0
        self._rows = rows = ConstrainedData.of(self._problem, self._customers, self._unit)
        self._point, self._found, self._line = Point.over(rows), Point.over(rows), Direction.over(rows)
        n = len(rows.ceilings)
        self.walks = n * (n + len(rows.limits)) <= SEARCH.most_tableau_entries
        self._no_tableau = Tableau.for_shape(1, 0)
        self._tableau = Tableau.for_shape(len(rows.limits), n) if self.walks else self._no_tableau

    def round(self) -> bool:
        """False if there is nothing to search."""
        if not len(self._customers):
            return False
        if self._shares and self.rounds % SEARCH.rounds_per_exchange == 0:
            self._best = self._run.best
        self._enter(self._best.prices, self._best)
        effort = min(2 ** min(self.rounds / CONSTRAINED.rounds_per_doubling, 64), CONSTRAINED.most_effort)
        if self.walks:
            self._walking_round(effort)
        else:
            self._sparse_round(effort)
        self.rounds += 1
        return True

    def _walking_round(self, effort: float) -> None:
        sweeps, stepped = CONSTRAINED.sweeps * effort, self._problem.step is not None
        heat = self._random.uniform(*CONSTRAINED.heat)
        if self.rounds % CONSTRAINED.rounds_per_restart == 0:
            self._restart(1)
        elif stepped and self.rounds % 2:
            self._cool(sweeps, heat, walks=False)
            return
        self._cool(sweeps, heat, walks=True)
        if stepped and self._project(self._problem.lower + self._unit * self._point.prices):
            self._cool(sweeps / 3, self._random.uniform(*CONSTRAINED.lattice_heat), walks=False)

    def _sparse_round(self, effort: float) -> None:
        problem, rows = self._problem, self._rows
        crowded = len(rows.items) > SEARCH.crowded * len(rows.ceilings)
        heat = CONSTRAINED.frozen if crowded else self._random.uniform(*CONSTRAINED.lattice_heat)
        # Every other round restarts. Under a cap the first does not, since a restart keeps the choice of changes.
        if self.rounds % 2 == (1 if problem.caps_changes else 0):
            self._restart(min(int(effort), 4))
            effort, heat = 0, CONSTRAINED.frozen
        before = self._best
        self._cool(effort * (1 if crowded else CONSTRAINED.sweeps), heat, walks=False)
        if self._best is not before and problem.step is None and len(rows.items) <= SEARCH.most_lp_entries:
            self._polish(self._best.served, self._best.prices)

    def _restart(self, effort: int) -> None:
        problem, rows = self._problem, self._rows
        stays = ~problem.changed(self._best.prices) if problem.caps_changes else False
        smooth = smooth_prices(rows, np.where(stays, rows.today, np.nan), effort, self.allowance, self._random)
        self._project(problem.lower + self._unit * smooth)

    def _enter(self, prices: Floats, scored: Evaluation | None = None) -> None:
        above = np.clip((prices - self._problem.lower) / self._unit, 0, self._rows.ceilings)
        self._point.prices[:] = np.rint(above) if self._problem.step else above
        if scored is not None:
            self._point.served[:] = scored.served[self._customers]

    def _project(self, prices: Floats) -> bool:
        weights = np.sqrt(np.diff(self._rows.product_starts) + 1)
        found = nearest(self._problem, prices, weights, self._program_seconds, self.allowance.is_spent).values
        if found is not None:
            self._enter(found)
        return found is not None

    @property
    def _program_seconds(self) -> float:
        return min(CONSTRAINED.program_seconds, self.allowance.seconds_left() / 2)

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
        rows, point, found, n = self._rows, self._point, self._found, len(self._rows.ceilings)
        whole, top, best = self._problem.step is not None and not walks, -np.inf, None
        point.penalties[:] = CONSTRAINED.first_penalty * self._typical / np.append(self._usual_orders, 1)
        rise, fall, ease = CONSTRAINED.penalty_factors
        work = (n + 20) * len(rows.limits) if walks else 100 * len(rows.items) / n + 2000
        length = int(np.clip(SEARCH.work_per_call / work, n // 4 + 1, CONSTRAINED.sweeps_per_call * n))
        cold, tableau = min(CONSTRAINED.cold, hot), self._tableau if walks else self._no_tableau
        for steps, first, last, factor in (
            (sweeps * n, hot, cold, rise),
            (max(sweeps / 10, 6) * n, cold, CONSTRAINED.frozen, CONSTRAINED.mending_factor),
        ):
            calls = int(np.ceil(steps / length))
            tuning = Tuning(CONSTRAINED.patience * self._typical, CONSTRAINED.pair_share, factor, fall, ease)
            for done in self.allowance.stages(calls):
                now, then = (self._typical * geometric(first, last, at) for at in (done, done + 1 / calls))
                each, seed = int(steps / calls) + 1, int(self._random.integers(2**31))
                value = anneal(rows, point, found, self._line, tableau, whole, each, now, then, tuning, seed)
                self.allowance.steps += each
                np.clip(point.penalties, DUST * self._typical, self._typical / DUST, out=point.penalties)
                if value > top:
                    top, best = value, (found.prices.copy(), found.served.copy())
            if best is not None:
                point.prices[:], point.served[:] = best
        if best is not None and (whole or self._problem.step is None):
            self._offer(top * self._unit)

    def _offer(self, value: float) -> None:
        """If drift has cost the prices a tie or a rule, a linear program mends them."""
        if value <= self._best.objective * (1 + DUST):
            return
        prices = self._problem.lower + self._unit * self._point.prices
        self._keep(prices)
        if self._best.objective < value * (1 - NEARLY_BUYS):
            served = np.zeros(self._problem.instance.num_customers)
            served[self._customers] = self._point.served
            self._polish(served, prices)

    def _polish(self, served: Floats, near: Floats) -> None:
        if (prices := polish(self._problem, served, near, self._program_seconds, self.allowance.is_spent)) is not None:
            self._keep(prices)

    def _keep(self, prices: Floats) -> None:
        scored = self._run.offer(self._problem.from_approximate(prices))
        if scored.objective > self._best.objective and not self._problem.broken(scored):
            self._best = scored
