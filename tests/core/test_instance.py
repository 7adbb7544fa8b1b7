import pickle

import numpy as np
import pytest
from scipy import sparse

from smbpp import Instance


def test_names_indices_and_matrices_agree():
    named = Instance([["tow", "sound", "tow"], ["tow"], []], [900, 400, 5])
    matrix = np.array([[1, 1, 0], [1, 0, 0]])
    assert named.bundles == (("tow", "sound"), ("tow",), ())
    assert named == Instance([[0, 1], [0], []], [900, 400, 5], products=["tow", "sound"])
    for form in (matrix, matrix.tolist(), matrix.astype(bool), sparse.coo_array(matrix), sparse.csc_matrix(matrix)):
        assert named == Instance.from_matrix(form, [900, 400, 5], products=["tow", "sound"])
    assert named != named.replace(weights=[1, 2, 1])


def test_an_instance_and_its_copies_are_immutable():
    budgets = np.array([3.0, 4.0])
    instance = Instance([[0], [1]], budgets)
    budgets[0] = 9
    for each in (instance, pickle.loads(pickle.dumps(instance))):
        assert each.budgets.tolist() == [3, 4]
        with pytest.raises(AttributeError):
            each.budgets = budgets
        for array in (each.budgets, each.costs, each.requests.indices):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 1
