from pathlib import Path

import numpy as np
import openpyxl
import pytest

import smbpp
from smbpp import InputError, Instance
from smbpp.experiments import load_runs, read_experiment
from tests.oracle import awkward_instance, exact_revenue

NAMES = [
    "007",
    "NA",
    "1e5",
    "é,ü",
    "a;b",
    '"q"',
    "=1+2",
    "'=x",
    "<b>",
    "$x^$",
    "[red]",
    "-",
    "@a",
    "two\nlines",
]
NAMES += ["日本", "yes", "http://a"]
TABLES = [(suffix, layout) for suffix in ("csv", "tsv", "xlsx") for layout in ("list", "matrix", "long")]
SAMPLES = Path(__file__).parent / "samples"


def named_instance(seed):
    instance, _ = awkward_instance(seed)
    random = np.random.default_rng(seed)
    m, n = instance.requests.shape
    return instance.replace(
        products=random.permutation(NAMES)[:n].tolist(),
        customers=random.permutation(NAMES)[:m].tolist(),
        budgets=random.choice([1.234, 1234, 0.1 + 0.2, 1e-7, 1e22, 0, random.random()], m),
        current_prices=random.choice([2.125, 3], n) if seed % 2 else None,
    )


@pytest.mark.parametrize(("suffix", "layout"), [*TABLES, ("json", None)])
def test_what_is_written_reads_back_equal(tmp_path, suffix, layout):
    path, table = tmp_path / f"a.{suffix}", tmp_path / f"p.{suffix}" if suffix in ("csv", "tsv") else None
    for seed in range(40):
        instance = named_instance(seed)
        smbpp.write(instance, path, layout=layout, products=table)
        assert smbpp.read(path, products=table) == instance, seed


def test_txt_round_trip(tmp_path):
    instance = smbpp.generate("tiered", 30, 20, 0.05)
    instance = instance.replace(budgets=instance.budgets / 7)
    smbpp.write(instance, tmp_path / "a.txt")
    assert smbpp.read(tmp_path / "a.txt") == instance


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


def test_nothing_is_lost_in_silence(tmp_path):
    for instance, name, message in [
        (Instance([[0]], [1], weights=[2]), "a.txt", "cannot hold counts"),
        (Instance([[0]], [1], costs=[1]), "a.csv", "need a second file"),
        (Instance([["a", "A"]], [1]), "a.csv", "only in case"),
    ]:
        (tmp_path / name).write_text("before")
        with pytest.raises(InputError, match=message):
            smbpp.write(instance, tmp_path / name)
        assert (tmp_path / name).read_text() == "before"
    assert len(list(tmp_path.iterdir())) == 2
    smbpp.write(Instance([["a|b"]], [1]), tmp_path / "a.csv")
    assert smbpp.read(tmp_path / "a.csv").products == ("a|b",)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
def test_saved_prices_earn_the_revenue_shown(tmp_path, suffix):
    instance = smbpp.generate("uniform", len(NAMES), 25, 0.3, seed=4)
    instance = instance.replace(products=NAMES, budgets=instance.budgets / 7)
    result, path = smbpp.solve(instance, "top-budget"), tmp_path / f"a.{suffix}"
    smbpp.write(result, path)
    assert smbpp.read_prices(path, instance) == result.prices
    assert exact_revenue(instance, result.prices) == pytest.approx(result.revenue, rel=1e-13)
    if suffix in ("xlsx", "json"):
        assert smbpp.read_result(path) == result


def test_names_never_become_formulas(tmp_path):
    result = smbpp.solve(Instance([["=1+2"]], [5], customers=["=A1"]))
    for suffix in ("csv", "xlsx"):
        smbpp.write(result, tmp_path / f"a.{suffix}")
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "'=1+2,5,1,5"
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [sheet.title for sheet in book if sheet.sheet_state == "visible"] == ["prices", "customers", "summary"]
    assert [(book[name]["A2"].value, book[name]["A2"].data_type) for name in ("prices", "customers")] == [
        ("=1+2", "s"),
        ("=A1", "s"),
    ]


def test_files_of_format_version_1_open_whole():
    instance = Instance(
        [["tow", "sound"], ["tow"], []],
        [900, 400.5, 7],
        weights=[1, 2, 1],
        customers=["a", "b", "c"],
        costs=[10, 20],
        min_prices=[50, 0],
        max_prices={"sound": 450},
        current_prices=[300, 300],
    )
    assert smbpp.read(SAMPLES / "v1" / "instance.json") == instance
    for name in ("result.json", "result.xlsx"):
        result = smbpp.read_result(SAMPLES / "v1" / name)
        assert (result.instance, result.prices, result.revenue) == (instance, {"tow": 400, "sound": 450}, 1650)
        assert (result.method, result.backend, result.price_step, len(result.steps)) == ("add-swap", "highs", 1, 2)
    assert smbpp.read_prices(SAMPLES / "v1" / "evaluation.json") == {"tow": 400, "sound": 450}
    runs = load_runs(SAMPLES / "v1" / "runs.jsonl")
    assert runs[["contender", "status", "revenue"]].to_numpy().tolist() == [["exact", "optimal", 1650]]
    assert len(read_experiment(SAMPLES / "v1" / "plan.toml").tasks) == 6
