import os
import re
import shutil
import subprocess
from pathlib import Path

import cbcbox
import highspy
import pyomo.environ as pyo
import pytest

import smbpp
from smbpp.formulations import m1
from tests.conftest import FORMULATIONS
from tests.oracle import brute_force

NAMES = ["Tow package", "tow/package", "<b>=1+2 é\\", "Tow_package"]
DRAWN = smbpp.generate("uniform", 4, 8, 0.5, seed=1)
INSTANCE = DRAWN.replace(products=NAMES, budgets=DRAWN.budgets % 17, costs=[1, 0, 2, 0])
OPTIMUM = brute_force(INSTANCE, 2)


def optima(path):
    """By HiGHS, by the newest CBC and the system's, and by GLPK."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    highs.run()
    assert "p_Tow_package" in highs.getLp().col_names_
    found = [highs.getObjectiveValue()]
    for cbc in (cbcbox.cbc_bin_path(), shutil.which("cbc", path=os.defpath)):
        log = subprocess.run([cbc, path, "-solve"], capture_output=True, text=True).stdout
        found.append(float(re.search(r"Objective value:\s+(\S+)", log)[1]))
    subprocess.run(["glpsol", "--lp" if path.endswith("lp") else "--freemps", path, "-o", "out"], check=True)
    found.append(float(re.search(r"Objective:.*= (\S+)", Path("out").read_text())[1]))
    return [value if path.endswith("lp") else -value for value in found]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_solver_reads_exports(cli, formulation, suffix):
    smbpp.write(INSTANCE, "in.json")
    cli("export", "in.json", "--formulation", formulation, "--price-step", 2, "-o", f"model.{suffix}")
    assert optima(f"model.{suffix}") == pytest.approx([OPTIMUM] * 4)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_constant_in_the_objective(cli, suffix):
    def with_a_fee(instance):
        model = m1(instance)
        model.maximise((model["r"] - instance.bundle_costs * model["x"]).sum() + 100)
        return model

    smbpp.write(smbpp.build_model(INSTANCE, with_a_fee, price_step=2), f"model.{suffix}")
    assert optima(f"model.{suffix}") == pytest.approx([OPTIMUM + 100] * 4)


@pytest.mark.parametrize(("formulation", "solver"), [("m2", "glpk"), ("nonlinear", "scip_direct")])
def test_to_pyomo(formulation, solver):
    model = smbpp.build_model(INSTANCE, formulation, price_step=2).to_pyomo()
    pyo.SolverFactory(solver).solve(model)
    assert pyo.value(model.profit) == pytest.approx(OPTIMUM)
    assert smbpp.evaluate(INSTANCE, {name: round(model.p[name].value) for name in NAMES}).objective == OPTIMUM
