"""Good starting prices on the sparse matrix: by sigmoid smoothing with continuation, or by ADMM.

ADMM is the alternating direction method of multipliers. It is applied to the LP for the best prices of the present
buyers, while the set of buyers changes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.lbfgsb import Lbfgsb
from smbpp.core.tolerances import SLACK
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.driver import SearchContext, geometric
from smbpp.engine.search.unconstrained.smoothing_kernels import admm_stages, smoothed_objective

_LBFGS_MEMORY = 5
"""The pairs of vectors from which L-BFGS-B estimates the curvature."""
_FINAL_WIDTH_CUSTOMERS = 400
"""With more customers for each product, the final width falls with the square root of their number."""
_BUNDLE_SIZE_EXPONENT = 0.25
"""A customer's penalty parameter grows with this power of the size of their bundle."""
_ENTRIES_PER_STAGE = 5e6
"""A stage of ADMM goes through at most this many nonzeros, but has at least one iteration."""
_NOISE_WINDOWS = 4096
"""Each stage reads one of this many windows on one array of noise, which is much cheaper than drawing afresh."""
_ANNEALING_SHARE = 0.75
"""The most of the remaining time or steps for choosing the buyers."""
_LP_SHARE = 0.6
"""The most of what then remains for the LP of the last buyers."""
_LP_BASE_STAGES = 30
"""The fewest stages for that LP."""
_STAGES_PER_LP_STAGE = 10
"""That LP gets one more stage for this many stages that chose the buyers."""
_LP_THRESHOLD_FACTOR = 2.5
"""The factor on the final thresholds that keeps the last buyers from being dropped."""

_Factors = Callable[[Any], tuple[Any, Any, Any]]
"""For an array of progress: the factors on the penalty parameters, on the thresholds and on the noise."""


class Smoothing:
    """Makes starting prices for the part `data`, with the random numbers and the limits of a search's `context`."""

    def __init__(self, data: ProblemData, context: SearchContext) -> None:
        self._data = data
        self._params = context.tuning.smoothing
        self._random = context.random
        self._stopping = context.stopping
        max_margins = data.budgets + data.margins
        self._scales = np.maximum(max_margins, SLACK * (max_margins.max() or 1))

    @cached_property
    def initial_prices(self) -> Floats:
        """Somewhat under the mean of what each product's customers can pay for a unit of their bundles."""
        data = self._data
        requests = data.requests
        weighted_unit_budgets = data.weights * data.budgets / requests.sum(axis=1)
        mean_unit_budgets = weighted_unit_budgets @ requests / (data.weights @ requests)
        return np.minimum(self._params.initial_price_factor * mean_unit_budgets, data.ceilings)

    def sigmoid(self, prices: Floats, width: float) -> tuple[float, Floats]:
        """The objective at `prices`, smoothed by a sigmoid of this relative `width`, and its gradient."""
        gradient = np.zeros(len(prices))
        self._stopping.steps += len(prices)
        return smoothed_objective(self._data, prices, self._scales, width, gradient), gradient

    def by_sigmoid(self, effort: int, on_stage: Callable[[Floats], object]) -> Floats:
        """Continuation: L-BFGS-B on ever narrower sigmoids. It works best where each product has many customers.

        Args:
            effort: The factor on the function evaluations for each width.
            on_stage: Takes the prices after each width.
        """
        data = self._data
        params = self._params
        prices = self.initial_prices
        # Prices are measured in units that make the curvature about 1 along each.
        price_scales = 1 / np.sqrt((data.weights / self._scales) @ data.requests.power(2))
        initial_width = self._random.uniform(params.min_initial_width, params.max_initial_width)
        narrowing = math.sqrt(_FINAL_WIDTH_CUSTOMERS) * np.sqrt(len(prices) / len(data.items))
        final_width = params.final_width * min(narrowing, 1)
        descent = Lbfgsb(params.evaluations * effort, memory=_LBFGS_MEMORY)

        def loss(width: float, prices: Floats) -> tuple[float, Floats]:
            value, gradient = self.sigmoid(prices, width)
            return -value, -gradient

        for progress in self._stopping.stages(params.sigmoid_stages):
            width = geometric(initial_width, final_width, progress)
            units = price_scales * np.sqrt(width)
            prices = descent.run(partial(loss, width), prices, units, 0, data.ceilings, self._stopping.is_met)
            on_stage(prices)
        return prices

    def by_admm(self, stages: int, converge: bool) -> Floats:
        """ADMM on the buyers' LP, which drops the customers whose budgets cost the others too much.

        With the penalty parameter k, the exact proximal step drops a customer whose shadow price passes the threshold
        of sqrt(2k) times their weight. Noise on that threshold fades as k grows, which anneals the set of buyers.

        Args:
            stages: The number of values of the penalty parameter.
            converge: Whether to go on to a high penalty parameter, and then to solve the LP of the last buyers.
                Otherwise the prices are rough, and are left for vertex annealing to finish.
        """
        params = self._params
        uniform = self._random.uniform
        admm = _Admm(self._data, self.initial_prices, self._scales, self._random)
        noise = uniform(params.min_noise, params.max_noise)
        rough_bias = uniform(params.min_threshold_bias, params.max_threshold_bias)
        if converge:
            initial_penalty = params.converging_initial_penalty
            final_penalty = params.converging_final_penalty
        else:
            initial_penalty = uniform(params.min_rough_initial_penalty, params.max_rough_initial_penalty)
            final_penalty = params.rough_final_penalty

        def annealing(progress: Any) -> tuple[Any, Any, Any]:
            penalty = geometric(initial_penalty, final_penalty, progress)
            bias = rough_bias
            if converge:
                bias = geometric(params.converging_initial_bias, params.converging_final_bias, progress)
            return penalty, bias * np.sqrt(penalty), noise * (1 - progress)

        def fixed_buyers(progress: Any) -> tuple[Any, Any, Any]:
            return geometric(params.lp_initial_penalty, params.lp_final_penalty, progress), 1.0, 0.0

        self._run_admm(admm, stages, _ANNEALING_SHARE, annealing)
        if converge:
            admm.fix_buyers(_LP_THRESHOLD_FACTOR * np.sqrt(final_penalty))
            self._run_admm(admm, _LP_BASE_STAGES + stages // _STAGES_PER_LP_STAGE, _LP_SHARE, fixed_buyers)
        return admm.prices

    def _run_admm(self, admm: _Admm, stages: int, share: float, factors: _Factors) -> None:
        """Run the `stages` in calls of the kernel, within a `share` of the time and steps that are left."""
        nonzeros = len(self._data.items)
        sweeps = int(np.clip(_ENTRIES_PER_STAGE // nonzeros, 1, self._params.sweeps_per_stage))
        calls = min(math.ceil(stages * sweeps * nonzeros / self._params.entries_per_call), stages)
        stages_per_call = stages // calls
        offsets = np.arange(stages_per_call) / (stages_per_call * calls)
        for progress in self._stopping.stages(calls, share):
            windows = self._random.integers(_NOISE_WINDOWS, size=stages_per_call)
            columns = np.broadcast_arrays(*factors(progress + offsets), windows)
            admm.run(np.ascontiguousarray(np.column_stack(columns), float), sweeps)
            self._stopping.steps += stages_per_call * sweeps * len(admm.prices)


class _Admm:
    """The iterates of one run of ADMM, and each customer's penalty parameter and threshold before a stage's factors."""

    def __init__(self, data: ProblemData, start: Floats, scales: Floats, random: np.random.Generator) -> None:
        m, n = data.shape
        sizes = np.diff(data.starts)
        size_factors = (sizes / sizes.mean()) ** _BUNDLE_SIZE_EXPONENT
        self._data = data
        self.prices = start.copy()
        self._multipliers = np.zeros(m)
        self._penalties = data.weights * size_factors / scales
        self._thresholds = data.weights * np.sqrt(2 * size_factors)
        self._noise = random.standard_normal(m + _NOISE_WINDOWS)
        self._scratch = np.zeros(4 * m + n)

    def run(self, stages: Floats, sweeps: int) -> None:
        """Run this many `sweeps` for each row of `stages`."""
        admm_stages(
            self._data,
            self.prices,
            self._multipliers,
            self._penalties,
            self._thresholds,
            self._noise,
            stages,
            self._scratch,
            sweeps,
        )

    def fix_buyers(self, factor: float) -> None:
        """Keep the buyers in by a high `factor` on their thresholds, and the others out by thresholds under 0."""
        self._thresholds = np.where(self._multipliers != 0, factor * self._thresholds, -1.0)
