"""Good prices from nothing, on the sparse matrix: by a sharpening sigmoid, or by the method of multipliers."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from smbpp.engine.data import Market
from smbpp.engine.search.stopping import Pace, between
from smbpp.engine.search.sweeps import multiplier_stages, smoothed
from smbpp.problem.arrays import Floats

_SWEEPS_PER_STAGE = 10
_ENTRIES_PER_CALL = 4e6
_NOISE_WINDOWS = 4096


class Smoothing:
    def __init__(self, market: Market, random: np.random.Generator, pace: Pace) -> None:
        self._market, self._random, self._pace = market, random, pace
        worth = market.budgets + market.margins
        self._scales = np.maximum(worth, 1e-9 * worth.max())
        self._sizes = np.diff(market.starts)

    @cached_property
    def first_guess(self) -> Floats:
        """Somewhat under the even share of their budgets that a product's customers could give it."""
        market, requests = self._market, self._market.requests
        shares = (market.weights * market.budgets / self._sizes) @ requests / (market.weights @ requests)
        return np.minimum(0.7 * shares, market.ceilings)

    def sigmoid(self, prices: Floats, width: float) -> tuple[float, Floats]:
        """The smoothed objective and its gradient."""
        gradient = np.zeros(len(prices))
        self._pace.steps += len(prices)
        return smoothed(self._market, prices, self._scales, width, gradient), gradient

    def by_sigmoid(self, effort: int, on_stage: Callable[[Floats], object]) -> Floats:
        """L-BFGS-B on ever sharper sigmoids. Best where each product has many customers."""
        from scipy.optimize import Bounds, minimize

        market, pace, prices = self._market, self._pace, self.first_guess
        # Prices are measured in units that make the curvature about 1 along each.
        spread = 1 / np.sqrt((market.weights / self._scales) @ market.requests)
        widest, finest = self._random.uniform(0.1, 0.3), min(0.02 * np.sqrt(len(prices) / len(market.items)), 1e-3)

        def loss(scaled: Floats, units: Floats, width: float) -> tuple[float, Floats]:
            value, gradient = self.sigmoid(scaled * units, width)
            return -value, -gradient * units

        def check(_: Any) -> None:
            if pace.stopped:
                raise StopIteration

        for done in pace.stages(10):
            width = between(widest, finest, done)
            units = spread * np.sqrt(width)
            options = {"maxfun": 15 * effort, "maxcor": 5, "ftol": 1e-11, "gtol": 0}
            bounds = Bounds(0, market.ceilings / units)
            found = minimize(
                loss, prices / units, (units, width), "L-BFGS-B", True, bounds=bounds, callback=check, options=options
            )
            prices = found.x * units
            on_stage(prices)
        return prices

    def by_multipliers(self, stages: int, converge: bool) -> Floats:
        """The LP for the buyers' prices, letting go of customers who cost the others too much, by a noisy measure.

        With the stiffness k, the exact proximal step lets a customer go at a shadow price of sqrt(2k) times their
        weight. Noise on that limit, fading as k grows, anneals the choice of buyers. To `converge` is to go on to
        a high stiffness and then settle the LP for the last buyers; without it, the walk is left to finish.
        """
        market, random, (m, n) = self._market, self._random, self._market.shape
        prices, pulls, work = self.first_guess.copy(), np.zeros(m), np.zeros(4 * m + n)
        firmness = (self._sizes / self._sizes.mean()) ** 0.25
        stiffness, limits = market.weights * firmness / self._scales, market.weights * np.sqrt(2 * firmness)
        sweeps = int(np.clip(5e6 // len(market.items), 1, _SWEEPS_PER_STAGE))

        # Each stage reads its own window of one stock of noise, which is much cheaper than drawing afresh.
        stock = random.standard_normal(m + _NOISE_WINDOWS)

        def run(count: int, share: float, limits: Floats, factors: Callable[[Any], tuple[Any, Any, Any]]) -> None:
            calls = min(math.ceil(count * sweeps * len(market.items) / _ENTRIES_PER_CALL), count)
            each = count // calls
            for done in self._pace.stages(calls, share):
                columns = (
                    *factors(done + np.arange(each) / (each * calls)),
                    random.integers(_NOISE_WINDOWS, size=each),
                )
                schedule = np.ascontiguousarray(np.column_stack(np.broadcast_arrays(*columns)), float)
                multiplier_stages(market, prices, pulls, stiffness, limits, stock, schedule, work, sweeps)
                self._pace.steps += each * sweeps * n

        noise, tilt = random.uniform(0.4, 0.65), random.uniform(0.95, 1.05)
        softest, stiffest = (8.0, 2000.0) if converge else (random.uniform(2, 4), 30.0)

        def annealing(done: Any) -> tuple[Any, Any, Any]:
            k = between(softest, stiffest, done)
            return k, (between(1.1, 0.8, done) if converge else tilt) * np.sqrt(k), noise * (1 - done)

        run(stages, 0.75, limits, annealing)
        if converge:
            last_buyers = np.where(pulls != 0, 2.5 * np.sqrt(stiffest) * limits, -1.0)
            run(30 + stages // 10, 0.6, last_buyers, lambda done: (between(300, 3000, done), 1.0, 0.0))
        return prices
