import numpy as np

from smbpp.engine.branch_and_bound.open_nodes import OpenNodes


def test_every_leaf_comes_out_once_and_the_remaining_work_falls_as_they_do():
    """A node here is an interval of integers, whose bound is its width."""
    open_nodes = OpenNodes(np.array([0, 1000, 1000]), subtrees=50)
    leaves = []
    ratios = []
    while open_nodes:
        for low, high, width in open_nodes.take(4):
            middle = low + width // 2
            if width == 1:
                leaves.append(low)
                ratios.append(open_nodes.remaining_ratio)
            else:
                open_nodes.put(np.array([[low, middle, middle - low], [middle, high, high - middle]]))
    assert sorted(leaves) == list(range(1000))
    assert ratios == sorted(ratios, reverse=True)
    assert 0.5 < ratios[500] < 1.2  # half way, as much is to come as is done
