import dataclasses
import re
from pathlib import Path

import pandas as pd
import pytest

import smbpp
from smbpp.experiments import load_runs
from smbpp.experiments.studies import STUDIES, designs
from smbpp.experiments.studies.study_output import structure
from smbpp.experiments.text_tables import markdown
from tests.oracle import brute_force

CELLS = [(3, 8, 0.3), (3, 8, 0.5)]
TABLES_OF_REVENUE = ("density", "budgets", "spread", "classes", "heuristics")


def cells_of(table):
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in table[2:]]


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_each_study_makes_its_table_and_plot(cli, monkeypatch, name):
    tiny = dataclasses.replace(designs.QUICK[name], cells=CELLS, seeds=1)
    monkeypatch.setitem(designs.QUICK, name, tiny)
    cli("study", name, "--backend", "highs", "--time-limit", 0.5 if name == "heuristics" else 30, "--workers", 2)

    runs = load_runs(Path("runs", name))
    assert "failed" not in set(runs["status"])
    assert Path("runs", name, f"{name}.png").read_bytes().startswith(b"\x89PNG")
    rows = cells_of(Path("runs", name, f"{name}.md").read_text().splitlines())
    if name in ("scaling", "efficiency"):
        assert [row[:3] for row in rows] == [["3", "8", "2/2"]]
    if name in TABLES_OF_REVENUE:
        # With one seed, each mean is the optimum of one instance.
        optima = {f"{brute_force(case.instance, 1):,.0f}" for case in tiny.experiment("highs").cases}
        assert optima <= {re.sub(r" \(.*", "", cell) for row in rows for cell in row}


def test_the_structure_of_a_worked_example(tmp_path):
    # At the price 100, the low budget is out, the medium one is spent, and the high one keeps 60.
    instance = smbpp.Instance([[0], [0], [0], [0]], [50, 50, 100, 160])
    runs = pd.DataFrame([{"instance": "one", "status": "optimal", "prices": [100]}])
    assert cells_of(markdown(structure(runs, {"one": instance}, tmp_path / "plot"))) == [
        ["low", "0.0 (80)", "0.0", ""],
        ["medium", "100.0 (80)", "50.0", "0.0"],
        ["high", "100.0 (80)", "50.0", "37.5"],
        ["all", "50.0 (80)", "100.0", "23.1"],
        ["richer half", "", "100.0 (70)", ""],
    ]
