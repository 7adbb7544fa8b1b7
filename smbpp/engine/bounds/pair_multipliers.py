"""The multipliers of the pair rows: for customers j and k, the sum of a_ji max(s_ji - s_ki, 0) <= b_j (1 - x_k)."""

import numpy as np
from numpy.typing import NDArray

from smbpp.core.arrays import Ints
from smbpp.core.tolerances import SUBNORMAL
from smbpp.engine.jit import kernel

Singles = NDArray[np.float32]


@kernel
def update_pairs(
    starts: Ints,
    items: Ints,
    amounts: Singles,
    budgets: Singles,
    point: Singles,
    shares: Singles,
    heights: Singles,
    gradient: Singles,
    scratch: Singles,
    steps: Singles,
) -> None:
    """One over-relaxed, projected gradient step on the multipliers of all pairs, vectorised over k.

    The multipliers of a pair lie in a cone: a height, and for each product i of customer j a share with 0 <= share <=
    a_ji height.

    Args:
        starts: With `items` and `amounts`, the bundles in compressed sparse row form.
        items: The product of each entry.
        amounts: The quantity of each entry.
        budgets: The budget of each customer.
        point: The primal point. Row 0 is 1 - x, and row 1 + i is s for product i.
        shares: The shares by entry and k, which are updated.
        heights: The heights by j and k, which are updated.
        gradient: Gets the coefficients of `point` in the Lagrangian's terms for the pairs.
        scratch: Three rows with an entry for each customer.
        steps: The step size, the factor on it for the heights, and the relaxation parameter.
    """
    m = len(budgets)
    zero = np.float32(0)
    one = np.float32(1)
    step = steps[0]
    height_weight = steps[1]
    relaxation = steps[2]
    height = scratch[0]
    active_sum = scratch[1]  # for each k, the weighted sum of the shares that exceed the height
    active_weight = scratch[2]  # and the sum of their squared quantities
    for row in range(len(gradient)):
        for k in range(m):
            gradient[row, k] = 0
    for j in range(m):
        for k in range(m):
            height[k] = max(heights[j, k], zero)
        # Newton's method on the projection's one unknown, the height, from its last value.
        for _ in range(2):
            for k in range(m):
                active_sum[k] = zero
                active_weight[k] = zero
            for entry in range(starts[j], starts[j + 1]):
                i = items[entry] + 1
                own_value = point[i, j]
                units = amounts[entry]
                for k in range(m):
                    trial = shares[entry, k] + step * (own_value - point[i, k])
                    active_sum[k] += units * trial if trial > units * height[k] else zero
                    active_weight[k] += units * units if trial > units * height[k] else zero
            for k in range(m):
                unprojected = heights[j, k] - step * height_weight * budgets[j] * point[0, k]
                height[k] = max(
                    (unprojected + height_weight * active_sum[k]) / (one + height_weight * active_weight[k]), zero
                )
        for entry in range(starts[j], starts[j + 1]):
            i = items[entry] + 1
            own_value = point[i, j]
            units = amounts[entry]
            total = zero
            for k in range(m):
                share = shares[entry, k]
                share += relaxation * (
                    min(max(share + step * (own_value - point[i, k]), zero), units * height[k]) - share
                )
                share = share if abs(share) > np.float32(SUBNORMAL) else zero
                shares[entry, k] = share
                gradient[i, k] += share
                total += share
            gradient[i, j] -= total
        for k in range(m):
            relaxed = heights[j, k] + relaxation * (height[k] - heights[j, k])
            heights[j, k] = relaxed if abs(relaxed) > np.float32(SUBNORMAL) else zero
            gradient[0, k] += heights[j, k] * budgets[j]
