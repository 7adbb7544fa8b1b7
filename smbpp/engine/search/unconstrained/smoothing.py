"""Good prices from nothing, on the sparse matrix: by a sharpening sigmoid, or by the method of multipliers."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.lbfgsb import Lbfgsb
from smbpp.core.tolerances import SLACK
from smbpp.engine.parameters.search_parameters import SmoothingParams
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.search.stopping_criterion import Allowance, geometric
from smbpp.engine.search.unconstrained.smoothing_kernels import multiplier_stages, smoothed

_NOISE_WINDOWS = 4096


class Smoothing:
    def __init__(
        self, data: ProblemData, random: np.random.Generator, allowance: Allowance, params: SmoothingParams
    ) -> None:
        self._params = params
        self._data = data
        self._random = random
        self._allowance = allowance
        worth = data.budgets + data.margins
        self._scales = np.maximum(worth, SLACK * (worth.max() or 1))
        self._sizes = np.diff(data.starts)

    @cached_property
    def first_guess(self) -> Floats:
        """Somewhat under the even share of their budgets that a product's customers could give it."""
        data = self._data
        requests = self._data.requests
        shares = (data.weights * data.budgets / requests.sum(axis=1)) @ requests / (data.weights @ requests)
        return np.minimum(self._params.first_guess * shares, data.ceilings)

    def sigmoid(self, prices: Floats, width: float) -> tuple[float, Floats]:
        """The smoothed objective and its gradient."""
        gradient = np.zeros(len(prices))
        self._allowance.steps += len(prices)
        return smoothed(self._data, prices, self._scales, width, gradient), gradient

    def by_sigmoid(self, effort: int, on_stage: Callable[[Floats], object]) -> Floats:
        """L-BFGS-B on ever sharper sigmoids. Best where each product has many customers."""
        data = self._data
        allowance = self._allowance
        prices = self.first_guess
        # Prices are measured in units that make the curvature about 1 along each.
        spread = 1 / np.sqrt((data.weights / self._scales) @ data.requests.power(2))
        widest = self._random.uniform(*self._params.widest)
        finest = self._params.finest * min(20 * np.sqrt(len(prices) / len(data.items)), 1)

        descent = Lbfgsb(self._params.evaluations * effort, memory=5)

        def loss(width: float, prices: Floats) -> tuple[float, Floats]:
            value, gradient = self.sigmoid(prices, width)
            return -value, -gradient

        for done in allowance.stages(self._params.sigmoid_stages):
            width = geometric(widest, finest, done)
            units = spread * np.sqrt(width)
            prices = descent.run(partial(loss, width), prices, units, 0, data.ceilings, allowance.is_spent)
            on_stage(prices)
        return prices

    def by_multipliers(self, stages: int, converge: bool) -> Floats:
        """The LP for the buyers' prices, letting go of customers who cost the others too much, by a noisy measure.

        With the stiffness k, the exact proximal step lets a customer go at a shadow price of sqrt(2k) times their
        weight. Noise on that limit, fading as k grows, anneals the choice of buyers. To `converge` is to go on to
        a high stiffness and then settle the LP for the last buyers; without it, the walk is left to finish.
        """
        data = self._data
        random = self._random
        (m, n) = self._data.shape
        prices = self.first_guess.copy()
        pulls = np.zeros(m)
        work = np.zeros(4 * m + n)
        firmness = (self._sizes / self._sizes.mean()) ** 0.25
        stiffness = data.weights * firmness / self._scales
        limits = data.weights * np.sqrt(2 * firmness)
        sweeps = int(np.clip(5e6 // len(data.items), 1, self._params.sweeps_per_stage))

        # Each stage reads its own window of one stock of noise, which is much cheaper than drawing afresh.
        stock = random.standard_normal(m + _NOISE_WINDOWS)

        def run(count: int, share: float, limits: Floats, factors: Callable[[Any], tuple[Any, Any, Any]]) -> None:
            """`factors` gives those on the stiffness, the limits and the noise, for the share that is done."""
            calls = min(math.ceil(count * sweeps * len(data.items) / self._params.entries_per_call), count)
            each = count // calls
            for done in self._allowance.stages(calls, share):
                columns = (
                    *factors(done + np.arange(each) / (each * calls)),
                    random.integers(_NOISE_WINDOWS, size=each),
                )
                schedule = np.ascontiguousarray(np.column_stack(np.broadcast_arrays(*columns)), float)
                multiplier_stages(data, prices, pulls, stiffness, limits, stock, schedule, work, sweeps)
                self._allowance.steps += each * sweeps * n

        noise = random.uniform(*self._params.noise)
        tilt = random.uniform(*self._params.tilt)
        soft, stiff = self._params.rough_stiffness
        softest, stiffest = self._params.converging_stiffness if converge else (random.uniform(*soft), stiff)

        def annealing(done: Any) -> tuple[Any, Any, Any]:
            k = geometric(softest, stiffest, done)
            own_tilt = geometric(*self._params.converging_tilt, done) if converge else tilt
            return k, own_tilt * np.sqrt(k), noise * (1 - done)

        def settling(done: Any) -> tuple[Any, Any, Any]:
            return geometric(*self._params.settling_stiffness, done), 1.0, 0.0

        run(stages, 0.75, limits, annealing)
        if converge:
            # A limit under 0 keeps a customer out, and a high one keeps a buyer in.
            last_buyers = np.where(pulls != 0, 2.5 * np.sqrt(stiffest) * limits, -1.0)
            run(30 + stages // 10, 0.6, last_buyers, settling)
        return prices
