import numpy as np
import openpyxl
import pytest

import smbpp
from smbpp import InputError, Instance
from tests.oracle import awkward_instance, exact_revenue
from tests.seeded import seeds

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

NAMES += ["日本", "yes", "http://a", "none", "2 x a", "a + b", "a", "a x2", "(1, 2)", "Name", "7"]

TABLES = [(suffix, layout) for suffix in ("csv", "tsv", "xlsx") for layout in ("list", "matrix", "long")]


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


def wanted(instance):
    return [dict(bundle) if instance.has_quantities else set(bundle) for bundle in instance.bundles]


@pytest.mark.parametrize(("suffix", "layout"), [*TABLES, ("json", None)])
@pytest.mark.slow
def test_what_is_written_reads_back_equal(tmp_path, suffix, layout):
    path = tmp_path / f"a.{suffix}"
    table = tmp_path / f"p.{suffix}" if suffix in ("csv", "tsv") else None
    for seed in seeds(60):
        instance = named_instance(seed)
        smbpp.write(instance, path, layout=layout, products=table)
        assert smbpp.read(path, products=table) == instance
        if table and any(instance.bundles):  # without a products table, nothing settles a doubtful name
            assert wanted(smbpp.read(path)) == wanted(instance)


def test_txt_round_trip(tmp_path):
    instance = smbpp.generate("tiered", 30, 20, 0.05)
    instance = instance.replace(budgets=instance.budgets / 7)
    smbpp.write(instance, tmp_path / "a.txt")
    assert smbpp.read(tmp_path / "a.txt") == instance


def test_nothing_is_lost_in_silence(tmp_path):
    for instance, name, message in [
        (Instance([[0]], [1], weights=[2]), "a.txt", "cannot hold counts"),
        (Instance([{0: 2}], [1]), "a.txt", "cannot hold counts, quantities"),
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
    result = smbpp.solve(instance, "top-budget")
    path = tmp_path / f"a.{suffix}"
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


def test_a_workbook_keeps_every_digit_as_a_number_and_every_name_as_typed(tmp_path):
    prices = {"SKU_x0020_1": 0.1 + 0.2, "_x005F_": 1 / 3}
    smbpp.write(prices, tmp_path / "a.xlsx")
    assert smbpp.read_prices(tmp_path / "a.xlsx") == prices
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "a.xlsx").active["B"][1:]] == list(prices.values())
