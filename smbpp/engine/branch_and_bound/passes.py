"""The targets of the passes, as in iterative deepening. A pass's cost is taken to grow exponentially with its step."""

from __future__ import annotations

import math
from typing import NamedTuple

from smbpp.core.tolerances import TINY
from smbpp.engine.parameters.proof_parameters import PassParams

_MIN_PLANNED_GROWTH = 1.05
"""A pass is planned to cost at least this many times the one before, however little time is left."""
_MIN_OBSERVED_GROWTH = 1.5
"""In a forecast, a pass counts as at least this many times an earlier one."""
_MAX_EXPONENT = 100
"""Keeps a forecast from overflowing."""


class Pass(NamedTuple):
    """A finished pass, which proved that no prices earn more than its target."""

    target: float
    seconds: float
    nodes: int


class Passes:
    """Plans the passes of one tree, by these `params`.

    Attributes:
        done: The finished passes.
        target: The cutoff of the current pass.
        seconds: The thread time that the current pass has had.
        nodes: The nodes that it has visited.
    """

    def __init__(self, params: PassParams) -> None:
        self._params = params
        self.done: list[Pass] = []
        self.target = 0.0
        self.seconds = 0.0
        self.nodes = 0
        self._proven_bound = 0.0
        self._planned_target = 0.0
        self._seconds_at_planned_target = 0.0
        self._overdue_after = math.inf

    def seconds_to(self, target: float) -> float:
        """The forecast time of a pass with this `target`. It tends to be too long, as the growth slows near the end."""
        if len(self.done) < 2:
            return math.inf
        last = self.done[-1]
        return last.seconds * self._growth(last.target - target) if target < last.target else 0.0

    @property
    def subtrees(self) -> int:
        """The number of subtrees to cut the next pass into."""
        if not self.done:
            return 1
        return min(self.done[-1].nodes // self._params.nodes_per_subtree, self._params.max_subtrees)

    def begin(self, bound: float, goal: float, seconds_left: float) -> None:
        """Plan a pass for the `seconds_left`, between the known `bound` and the `goal` that would end the proof."""
        params = self._params
        self._proven_bound = self.done[-1].target if self.done else bound
        self._planned_target = max(self._proven_bound - self._step(goal, seconds_left), goal)
        self.target = self._planned_target
        self._overdue_after = params.overdue_factor * self.seconds_to(self.target) + params.overdue_seconds

    def record(self, seconds: float, nodes: int) -> None:
        """Count the `seconds` and `nodes` of a slice of the current pass."""
        self.seconds += seconds
        self.nodes += nodes
        self._seconds_at_planned_target += seconds * self._growth(self.target - self._planned_target)

    def raise_target_if_late(self, remaining_ratio: float, seconds_left: float) -> None:
        """Raise the target if the pass is overdue or will not fit. The nodes already pruned stay under it.

        Args:
            remaining_ratio: The work to come in this pass over its work so far.
            seconds_left: The thread time that the tree can still expect.
        """
        params = self._params
        step = self._proven_bound - self._planned_target
        rise = (self.seconds / self._overdue_after - 1) * step
        if len(self.done) >= 2 and self.seconds > params.min_observed_time_share * seconds_left:
            seconds_needed = self._seconds_at_planned_target * remaining_ratio
            overrun = seconds_needed / (params.usable_time_share * seconds_left + TINY)
            rise = max(rise, math.log(max(overrun, 1)) / self._growth_rate())
        self.target = max(self.target, self._planned_target + min(rise, params.max_step_reduction * step))

    def end(self) -> None:
        """Record the current pass as finished."""
        self.done.append(Pass(self.target, self.seconds, self.nodes))
        self.seconds = 0.0
        self.nodes = 0
        self._seconds_at_planned_target = 0.0

    def _step(self, goal: float, seconds_left: float) -> float:
        """How far under the proven bound the next target lies."""
        params = self._params
        gap = self._proven_bound - goal
        if len(self.done) < 2 or self.done[-1].seconds < params.min_forecast_seconds:
            return params.initial_step_share * gap + 2 * params.min_step_share * goal
        last_seconds = self.done[-1].seconds
        seconds_for_proof = min(params.proof_time_factor * seconds_left, params.max_extrapolation_factor * last_seconds)
        if self.seconds_to(goal) < seconds_for_proof:
            return math.inf
        affordable_growth = seconds_left / last_seconds
        if affordable_growth > params.final_cost_growth:
            growth = min(params.cost_growth, 2 * affordable_growth / params.final_cost_growth)
        else:  # the final pass is sized to fit, and is not split in two
            growth = max(params.final_pass_time_factor * affordable_growth, _MIN_PLANNED_GROWTH)
        max_step = params.max_step_share * gap + params.min_step_share * goal
        return min(math.log(growth) / self._growth_rate(), max_step)

    def _growth(self, step: float) -> float:
        """The factor on the cost of a pass whose target is lower by this step."""
        return math.exp(min(self._growth_rate() * step, _MAX_EXPONENT)) if step > 0 else 1.0

    def _growth_rate(self) -> float:
        """The steeper over the last step and the last two, since a pass that raised its target seems too dear."""
        last = self.done[-1]
        rates = []
        for earlier in self.done[-3:-1]:
            growth = max(last.nodes / max(earlier.nodes, 1), _MIN_OBSERVED_GROWTH)
            rates.append(math.log(growth) / max(earlier.target - last.target, TINY))
        return max(rates)
