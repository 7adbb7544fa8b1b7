"""The multipliers of the pair rows: for customers j and k, the sum over S_j of max(s_ji - s_ki, 0) <= b_j (1 - x_k)."""

import numpy as np
from numpy.typing import NDArray

from smbpp.engine.jit import kernel
from smbpp.problem.arrays import Ints

Singles = NDArray[np.float32]


@kernel
def update_pairs(
    starts: Ints,
    items: Ints,
    budgets: Singles,
    point: Singles,
    shares: Singles,
    heights: Singles,
    gradient: Singles,
    work: Singles,
    steps: Singles,
) -> None:
    """One projected dual step, vectorised over k. `point[0]` is 1 - x, and `point[1 + i]` is s for product i.

    A pair's multipliers are a height and a share for each product of S_j, with 0 <= share <= height.
    `gradient` becomes their weight on 1 - x and on s in the Lagrangian.
    """
    m, zero, one = len(budgets), np.float32(0), np.float32(1)
    step, height_weight, relaxation = steps[0], steps[1], steps[2]
    for row in range(len(gradient)):
        for k in range(m):
            gradient[row, k] = 0
    for j in range(m):
        for k in range(m):
            work[0, k] = max(heights[j, k], zero)
        # Newton's method on the projection's one unknown, the height, from its last value.
        for _ in range(2):
            for k in range(m):
                work[1, k], work[2, k] = zero, zero
            for entry in range(starts[j], starts[j + 1]):
                i = items[entry] + 1
                own = point[i, j]
                for k in range(m):
                    wanted = shares[entry, k] + step * (own - point[i, k])
                    work[1, k] += wanted if wanted > work[0, k] else zero
                    work[2, k] += one if wanted > work[0, k] else zero
            for k in range(m):
                free = heights[j, k] - step * height_weight * budgets[j] * point[0, k]
                work[0, k] = max((free + height_weight * work[1, k]) / (one + height_weight * work[2, k]), zero)
        for entry in range(starts[j], starts[j + 1]):
            i = items[entry] + 1
            own, total = point[i, j], zero
            for k in range(m):
                share = shares[entry, k]
                share += relaxation * (min(max(share + step * (own - point[i, k]), zero), work[0, k]) - share)
                share = share if abs(share) > np.float32(1e-20) else zero  # subnormal numbers are slow
                shares[entry, k] = share
                gradient[i, k] += share
                total += share
            gradient[i, j] -= total
        for k in range(m):
            height = heights[j, k] + relaxation * (work[0, k] - heights[j, k])
            heights[j, k] = height if abs(height) > np.float32(1e-20) else zero
            gradient[0, k] += heights[j, k] * budgets[j]
