import tempfile
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

import smbpp
from benchmarks.targets.memory import in_fresh_process, megabytes
from benchmarks.targets.shared import show, timed


def _read(path):
    ours = min(timed(smbpp.read, path)[1] for _ in range(3))
    peak, theirs = megabytes(), {}
    # pandas is several times faster where it finds pyarrow, which smbpp does not install.
    for storage in ["python", *["pyarrow"] * bool(find_spec("pyarrow"))]:
        with pd.option_context("mode.string_storage", storage):
            theirs[storage] = min(timed(pd.read_csv, path)[1] for _ in range(3))
    return ours, peak, theirs


def million_rows(_):
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for m in (10**5, 10**6):
            instance, path = smbpp.generate("market", 1000, m, seed=1), Path(folder, "requests.csv")
            names = {"products": [f"option {i}" for i in range(1000)], "customers": [f"C-{j}" for j in range(m)]}
            smbpp.write(instance.replace(budgets=(instance.budgets * 0.99).round(2), **names), path)
            ours, peak, theirs = in_fresh_process(_read, path)
            times.append(ours)
            show(f"{m:,} customers: {ours:.2f} s, {peak:.0f} MB")
            for storage, seconds in theirs.items():
                show(f"  {ours / seconds:.1f} times the {seconds:.2f} s of pandas with {storage} strings")
    show(f"ten times the rows take {times[1] / times[0]:.1f} times as long")
