import dataclasses
from pathlib import Path

import pytest

from smbpp.experiments import load_runs
from smbpp.experiments.studies import STUDIES, designs


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_makes_its_table_and_plot(cli, monkeypatch, name):
    tiny = dataclasses.replace(designs.QUICK[name], cells=[(3, 8, 0.3), (3, 8, 0.5)], seeds=1)
    monkeypatch.setitem(designs.QUICK, name, tiny)
    cli("study", name, "--backend", "highs", "--time-limit", 0.5 if name == "heuristics" else 30, "--workers", 2)
    assert len(Path("runs", name, f"{name}.md").read_text().splitlines()) > 2
    assert Path("runs", name, f"{name}.png").stat().st_size > 5000
    assert "failed" not in set(load_runs(Path("runs", name))["status"])
