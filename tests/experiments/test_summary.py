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
