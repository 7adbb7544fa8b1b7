from pathlib import Path

import pandas as pd
import pytest

import smbpp
from smbpp.experiments import ContradictionError, compare
from smbpp.formulations import m1
from tests.shared import SMALL_GRID, stored


def test_a_wrong_formulation_fails_the_comparison(tmp_path, caplog):
    def too_tight(instance):
        model = m1(instance)
        model.add_rows("cheap", model["p"] <= instance.ceilings / 10)
        return model

    for _ in range(2):
        with pytest.raises(
            ContradictionError, match=r"the bound .* of exact too_tight is under the .* that other prices earn"
        ):
            compare(SMALL_GRID[:1], formulations=["m1", too_tight], price_step=1, output=tmp_path)
    assert "CONTRADICTION" in caplog.text
    assert len(stored(tmp_path)) == 2


@pytest.mark.slow
def test_the_command_with_a_folder_and_a_reference(cli):
    Path("set").mkdir()
    smbpp.write(smbpp.Instance([[0, 1], [0], [1]], [2, 3, 4]), "set/a.txt")
    smbpp.write(smbpp.Instance([[0]] * 3, [5, 10, 9]), "set/$b_.json")
    Path("best.csv").write_text("file,price_step,reference\nset/a.txt,,7\nset/a.txt,1,99\n")
    assert "2/2" in cli("compare", "set", "--method", "exact,top-budget", "--reference", "best.csv", "-o", "out").out
    rows = pd.read_csv("out/runs.csv")
    assert list(rows["distance"]) == pytest.approx([0, 8 / 18, 0, 3 / 7])
    for name in ("summary.md", "summary.tex", "groups.tex", "performance_profile.png", "solved.pdf", "revenue.png"):
        assert Path("out", name).stat().st_size > 100
    Path("best.csv").write_text("file,reference\na.txt,8\n")
    assert "under the reference 8" in cli("compare", "set", "--reference", "best.csv", "-o", "out", code=1).err
    Path("best.csv").write_text("file,reference\nother.txt,8\n")
    assert (
        "no row is for any of these runs" in cli("compare", "set", "--reference", "best.csv", "-o", "out", code=2).err
    )
    assert "every run failed" in cli("compare", "set", "--solver-option", "presolv=off", "-o", "out", code=2).err
