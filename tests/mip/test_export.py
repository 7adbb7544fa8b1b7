import re
import subprocess
from pathlib import Path

import cbcbox
import highspy
import pyomo.environ as pyo
import pytest

import smbpp
from smbpp.formulations import m1
from tests import programs
from tests.conftest import FORMULATIONS
from tests.oracle import brute_force

NAMES = ["Tow package", "tow/package", "<b>=1+2 é\\", "Tow_package"]
DRAWN = smbpp.generate("uniform", 4, 8, 0.5, seed=1)
INSTANCE = DRAWN.replace(products=NAMES, budgets=DRAWN.budgets % 17, costs=[1, 0, 2, 0])
OPTIMUM = brute_force(INSTANCE, 2)


GLPK = pytest.mark.needs("glpsol")


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    highs.run()
    assert "p_Tow_package" in highs.getLp().col_names_
    return highs.getObjectiveValue()


def by_newest_cbc(path, program=None):
    log = subprocess.run([program or cbcbox.cbc_bin_path(), path, "-solve"], capture_output=True, text=True).stdout
    return float(re.search(r"Objective value:\s+(\S+)", log)[1])


def by_system_cbc(path):
    return by_newest_cbc(path, programs.find("cbc"))


def by_glpk(path):
    subprocess.run(["glpsol", "--lp" if path.endswith("lp") else "--freemps", path, "-o", "out"], check=True)
    return float(re.search(r"Objective:.*= (\S+)", Path("out").read_text())[1])


@pytest.fixture(
    params=[
        by_highs,
        by_newest_cbc,
        pytest.param(by_system_cbc, marks=pytest.mark.needs("cbc")),
        pytest.param(by_glpk, marks=GLPK),
    ]
)
def optimum_of(request):
    """An MPS file minimises the negative of the profit."""
    return lambda path: request.param(path) * (1 if path.endswith("lp") else -1)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_solver_reads_exports(cli, optimum_of, formulation, suffix):
    smbpp.write(INSTANCE, "in.json")
    cli("export", "in.json", "--formulation", formulation, "--price-step", 2, "-o", f"model.{suffix}")
    assert optimum_of(f"model.{suffix}") == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_constant_in_the_objective(cli, optimum_of, suffix):
    def with_a_fee(instance):
        model = m1(instance)
        model.maximise((model["r"] - instance.bundle_costs * model["x"]).sum() + 100)
        return model

    smbpp.write(smbpp.build_model(INSTANCE, with_a_fee, price_step=2), f"model.{suffix}")
    assert optimum_of(f"model.{suffix}") == pytest.approx(OPTIMUM + 100)


@pytest.mark.parametrize(
    ("formulation", "solver"),
    [pytest.param("m2", "glpk", marks=GLPK), ("m2", "appsi_highs"), ("nonlinear", "scip_direct")],
)
def test_to_pyomo(formulation, solver):
    model = smbpp.build_model(INSTANCE, formulation, price_step=2).to_pyomo()
    pyo.SolverFactory(solver).solve(model)
    assert pyo.value(model.profit) == pytest.approx(OPTIMUM)
    assert smbpp.evaluate(INSTANCE, {name: round(model.p[name].value) for name in NAMES}).objective == OPTIMUM
