from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp.experiments import compare, paired_test, save_summary, summarise
from smbpp.experiments.anytime import primal_integral


def test_the_summary_by_hand():
    runs = pd.DataFrame(
        {
            "status": ["optimal", "feasible"],
            "runtime": [1, 7.2],
            "gap": [0, 0.2],
            "distance": [0, 0.1],
            "revenue": [4, 6],
        }
    ).assign(group="g", contender="c", time_limit=7)
    row = summarise(runs).iloc[0]
    assert (row["solved"], row["time"], row["gap"], row["gap_spread"]) == pytest.approx((1, 3, 0.1, np.sqrt(0.02)))


def test_settings_are_not_pooled_and_a_heuristic_counts_with_its_own_time():
    columns = {
        "method": ["search", "exact", "exact"],
        "time_limit": [9, 5, 9],
        "runtime": [1, 4.9, 9],
        "lp_gap": [np.nan, 0.2, 0.4],
    }
    runs = pd.DataFrame(columns).assign(
        group="g", status="feasible", gap=0.1, distance=0, revenue=1, nodes=[np.nan, 7, 9]
    )
    summary = summarise(runs.assign(contender=runs["method"]))
    assert list(summary.index) == ["search", "exact (time_limit=5)", "exact (time_limit=9)"]
    assert summary["time"].tolist() == pytest.approx([1, 5, 9])
    assert summary[["lp_gap", "nodes"]].iloc[1].tolist() == [0.2, 7]


def test_seeds_give_the_mean_the_best_and_the_spread(tmp_path):
    def by_seed(_, seed):
        return [seed + 1]

    runs = compare([smbpp.Instance([["a"]], [4])], [by_seed, "auto"], seeds=range(3), output=tmp_path)
    row = summarise(runs).loc["by_seed"]
    assert (row["runs"], row["objective"], row["best"], row["spread"], row["distance"]) == (3, 2, 3, 1, 0.5)
    save_summary(runs, tmp_path)
    assert "| by\\_seed | auto | 0 | 0 | 1 | +50.00 | 1 |" in (tmp_path / "pairs.md").read_text()


def test_the_primal_integral_by_hand():
    trace = [{"elapsed": 1, "objective": 5}, {"elapsed": 3, "objective": 9}, {"elapsed": 12, "objective": 10}]
    assert primal_integral(SimpleNamespace(trace=trace, best_known=10, time_limit=10)) == pytest.approx(1 + 1 + 0.7)


def test_a_paired_test_counts_instances_and_not_seeds():
    rows = [(str(k), name, k * (name == "b") / 100) for k in range(7) for name in "ab" for _ in range(5)]
    runs = pd.DataFrame(rows, columns=["instance", "contender", "distance"])
    # Six wins and no loss have the chance 1 in 64 on each side.
    assert paired_test(runs, "a", "b") == (6, 1, 0, pytest.approx(-0.03), pytest.approx(2 / 64))
