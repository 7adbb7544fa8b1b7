"""The kernels of `smoothing`: the objective smoothed by a sigmoid, and the iterations of ADMM."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.jit import inner, kernel
from smbpp.engine.problem_data import ProblemData
from smbpp.engine.scoring import amount, bundle_price

_SATURATION = 20
"""Beyond this argument either way, the sigmoid is 0 or 1 to eight digits."""


@kernel
def smoothed_objective(data: ProblemData, prices: Floats, scales: Floats, width: float, gradient: Floats) -> float:
    """Sigmoid smoothing: the objective at `prices` with each customer buying with a logistic probability.

    The logistic function takes the customer's slack divided by `width * scales`. The gradient is added to `gradient`.
    """
    total = 0.0
    for j in range(len(data.budgets)):
        price = bundle_price(data, prices, j)
        steepness = 1 / (width * scales[j])
        scaled_slack = (data.budgets[j] - price) * steepness
        if scaled_slack < -_SATURATION:
            continue
        probability = 1.0 if scaled_slack > _SATURATION else 1 / (1 + np.exp(-scaled_slack))
        margin = price + data.margins[j]
        total += data.weights[j] * margin * probability
        slope = data.weights[j] * probability * (1 - margin * (1 - probability) * steepness)
        for entry in range(data.starts[j], data.starts[j + 1]):
            gradient[data.items[entry]] += slope * amount(data.amounts, entry)
    return total


@kernel
def admm_stages(
    data: ProblemData,
    prices: Floats,
    multipliers: Floats,
    penalties: Floats,
    thresholds: Floats,
    noise: Floats,
    stages: Floats,
    scratch: Floats,
    sweeps: int,
) -> None:
    """The alternating direction method of multipliers, for some stages of `sweeps` iterations each.

    One call takes many stages, because a small problem's stage is shorter than a thread's wait for the GIL.

    Args:
        data: The problem.
        prices: The primal iterate, which is updated.
        multipliers: The dual iterate, with an entry for each customer, which is updated.
        penalties: Each customer's penalty parameter, before the stage's factor.
        thresholds: The shadow price at which each customer is dropped, before the stage's factor and noise.
        noise: Standard normal numbers.
        stages: A row for each stage: the factors on the penalties, the thresholds and the noise, and an offset into
            the noise.
        scratch: Four entries for each customer, and one for each product.
        sweeps: The iterations of each stage.
    """
    m = len(data.budgets)
    stage_penalties = scratch[:m]
    stage_thresholds = scratch[m : 2 * m]
    for stage in range(len(stages)):
        offset = int(stages[stage, 3])
        for j in range(m):
            stage_penalties[j] = stages[stage, 0] * penalties[j]
            stage_thresholds[j] = stages[stage, 1] * thresholds[j] * np.exp(stages[stage, 2] * noise[offset + j])
        _admm(data, prices, multipliers, stage_penalties, stage_thresholds, scratch[2 * m :], sweeps)


@inner
def _admm(
    data: ProblemData,
    prices: Floats,
    multipliers: Floats,
    penalties: Floats,
    thresholds: Floats,
    scratch: Floats,
    sweeps: int,
) -> None:
    """ADMM on the LP for the buyers' best prices, with one sweep of coordinate descent as the update of the prices.

    The multiplier of a customer's bundle price is their weight less the shadow price of their budget. A customer whose
    shadow price would pass their threshold is dropped, and comes back when the price is near their budget again.
    """
    m = len(data.budgets)
    n = len(prices)
    targets = scratch[:m]  # the bundle prices that the least-squares step aims at
    residuals = scratch[m : 2 * m]  # the penalty parameter times the target less the bundle's price
    curvature = scratch[2 * m :]
    for i in range(n):
        curvature[i] = 0.0
        for entry in range(data.product_starts[i], data.product_starts[i + 1]):
            curvature[i] += penalties[data.product_customers[entry]] * amount(data.product_amounts, entry) ** 2
    for j in range(m):
        targets[j] = bundle_price(data, prices, j)
        residuals[j] = 0.0
    for _ in range(sweeps):
        for j in range(m):
            price = targets[j] - residuals[j] / penalties[j]
            weight = data.weights[j]
            shadow_price = max(weight - multipliers[j] + penalties[j] * (price - data.budgets[j]), 0.0)
            multiplier = weight - shadow_price if shadow_price <= thresholds[j] else 0.0
            residuals[j] = 2 * multiplier - multipliers[j] if shadow_price <= thresholds[j] else 0.0
            targets[j] = price + residuals[j] / penalties[j]
            multipliers[j] = multiplier
        for i in range(n):
            slope = 0.0
            for entry in range(data.product_starts[i], data.product_starts[i + 1]):
                slope += residuals[data.product_customers[entry]] * amount(data.product_amounts, entry)
            change = min(max(prices[i] + slope / curvature[i], 0.0), data.ceilings[i]) - prices[i]
            if change != 0:
                prices[i] += change
                for entry in range(data.product_starts[i], data.product_starts[i + 1]):
                    j = data.product_customers[entry]
                    residuals[j] -= penalties[j] * amount(data.product_amounts, entry) * change
