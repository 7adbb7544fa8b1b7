import numpy as np

from smbpp.engine.branch_and_bound.open_nodes import Frontier


def test_every_leaf_comes_out_once_and_the_rest_falls_as_they_do():
    """A box here is an interval of whole numbers, whose bound is its width."""
    frontier = Frontier(np.array([0, 1000, 1000]), pieces=50)
    leaves = []
    rests = []
    while frontier:
        for low, high, width in frontier.take(4):
            middle = low + width // 2
            if width == 1:
                leaves.append(low)
                rests.append(frontier.least_rest)
            else:
                frontier.put(np.array([[low, middle, middle - low], [middle, high, high - middle]]))
    assert sorted(leaves) == list(range(1000))
    assert rests == sorted(rests, reverse=True)
    assert 0.5 < rests[500] < 1.2  # half way, as much is to come as is done
