import json

import pytest

import smbpp
from smbpp import InputError, Instance
from smbpp.experiments import load_runs, read_experiment
from tests.conftest import SAMPLES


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


def test_a_version_1_result_that_charged_over_the_budget_opens_with_its_true_revenue(caplog, tmp_path):
    result = smbpp.read_result(SAMPLES / "v1" / "over_budget.json")
    assert (result.prices, result.revenue, result.status) == ({0: 20_000_000}, 0, "feasible")
    assert "stored revenue of 20000000" in caplog.text
    edited = (SAMPLES / "v1" / "result.json").read_text().replace('"tow": 400', '"tow": 399')
    (tmp_path / "edited.json").write_text(edited)
    with pytest.raises(InputError, match="the file was changed"):
        smbpp.read_result(tmp_path / "edited.json")


VERSION_2 = Instance(
    [{"tow": 2, "sound": 0.5}, ["tow"], ["sound"]],
    [900, 400.5, 100],
    weights=[1, 2, 1],
    stock={"tow": 4},
    rules=[smbpp.Rule({"tow": 1, "sound": -1}, upper=300)],
    headroom=0.1,
)


def test_files_of_format_version_2_open_whole():
    folder = SAMPLES / "v2"
    assert smbpp.read(folder / "instance.json") == VERSION_2
    for name in ("result.json", "result.xlsx"):
        result = smbpp.read_result(folder / name)
        assert (result.instance, result.prices, result.revenue) == (VERSION_2, {"tow": 400, "sound": 100}, 1750)
    advice, schemes = (smbpp.read_result(folder / f"{name}.json") for name in ("recommendation", "schemes"))
    assert (advice.prices, advice.instance.num_customers) == ({"a": 10}, 12)
    quotes = {name: scheme.quote(["a", "b"]) for name, scheme in schemes.items() if name != "items"}
    assert quotes == {"pure": 4, "customized": 4, "size": 5, "mixed": 5, "personalized": 5}
    assert smbpp.read_result(folder / "scheme.json").prices == {"any 1": 4, "any 2": 5}


def test_files_of_format_version_3_open_whole():
    folder = SAMPLES / "v3"
    sales = smbpp.read(folder / "sales.json")
    assert (sales.paid.tolist(), sales.unit_prices.tolist()) == ([50, 8], [10, 30, 8])
    assert (list(sales.accounts), list(sales.segments)) == (["Ash", None], ["shop", "web"])
    assert sales.dates.astype(str).tolist() == ["2025-01-31", "NaT"]
    assert smbpp.read_result(folder / "result.json").instance.accounts[0] == "Ash"
    for name in ("recommendation.json", "recommendation.xlsx"):
        advice = smbpp.read_result(folder / name)
        assert (advice.randomised, advice.actual, advice.data.won.tolist()) == (True, 7.25, [True] * 4 + [False] * 4)
        assert (advice.segments["dealer"].prices, advice.segments["retail"].prices) == ({"a": 10}, {"a": 20})
    assert smbpp.read_result(folder / "schemes.json")["pure"].actual == 29


def test_a_rule_that_is_named_by_a_number_can_be_shown(read):
    document = {"format": "smbpp-instance", "version": 3, "products": ["tow"], "bundles": [[0]], "budgets": [9]}
    document["rules"] = [{"terms": [["tow", 1]], "upper": 5, "name": 7}]
    assert smbpp.evaluate(read(json.dumps(document), "in.json"), [6]).broken == ("the rule '7'",)
