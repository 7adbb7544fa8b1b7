import numpy as np

import smbpp
from smbpp.core.problem import Problem
from smbpp.core.reductions import FOR_ENGINE, Chain
from smbpp.core.reductions.presolve import SortIntoParts


def test_presolve_merges_drops_and_splits():
    bundles = [["a", "b"], ["a", "b"], ["a", "b", "c"], [], ["d"], ["d"], ["e"]]
    instance = smbpp.Instance(bundles, [5, 5, 9, 4, 2, 3, 1], products=[*"abcdef"], costs={"e": 2})
    chain = Chain(Problem(instance), FOR_ENGINE)
    small = chain.reduced.instance
    split = chain[SortIntoParts]
    assert small.bundles == ((0,), (0, 1), (2,), (2,))
    assert small.weights.tolist() == [2, 1, 1, 1]
    assert (split.product_ends.tolist(), split.customer_ends.tolist()) == ([0, 2, 3], [0, 2, 4])
    assert chain.invert(np.array([5.0, 4.0, 2.0]) / chain.objective_scale).tolist() == [2.5, 2.5, 4, 2, 2, 0]
