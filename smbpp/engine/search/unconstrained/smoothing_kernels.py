"""Two smooth views of the objective, for problems too large for a tableau."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.jit import inner, kernel
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import amount, bundle_price


@kernel
def smoothed(data: ProblemData, prices: Floats, scales: Floats, width: float, gradient: Floats) -> float:
    """The objective with "buys" a sigmoid of the money left over `width * scales`. Adds to `gradient`."""
    total = 0.0
    for j in range(len(data.budgets)):
        price = bundle_price(data, prices, j)
        steepness = 1 / (width * scales[j])
        left = (data.budgets[j] - price) * steepness
        if left < -20:  # beyond 20 either way, the sigmoid is 0 or 1 to eight digits
            continue
        share = 1.0 if left > 20 else 1 / (1 + np.exp(-left))
        paid = price + data.margins[j]
        total += data.weights[j] * paid * share
        slope = data.weights[j] * share * (1 - paid * (1 - share) * steepness)
        for entry in range(data.starts[j], data.starts[j + 1]):
            gradient[data.items[entry]] += slope * amount(data.amounts, entry)
    return total


@kernel
def multiplier_stages(
    data: ProblemData,
    prices: Floats,
    pulls: Floats,
    stiffness: Floats,
    limits: Floats,
    noise: Floats,
    stages: Floats,
    work: Floats,
    sweeps: int,
) -> None:
    """Each row of `stages` has factors for the stiffness, the limits and the noise, and where to read the noise from.

    Many stages to a call, because a small problem's sweeps are shorter than a thread's wait for the GIL.
    """
    m = len(data.budgets)
    stiffness_now = work[:m]
    limits_now = work[m : 2 * m]
    for stage in range(len(stages)):
        at = int(stages[stage, 3])
        for j in range(m):
            stiffness_now[j] = stages[stage, 0] * stiffness[j]
            limits_now[j] = stages[stage, 1] * limits[j] * np.exp(stages[stage, 2] * noise[at + j])
        _sweep(data, prices, pulls, stiffness_now, limits_now, work[2 * m :], sweeps)


@inner
def _sweep(
    data: ProblemData, prices: Floats, pulls: Floats, stiffness: Floats, limits: Floats, work: Floats, sweeps: int
) -> None:
    """The alternating direction method of multipliers on the LP for the buyers' best prices.

    `pulls[j]` is the multiplier of customer j's bundle price: their weight, less the shadow price of their budget.
    A customer whose shadow price would pass `limits[j]` is let go, and comes back when the price is near again.
    """
    m = len(data.budgets)
    n = len(prices)
    wish = work[:m]
    residual = work[m : 2 * m]
    curvature = work[2 * m :]
    for i in range(n):
        curvature[i] = 0.0
        for entry in range(data.product_starts[i], data.product_starts[i + 1]):
            curvature[i] += stiffness[data.wanters[entry]] * amount(data.wanted, entry) ** 2
    for j in range(m):
        wish[j] = bundle_price(data, prices, j)
        residual[j] = 0.0
    for _ in range(sweeps):
        for j in range(m):
            price = wish[j] - residual[j] / stiffness[j]
            weight = data.weights[j]
            shadow = max(weight - pulls[j] + stiffness[j] * (price - data.budgets[j]), 0.0)
            pull = weight - shadow if shadow <= limits[j] else 0.0
            residual[j] = 2 * pull - pulls[j] if shadow <= limits[j] else 0.0
            wish[j] = price + residual[j] / stiffness[j]
            pulls[j] = pull
        for i in range(n):
            force = 0.0
            for entry in range(data.product_starts[i], data.product_starts[i + 1]):
                force += residual[data.wanters[entry]] * amount(data.wanted, entry)
            change = min(max(prices[i] + force / curvature[i], 0.0), data.ceilings[i]) - prices[i]
            if change != 0:
                prices[i] += change
                for entry in range(data.product_starts[i], data.product_starts[i + 1]):
                    j = data.wanters[entry]
                    residual[j] -= stiffness[j] * amount(data.wanted, entry) * change
