"""Each command passes its own flags on. Those for reading are in test_reading_flags.py."""

import dataclasses
import json
from pathlib import Path

import pandas as pd
import pytest

import smbpp
from smbpp.experiments import load_runs
from smbpp.experiments.studies import designs
from tests.conftest import REQUESTS


def printed_json(cli, *arguments):
    return json.loads(cli(*arguments, "--json").out)


@pytest.fixture
def shop(cli):
    """The arguments for 600 customers, who would pay twice today's prices."""
    Path("in.csv").write_text("bundle,budget,count\npie,20,300\ntea,8,300\n")
    Path("products.csv").write_text("product,cost,current_price\npie,4,10\ntea,1,4\n")
    return ["in.csv", "--products", "products.csv"]


RESTRICTIONS = {
    "--price-step 3 --price-ending 0.25": lambda pie, tea: pie % 3 == tea % 3 == 0.25,
    "--max-change 10%": lambda pie, tea: 9 <= pie <= 11 and 3.6 <= tea <= 4.4,
    "--max-average-change 10%": lambda pie, tea: pie + tea <= 1.1 * 14 + 1e-6,
    "--min-margin 85%": lambda pie, tea: 0.15 * pie >= 4 - 1e-6 and 0.15 * tea >= 1 - 1e-6,
    "--reprice-at-most 1": lambda pie, tea: pie == 10 or tea == 4,
}


def price_lists_from(cli, command, arguments):
    if command == "plan-test":
        cli(command, *arguments, "--changes", "37%", "-o", "plan.json")
        return smbpp.read_result("plan.json").lists.values()
    if command == "schemes":
        cli(command, *arguments, "--scheme", "items", "-o", "scheme.json")
        scheme = smbpp.read_result("scheme.json")
        return [{name: scheme.quote([name]) for name in ("pie", "tea")}]
    return [printed_json(cli, command, *arguments)["prices"]]


@pytest.mark.parametrize("command", ["solve", "recommend", "schemes", "plan-test"])
@pytest.mark.slow
def test_the_prices_keep_to_each_restriction(cli, shop, command):
    unrestricted = price_lists_from(cli, command, shop)
    for flags, holds in RESTRICTIONS.items():
        assert not all(holds(**prices) for prices in unrestricted), flags
        for prices in price_lists_from(cli, command, [*shop, *flags.split()]):
            assert holds(**prices), (flags, prices)


@pytest.mark.parametrize("flags", RESTRICTIONS)
def test_an_exported_model_has_the_restricted_optimum(cli, shop, flags):
    import highspy

    cli("export", *shop, *flags.split(), "-o", "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    best = printed_json(cli, "solve", *shop, *flags.split())["objective"]
    assert highs.getObjectiveValue() == pytest.approx(best, abs=1e-3)
    assert best < 300 * (16 + 7)


@pytest.mark.parametrize("command", ["solve", "recommend", "plan-test"])
def test_the_seed_is_saved_with_the_answer(cli, shop, command):
    cli(command, *shop, "--seed", 7, "-o", "saved.json")
    assert smbpp.read_result("saved.json").seed == 7


def test_the_seed_of_schemes_draws_the_folds(cli):
    def expected(seed):
        return printed_json(cli, "schemes", REQUESTS, "--scheme", "size", "--seed", seed)["expected"]

    assert expected(1) == expected(1) != expected(2)


@pytest.mark.slow
def test_the_number_of_packages_is_limited(cli):
    Path("in.csv").write_text("bundle,budget,count\na,4,9\nb,4,9\nc,4,9\nd,4,9\na|b,5,9\nc|d,5,9\n")

    def revenue(packages):
        return printed_json(cli, "schemes", "in.csv", "--scheme", "mixed", "--packages", packages)["objective"]

    # A pair with a package brings 4 + 4 + 5, and one without brings 2.5 + 2.5 + 5.
    assert revenue(1) == 9 * (13 + 10) < revenue(2)


@pytest.mark.parametrize("command", ["recommend", "schemes"])
def test_only_quotes_can_be_randomised(cli, shop, command):
    assert "quotes" in cli(command, *shop, "--randomised", code=2).err


def test_iterations_and_threads_give_the_search_of_the_library(cli):
    instance = smbpp.generate("uniform", 30, 200, 0.2)
    smbpp.write(instance, "in.txt")
    flags = ["--method", "search", "--iterations", 3, "--threads", 1, "--seed", 5, "--time-limit", 100]
    printed = printed_json(cli, "solve", "in.txt", *flags)
    expected = smbpp.solve(instance, method=smbpp.methods.Search(iterations=3), threads=1, seed=5, time_limit=100)
    assert printed["iterations"] == expected.iterations
    assert list(printed["prices"].values()) == list(expected.prices.values())
    assert "threads" in cli("solve", "in.txt", "--threads", 0, code=2).err


def test_a_wide_gap_ends_the_proof_early(cli):
    smbpp.write(smbpp.generate("uniform", 30, 200, 0.2), "in.txt")
    printed = printed_json(cli, "solve", "in.txt", "--gap", 0.6, "--time-limit", 100)
    assert printed["status"] == "optimal"
    assert 0.01 < printed["gap"] <= 0.6


def test_explain_gives_the_cost_of_a_limit(cli, shop):
    explanation = printed_json(cli, "solve", *shop, "--max-change", "50%", "--explain")["explanation"]
    assert [cost["cost"] for cost in explanation] == pytest.approx([300 * (20 - 15), 300 * (8 - 6)])


def test_the_solvers_log_is_shown_if_asked_for(cli):
    exact = ["solve", REQUESTS, "--method", "exact", "--backend", "highs", "--gap", 0.9]
    assert "HiGHS" in cli(*exact, "--solver-log").err
    assert "HiGHS" not in cli(*exact).err


def test_with_prices_named_every_other_file_holds_customers(cli):
    Path("north.csv").write_text("bundle,budget\npie,20\n")
    Path("south.csv").write_text("bundle,budget\npie,9\npie,5\n")
    Path("prices.csv").write_text("product,price\npie,9\n")
    assert printed_json(cli, "evaluate", "north.csv", "south.csv", "--prices", "prices.csv")["revenue"] == 18


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("uniform", "seed", 3),
        ("uniform", "matrix_seed", 3),
        ("uniform", "budget_seed", 3),
        ("uniform", "density", 0.6),
        ("uniform", "stock_share", 0.5),
        ("rich-poor", "poor_share", 0.9),
        ("tiered", "shares", [10, 10, 80]),
    ],
)
def test_generate_passes_each_flag_on(cli, kind, name, value):
    text = "/".join(map(str, value)) if isinstance(value, list) else value
    cli("generate", kind, "--products", 5, "--customers", 20, f"--{name.replace('_', '-')}", text, "-o", "out.json")
    assert smbpp.read("out.json") == smbpp.generate(kind, 5, 20, **{name: value}) != smbpp.generate(kind, 5, 20)


def test_convert_writes_the_other_tables(cli, shop):
    Path("rules.csv").write_text("product,is,other,times,plus\npie,at least,tea,2,1\n")
    outputs = ["--products-output", "new_products.csv", "--rules-output", "new_rules.csv"]
    cli("convert", *shop, "--rules", "rules.csv", "new.csv", *outputs)
    assert Path("new_rules.csv").read_text() == Path("rules.csv").read_text()
    assert smbpp.read("new.csv", products="new_products.csv").costs.tolist() == [4, 1]


def test_a_test_has_an_arm_for_a_saved_list_and_is_sized_for_the_gain(cli, shop):
    Path("mine.csv").write_text("product,price\npie,12\ntea,5\n")
    needed = []
    for gain in ("10%", "20%"):
        cli("plan-test", *shop, "--list", "bold=mine.csv", "--gain", gain, "-o", "plan.json")
        plan = smbpp.read_result("plan.json")
        assert plan.lists["bold"] == {"pie": 12, "tea": 5}
        needed.append(plan.requests_needed)
    assert plan.gain == 0.2
    assert needed[0] > needed[1]


def test_a_plan_is_printed_as_it_is_saved_and_reported(cli, shop):
    printed = printed_json(cli, "plan-test", *shop, "-o", "plan.json", "--report", "plan.html")
    assert printed["lists"] == smbpp.read_result("plan.json").lists
    assert "A price test for in.csv" in Path("plan.html").read_text(encoding="utf-8")


def test_the_flags_for_judging_a_test(cli, shop):
    cli("plan-test", *shop, "--changes=-20%,20%", "-o", "plan.json")
    pie_prices = {"today": 10, "down 20%": 8, "up 20%": 12}
    sales = pd.DataFrame({"foo": list(pie_prices) * 200, "product": "pie"})
    sales.assign(order=sales.index, **{"unit price": sales["foo"].map(pie_prices)}).to_csv("sales.csv", index=False)
    judge = ["judge-test", "plan.json", "sales.csv", "--arm-column", "foo"]

    # As many orders in each arm, with margins of 6 today and 8 in the dearer arm.
    assert printed_json(cli, *judge)["gains"]["up 20%"] == pytest.approx(8 / 6 - 1)
    assert list(printed_json(cli, *judge, "--stopped", "down 20%")["gains"]) == ["today", "up 20%"]
    visitors = ["--visitors", "today=1000", "--visitors", "down 20%=1000", "--visitors", "up 20%=1050"]
    assert printed_json(cli, *judge, *visitors)["gains"]["up 20%"] == pytest.approx(8 / 6 / 1.05 - 1)

    cli(*judge, "-o", "verdict.json", "--report", "verdict.html")
    assert smbpp.read_result("verdict.json").requests == dict.fromkeys(pie_prices, 200)
    assert "The price test in sales.csv" in Path("verdict.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_compare_runs_with_its_settings(cli, shop):
    smbpp.write(smbpp.read("in.csv", products="products.csv"), "in.json")
    settings = ["--price-step", 1, "--price-ending", 0.5, "--reprice-at-most", 2, "--threads", 2, "--gap", 0.01]
    variants = ["--seed", 4, "--repeats", 2, "--stock-share", "0.5,1"]
    cli("compare", "in.json", "--method", "auto", *settings, *variants, "-o", "out")
    runs = load_runs("out")
    stored = runs[["price_step", "price_ending", "max_changes", "threads", "gap_limit"]]
    assert stored.drop_duplicates().to_numpy().tolist() == [[1, 0.5, 2, 2, 0.01]]
    assert sorted(runs["seed"]) == [4, 4, 5, 5]
    assert runs["fingerprint"].nunique() == 2


FLAKY = """
from pathlib import Path

def guess(instance):
    if not Path("repaired").exists():
        raise RuntimeError("not yet")
    return [1] * instance.num_products
"""


@pytest.mark.slow
@pytest.mark.parametrize("command", [["compare", "in.txt"], ["study", "heuristics"]], ids=["compare", "study"])
def test_failed_runs_are_repeated_only_if_asked_for(cli, monkeypatch, command):
    tiny = dataclasses.replace(designs.QUICK["heuristics"], cells=[(3, 8, 0.5)])
    monkeypatch.setitem(designs.QUICK, "heuristics", tiny)
    Path("in.txt").write_text("1 1\n5 0\n")
    Path("flaky.py").write_text(FLAKY)

    def failures(*flags):
        cli(*command, "--method", "exact,flaky.py:guess", "--backend", "highs", "-o", "out", *flags)
        return (load_runs("out")["status"] == "failed").sum()

    assert failures() == 1
    Path("repaired").touch()
    assert failures() == 1
    assert failures("--retry-failed") == 0


@pytest.mark.slow
def test_a_full_study_has_the_published_sizes(cli, monkeypatch):
    monkeypatch.setitem(designs.FULL, "density", dataclasses.replace(designs.FULL["density"], cells=[(3, 7, 0.5)]))
    cli("study", "density", "--full", "--seeds", 2, "--method", "auto", "-o", "out")
    assert load_runs("out")["customers"].tolist() == [7, 7]
