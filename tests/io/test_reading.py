import gzip
import io
import sys

import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError, Instance
from tests.conftest import SAMPLES
from tests.seeded import seeds
from tests.shared import EXPECTED


def test_json_may_write_whole_numbers_with_a_point(read):
    assert read('{"n": 2.0, "m": 1.0, "clients": [{"b": 5.0, "S": [0.0, 1.0]}]}', "in.json") == Instance([[0, 1]], [5])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("in.txt", "2 3\n5 0\n", "line 1: announces 3 customers.*truncated"),
        ("in.txt", "2 1\n5 2\n", "line 2: unknown product '2'"),
        ("in.txt", "2 2\n-5 0\nnan 1\n", "line 2.*negative\n.*line 3.*not a finite"),
        ("in.txt", "1000000000000 1\n5 0\n", "more than the limit"),
        ("in.json", '{"n": 2, "m": 1, "clients": [{"b": 5, "S": [0', "line 1.*truncated"),
        ("in.json", '{"n": 2, "m": 1, "clients": [{"b": NaN, "S": [0]}]}', "customer 0.*not a finite"),
        ("in.json", '{"n": 2, "m": 1, "clients": [{"S": [0]}]}', "client 0 needs a budget"),
        ("in.json", '{"n": 1000000000000, "clients": []}', "more than the limit"),
        ("in.json", '{"n": 1, "n": 2}', "'n' stands twice"),
        ("in.json", '{"format": "smbpp-instance", "version": 99}', "version 99"),
        pytest.param("in.json", "[" * 100_000, "nested deeper", id="deep"),
        ("in.xlsx", "bundle,budget\n", "not a readable .xlsx"),
        ("in.doc", "", "unknown kind of file"),
        ("in.parquet", "PAR1", "not a readable Parquet"),
        ("in.csv.gz", b"\x1f\x8b\x08", "cannot unpack"),
    ],
)
def test_faults_in_other_files(read, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(text, name)


def test_data_frames():
    base = {"customer": ["Ana", "Bo", "Cy"], "budget": [1234.5, 900, 20]}
    frames = [
        pd.DataFrame(base | {"bundle": ["Café|tow", "tow", None]}),
        pd.DataFrame(base | {"bundle": [["Café", "tow"], ("tow",), []]}).set_index("customer"),
        pd.DataFrame(base | {"Café": [True, False, False], "tow": [1.0, 1.0, None]}),
        *(smbpp.to_frame(EXPECTED, layout=layout) for layout in ("list", "matrix", "long")),
    ]
    assert all(smbpp.read(frame) == EXPECTED for frame in frames)
    costed = EXPECTED.replace(costs=[1, 2], max_prices={"tow": 5})
    assert smbpp.read(frames[0], products=smbpp.to_frame(costed, layout="products")) == costed
    with pytest.raises(InputError, match="the DataFrame, row 1, column 'budget': the budget is missing"):
        smbpp.read(frames[0].assign(budget=[1, None, 2]))


def test_parquet_and_standard_input(tmp_path, monkeypatch):
    frame = pd.DataFrame({"customer": ["Ana", "Bo", "Cy"], "bundle": [["Café", "tow"], ["tow"], None]})
    frame.assign(budget=np.float32([1234.5, 900, 20])).to_parquet(tmp_path / "in.parquet")
    assert smbpp.read(tmp_path / "in.parquet") == EXPECTED
    for suffix in ("csv", "xlsx", "json"):
        smbpp.write(EXPECTED, tmp_path / f"in.{suffix}")
    for path in tmp_path.iterdir():
        for data in (path.read_bytes(), gzip.compress(path.read_bytes())):
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
            assert smbpp.read("-") == EXPECTED


@pytest.mark.parametrize(
    "name",
    [
        "a.txt",
        "a.json",
        "a.csv",
        "a.xlsx",
        "a.parquet",
        "clean.ods",
        "clean.xls",
        "packed.csv.gz",
        "invoices.csv",
        "json_lists.csv",
    ],
)
@pytest.mark.slow
def test_damage_raises_only_our_error(tmp_path, name):
    path = tmp_path / name
    refused = 0
    instance = smbpp.generate("tiered", 4, 6, 0.5)
    if name == "a.parquet":
        smbpp.to_frame(instance).to_parquet(path)
    elif name.startswith("a."):
        smbpp.write(smbpp.solve(instance) if name == "a.json" else instance, path)
    clean = (path if path.exists() else next(SAMPLES.rglob(name))).read_bytes()
    junk = [b"", b'"', b",", b"\n", b"-", b"[", b"{}", b"null", b"1e999", b"\xff", b"\0", b"9" * 5000, b"true", b"."]
    for seed in seeds(150):
        random = np.random.default_rng(seed)
        at = random.integers(len(clean))
        rest = clean[at + random.integers(4) :] if random.random() < 0.9 else b""
        path.write_bytes(clean[:at] + junk[random.integers(len(junk))] + rest)
        for reader in (smbpp.read, smbpp.read_prices, smbpp.read_result):
            try:
                reader(path)
            except InputError as error:
                assert path.name in str(error)
                refused += reader is smbpp.read
    assert refused > 20
