import numpy as np
import pytest

from smbpp import Instance, solve
from tests.oracle import check_result
from tests.shared import decomposed


@pytest.mark.slow
def test_many_independent_parts():
    count = 300
    bundles = [[3 * k + i for i in bundle] for k in range(count) for bundle in ([0, 1], [0], [1], [2], [2])]
    instance = Instance(bundles, [2, 3, 4, 5, 6] * count)
    check_result(solve(instance, time_limit=120), 17 * count)
    assert solve(instance, "search", iterations=3 * 10**6).revenue == 17 * count


def test_parts_that_get_no_turn_cost_nothing_each():
    count = 20_000
    bundles = [[2 * k + i for i in bundle] for k in range(count) for bundle in ([0, 1], [0], [1])]
    decomposition = decomposed(Instance(bundles, [2, 3, 4] * count), None)
    decomposition.offer(decomposition.presolve.forward(np.tile([3.0, 4.0], count)))
    decomposition.publish(last=True)
    assert (decomposition.run.best.objective, len(decomposition.parts)) == (7 * count, count)
    assert not any("data" in vars(part) for part in decomposition.parts)
