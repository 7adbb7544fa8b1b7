import numpy as np
import pandas as pd
import pytest

from smbpp.experiments import summarise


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
