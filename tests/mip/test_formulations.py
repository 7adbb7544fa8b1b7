import numpy as np
import pytest

import smbpp
from smbpp import solve
from tests.conftest import FORMULATIONS
from tests.oracle import awkward_instance, brute_force, check_result
from tests.seeded import seeds


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_cell_equals_brute_force(backend, formulation):
    for seed in seeds(200, 220):
        instance, step = awkward_instance(seed)
        result = solve(instance, "exact", formulation=formulation, backend=backend, price_step=step)
        check_result(result, brute_force(instance, step))
        assert (result.formulation, result.backend) == (formulation, backend)
        assert result.linearised == (formulation == "nonlinear" and backend != "pyomo-scip" and any(instance.bundles))


def test_relaxations_agree_and_are_ordered(backend):
    instance = smbpp.generate("uniform", 8, 16, 0.35, seed=3).replace(costs=[5] * 8, weights=np.arange(16) % 3 + 1)
    m1, m2, rlt = (smbpp.relaxation(instance, name, backend) for name in ("m1", "m2", "rlt"))
    assert solve(instance).objective < rlt < m2 < m1
    assert m2 == pytest.approx(smbpp.relaxation(instance, "m2", "highs"), rel=1e-6)


def test_model_sizes_are_those_of_the_mathematics():
    instance = smbpp.Instance([[0, 1], [0], [1]], [2, 3, 4])
    assert smbpp.build_model(instance, "m1").size == (8, 9, 23)
    assert smbpp.build_model(instance, "m2").size == (9, 11, 27)
    assert smbpp.build_model(instance, "nonlinear").size[:2] == (5, 6)
    assert smbpp.build_model(instance, "rlt").size[:2] == (11, 3 + 3 * 6 + 2 * 3 * 2)


def test_relaxations_are_ordered():
    for seed in seeds(40):
        instance, step = awkward_instance(seed)
        m1, m2, rlt = (smbpp.relaxation(instance, name, price_step=step) for name in ("m1", "m2", "rlt"))
        assert brute_force(instance, step) - 1e-6 <= rlt <= m2 + 1e-6 <= m1 + 2e-6


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_model_too_large_is_refused(method):
    with pytest.raises(smbpp.ModelTooLargeError, match=r"about 20,0[\d,]+ rows.*'m1'"):
        smbpp.solve(smbpp.generate("market", 100, 100_000), method, formulation="rlt", time_limit=3600)


def test_a_relaxation_in_extreme_money_is_that_in_ordinary_money_rescaled():
    instance = smbpp.generate("uniform", 4, 10, 0.5)
    in_billions = smbpp.relaxation(instance.replace(budgets=instance.budgets * 1e9))
    assert in_billions == pytest.approx(1e9 * smbpp.relaxation(instance))
