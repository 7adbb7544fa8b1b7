import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import smbpp
from benchmarks.targets.memory import in_fresh_process, megabytes
from benchmarks.targets.shared import show, timed


def _read(path):
    ours = timed(smbpp.read, path)[1]
    peak = megabytes()
    ours = min(ours, *(timed(smbpp.read, path)[1] for _ in range(2)))
    return ours, peak, min(timed(pd.read_csv, path, engine="pyarrow")[1] for _ in range(3))


def _measure(what, write):
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (10**5, 10**6):
            write(size, path := Path(folder, "in.csv"))
            ours, peak, theirs = in_fresh_process(_read, path)
            times.append(ours)
            show(f"{size:,} {what}: {ours:.2f} s, {peak:.0f} MB; {ours / theirs:.1f} times pandas with pyarrow")
    show(f"ten times the rows take {times[1] / times[0]:.1f} times as long")


def _customers(m, path):
    instance = smbpp.generate("market", 1000, m, seed=1)
    names = {"products": [f"option {i}" for i in range(1000)], "customers": [f"C-{j}" for j in range(m)]}
    smbpp.write(instance.replace(budgets=(instance.budgets * 0.99).round(2), **names), path)


def _lines(count, path):
    random = np.random.default_rng(1)
    items = random.integers(4000, size=count)
    orders = np.sort(random.integers(count // 4, size=count))
    columns = {
        "InvoiceNo": 500_000 + orders,
        "StockCode": 20_000 + items,
        "Description": [f"ITEM {item}, LARGE" for item in items],
        "Quantity": random.integers(-1, 25, count),
        "InvoiceDate": "2011-03-01 08:30:00",
        "UnitPrice": random.lognormal(1, 1, 4000).round(2)[items],
        "CustomerID": orders % 5000,
        "Country": "United Kingdom",
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def _refused(path):
    with pytest.raises(smbpp.InputError):
        smbpp.read(path, budget_column="absent")


def workbook(_):
    with tempfile.TemporaryDirectory() as folder:
        _customers(100_000, path := Path(folder, "in.xlsx"))
        ours, refusal = (min(timed(work, path)[1] for _ in range(3)) for work in (smbpp.read, _refused))
        theirs = min(timed(pd.read_excel, path, engine="calamine")[1] for _ in range(3))
    show(f"100,000 rows: {ours:.2f} s, {ours / theirs:.2f} times pandas with calamine")
    show(f"a missing column is reported in {refusal:.2f} s, {refusal / theirs:.2f} times pandas")


def million_rows(_):
    _measure("customers", _customers)
    _measure("order lines", _lines)
