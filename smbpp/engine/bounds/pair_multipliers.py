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
    work: Singles,
    steps: Singles,
) -> None:
    """One projected dual step, vectorised over k. `point[0]` is 1 - x, and `point[1 + i]` is s for product i.

    A pair's multipliers are a height and a share for each product of S_j, with 0 <= share <= a_ji height.
    `gradient` becomes their weight on 1 - x and on s in the Lagrangian.
    """
    m = len(budgets)
    zero = np.float32(0)
    one = np.float32(1)
    step = steps[0]
    height_weight = steps[1]
    relaxation = steps[2]
    # for each k: the sum and the count of the shares over the height
    height = work[0]
    excess = work[1]
    over = work[2]
    for row in range(len(gradient)):
        for k in range(m):
            gradient[row, k] = 0
    for j in range(m):
        for k in range(m):
            height[k] = max(heights[j, k], zero)
        # Newton's method on the projection's one unknown, the height, from its last value.
        for _ in range(2):
            for k in range(m):
                excess[k] = zero
                over[k] = zero
            for entry in range(starts[j], starts[j + 1]):
                i = items[entry] + 1
                own = point[i, j]
                units = amounts[entry]
                for k in range(m):
                    wanted = shares[entry, k] + step * (own - point[i, k])
                    excess[k] += units * wanted if wanted > units * height[k] else zero
                    over[k] += units * units if wanted > units * height[k] else zero
            for k in range(m):
                free = heights[j, k] - step * height_weight * budgets[j] * point[0, k]
                height[k] = max((free + height_weight * excess[k]) / (one + height_weight * over[k]), zero)
        for entry in range(starts[j], starts[j + 1]):
            i = items[entry] + 1
            own = point[i, j]
            units = amounts[entry]
            total = zero
            for k in range(m):
                share = shares[entry, k]
                share += relaxation * (min(max(share + step * (own - point[i, k]), zero), units * height[k]) - share)
                share = share if abs(share) > np.float32(SUBNORMAL) else zero
                shares[entry, k] = share
                gradient[i, k] += share
                total += share
            gradient[i, j] -= total
        for k in range(m):
            relaxed = heights[j, k] + relaxation * (height[k] - heights[j, k])
            heights[j, k] = relaxed if abs(relaxed) > np.float32(SUBNORMAL) else zero
            gradient[0, k] += heights[j, k] * budgets[j]
