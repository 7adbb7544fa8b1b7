import tempfile
from pathlib import Path

import pandas as pd

import smbpp
from benchmarks.targets.memory import in_fresh_process, megabytes
from benchmarks.targets.shared import show, timed


def _read(path):
    ours = min(timed(smbpp.read, path)[1] for _ in range(3))
    return ours, megabytes(), min(timed(pd.read_csv, path)[1] for _ in range(3))


def million_rows(_):
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for m in (10**5, 10**6):
            instance, path = smbpp.generate("market", 1000, m, seed=1), Path(folder, "requests.csv")
            names = {"products": [f"option {i}" for i in range(1000)], "customers": [f"C-{j}" for j in range(m)]}
            smbpp.write(instance.replace(budgets=(instance.budgets * 0.99).round(2), **names), path)
            ours, peak, theirs = in_fresh_process(_read, path)
            times.append(ours)
            show(f"{m:,} customers: {ours:.2f} s, {ours / theirs:.1f} times pandas's {theirs:.2f} s, {peak:.0f} MB")
    show(f"ten times the rows take {times[1] / times[0]:.1f} times as long")
