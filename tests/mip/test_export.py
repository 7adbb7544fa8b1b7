import re
import subprocess

import cbcbox
import highspy
import pytest

import smbpp
from tests.conftest import FORMULATIONS
from tests.oracle import brute_force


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
