import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError, Instance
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
        ("in.xls", "", "unknown kind of file"),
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


@pytest.mark.parametrize("suffix", ["txt", "json", "csv", "xlsx"])
def test_damage_raises_only_our_error(tmp_path, suffix):
    path, random, refused = tmp_path / f"a.{suffix}", np.random.default_rng(0), 0
    instance = smbpp.generate("tiered", 4, 6, 0.5)
    smbpp.write(smbpp.solve(instance) if suffix == "json" else instance, path)
    clean = path.read_bytes()
    junk = [b"", b'"', b",", b"\n", b"-", b"[", b"{}", b"null", b"1e999", b"\xff", b"\0", b"9" * 5000, b"true", b"."]
    for _ in range(400):
        at = random.integers(len(clean))
        rest = clean[at + random.integers(4) :] if random.random() < 0.9 else b""
        path.write_bytes(clean[:at] + junk[random.integers(len(junk))] + rest)
        for reader in (smbpp.read, smbpp.read_prices, smbpp.read_result):
            try:
                reader(path)
            except InputError as error:
                assert path.name in str(error)
                refused += reader is smbpp.read
    assert refused > 100
