import re
import subprocess

import cbcbox
import highspy
import numpy as np
import pytest

import smbpp
from smbpp import InputError, Model
from smbpp.backend import Job, get_backend
from smbpp.mip.isolation import solve_program
from tests.conftest import FORMULATIONS
from tests.oracle import awkward_instance, brute_force


def test_expressions_compute_what_numpy_does():
    random = np.random.default_rng(0)
    matrix, scale = random.normal(size=(4, 3)), random.normal(size=4)

    def formula(u, v):
        return (2 - u) * (matrix @ v + scale) - scale * u[::-1] + v.sum() + u * u[0]

    model = Model()
    expression = formula(model.add_variables("u", 4), model.add_variables("v", 3))
    values = random.normal(size=model.num_columns)
    column, left, right = model.program().bilinear.T
    values[column] = values[left] * values[right]
    assert expression.coefficients @ values + expression.constant == pytest.approx(formula(values[:4], values[4:7]))


def test_linearising_is_exact_for_negative_bounds_too():
    model = Model()
    x, v = model.add_binaries("x", 2), model.add_variables("v", 2, [-5, -2], [3, 4])
    model.add_rows("one", x.sum() == 1)
    model.maximise((np.array([-1, 1]) * x * v).sum() + 0.1 * v.sum())
    assert solve_program(get_backend("highs"), model.linearised().program(), Job()).bound == pytest.approx(4.9)
    assert not model.is_linear
    model.maximise(v[0] * v[1])
    with pytest.raises(InputError, match="binary and a bounded"):
        model.linearised()


def test_model_sizes_are_those_of_the_mathematics():
    instance = smbpp.Instance([[0, 1], [0], [1]], [2, 3, 4])
    assert smbpp.build_model(instance, "m1").size == (8, 9, 23)
    assert smbpp.build_model(instance, "m2").size == (9, 11, 27)
    assert smbpp.build_model(instance, "nonlinear").size[:2] == (5, 6)
    assert smbpp.build_model(instance, "rlt").size[:2] == (11, 3 + 3 * 6 + 2 * 3 * 2)


def test_relaxations_are_ordered():
    for seed in range(40):
        instance, step = awkward_instance(seed)
        m1, m2, rlt = (smbpp.relaxation(instance, name, price_step=step) for name in ("m1", "m2", "rlt"))
        assert brute_force(instance, step) - 1e-6 <= rlt <= m2 + 1e-6 <= m1 + 2e-6


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_model_too_large_is_refused(method):
    with pytest.raises(smbpp.ModelTooLargeError, match=r"about 20,0[\d,]+ rows.*'m1'"):
        smbpp.solve(smbpp.generate("market", 100, 100_000), method, formulation="rlt", time_limit=3600)


def test_a_formulation_must_have_prices():
    with pytest.raises(InputError, match="named 'p'"):
        smbpp.solve(smbpp.Instance([[0]], [1]), "exact", formulation=lambda _: Model())


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_highs_and_cbc_read_exports(cli, formulation, suffix):
    names = ["Tow package", "tow/package", "<b>=1+2 é\\", "Tow_package"]
    instance = smbpp.generate("uniform", 4, 8, 0.5, seed=1)
    instance = instance.subset(range(8)).replace(products=names, budgets=instance.budgets % 17, costs=[1, 0, 2, 0])
    smbpp.write(instance, "in.json")
    cli("export", "in.json", "--formulation", formulation, "--price-step", 2, "-o", f"model.{suffix}")
    optimum = brute_force(instance, 2)

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(f"model.{suffix}") == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)
    assert "p_Tow_package" in highs.getLp().col_names_
    log = subprocess.run([cbcbox.cbc_bin_path(), f"model.{suffix}", "-solve"], capture_output=True, text=True).stdout
    assert float(re.search(r"Objective value:\s+(\S+)", log)[1]) == pytest.approx(optimum)
