import math

import numpy as np
import pytest

import smbpp
from smbpp import InputError, Instance, Rule, solve
from tests.conftest import FORMULATIONS
from tests.oracle import check_constrained, constrained_case, constrained_optimum, constrained_value
from tests.seeded import seeds


def check(seed, proven, **method):
    """Whether the optimum was reached."""
    instance, options = constrained_case(seed)
    if (optimum := constrained_optimum(instance, **options)) == -math.inf:
        with pytest.raises(InputError):
            solve(instance, **method, **options)
        return True
    result = solve(instance, **method, **options)
    check_constrained(result, optimum, proven)
    return result.objective > optimum - 1e-6


def test_auto_equals_brute_force(request):
    for seed in seeds(request.config.getoption("--cases") // 6):
        check(seed, True, threads=1 + seed % 2)


def test_the_search_alone_keeps_everything_and_nearly_always_finds_the_optimum(request):
    cases = seeds(request.config.getoption("--cases") // 3)
    assert np.mean([check(seed, False, method="search", iterations=1500, threads=1) for seed in cases]) > 0.95


def test_branch_and_a_named_solver_give_valid_bounds():
    for seed in seeds(10):
        check(seed, False, method="branch", time_limit=0.03)
        check(seed, True, formulation="m2")


def test_every_formulation_on_every_backend(backend):
    for seed in seeds(500, 512):
        check(seed, True, method="exact", formulation=FORMULATIONS[seed % 4], backend=backend)


@pytest.mark.parametrize("method", ["auto", "exact", "search"])
@pytest.mark.parametrize(
    ("bundles", "budgets", "weights", "stock", "optimum"),
    [
        ([["a"]] * 3, [5, 6, 7], None, {"a": 2}, 12),
        ([["a"]] * 3, [5, 5, 5], None, {"a": 2}, 10),
        ([["a"], ["a"]], [5, 6], [1000, 300], {"a": 777}, 3885),
        ([["a", "b"], ["a"], ["b"]], [10, 6, 6], None, {"a": 1, "b": 1}, 12),
    ],
)
def test_worked_examples_with_stock(method, bundles, budgets, weights, stock, optimum, tmp_path):
    limit = {"iterations": 1000} if method == "search" else {}
    result = solve(Instance(bundles, budgets, weights=weights, stock=stock), method, **limit)
    assert result.revenue == optimum
    assert result.binding[0].startswith("the stock")
    for name in ("saved.json", "saved.xlsx"):
        smbpp.write(result, tmp_path / name)
        assert smbpp.read_result(tmp_path / name) == result


def test_evaluate_chooses_the_best_among_the_tied():
    for seed in seeds(60):
        random = np.random.default_rng(seed)
        wants = random.integers(0, 3, (3, 6))
        prices = random.integers(1, 6, 3).astype(float)
        instance = Instance.from_matrix(
            wants,
            prices @ wants + (random.random(6) < 0.1),
            weights=random.integers(1, 3, 6),
            stock=random.integers(0, 9, 3),
        )
        scored = smbpp.evaluate(instance, prices)
        best = constrained_value(instance, prices)
        assert scored.broken if best == -math.inf else (scored.objective, scored.broken) == (best, ())


@pytest.mark.parametrize("method", ["auto", "exact", "search"])
def test_a_circle_of_rules_is_kept_where_it_lies_above_every_budget(method):
    rules = [Rule({"b": 1, "a": -1}, lower=4), Rule({"b": 1, "a": -1.5}, upper=0)]
    limit = {"iterations": 1000} if method == "search" else {}
    result = solve(Instance([["a"], ["b"], ["c"]], [2, 2, 5], rules=rules), method, **limit)
    assert result.prices == pytest.approx({"a": 8, "b": 12, "c": 5})


def test_rules_that_only_cap_prices_and_contradict_the_limits_are_named():
    rules = [Rule({"a": 1, "b": 1}, upper=3), Rule({"a": 1}, upper=0)]
    instance = Instance([["a", "b"]], [6], min_prices=[2, 2], max_prices=[5, 8], rules=rules)
    with pytest.raises(InputError, match="no prices"):
        solve(instance, price_step=1, price_ending=0.99)


def test_a_rule_can_push_a_price_above_every_budget_and_an_unwanted_one_rests():
    rules = [Rule({"gold": 1, "basic": -30}, lower=0), Rule({"spare": 1, "basic": -1}, lower=2)]
    instance = Instance([["basic"], ["gold"]], [10, 1], products=["basic", "gold", "spare"], rules=rules)
    prices = solve(instance).prices
    assert (prices["basic"], prices["spare"]) == (10, 12)
    assert prices["gold"] >= 300


@pytest.mark.parametrize(
    ("fields", "options", "named"),
    [
        (
            {
                "rules": [
                    Rule({0: 1, 1: -1}, 1),
                    Rule({1: 1, 2: -1}, 1),
                    Rule({2: 1, 0: -1}, 1),
                    Rule({0: 1, 1: -1}, upper=0, name="flat"),
                ]
            },
            {},
            ["the rule '0 - 1 >= 1'", "the rule 'flat'"],
        ),
        (
            {"rules": [Rule({0: 1, 1: -1}, 5), Rule({2: 1, 1: 1}, 1)], "max_prices": [6, 9, 9], "costs": [1, 2, 3]},
            {},
            ["the rule '0 - 1 >= 5'", "the highest price 6 of 0", "the cost 2 of 1"],
        ),
        ({"stock": [0, 9, 9], "max_prices": [3, 9, 9]}, {}, ["the stock 0 of 0", "the highest price 3 of 0"]),
        ({"rules": [Rule({0: 1, 1: -1}, 0.5, 0.5)]}, {"price_step": 1}, ["the rule '0 - 1 = 0.5'", "the price step 1"]),
        (
            {"stock": [0, 0, 9], "current_prices": [1, 1, 1]},
            {"max_changes": 1},
            ["the stock 0 of 0", "the stock 0 of 1", "the cap of 1 on the prices that change"],
        ),
    ],
)
def test_a_contradiction_names_a_smallest_set(fields, options, named):
    with pytest.raises(InputError, match="no prices can keep all of these together") as raised:
        solve(Instance([[0], [1], [2]], [5, 5, 5], **fields), **options)
    assert str(raised.value).split("\n  ")[1:] == named


def test_what_a_method_cannot_honour_is_an_error():
    instance = smbpp.generate("market", 4, 40, stock_share=0.5)
    for attempt in (
        lambda: solve(instance, "top-budget"),
        lambda: smbpp.recommend(instance),
        lambda: smbpp.holdout(instance),
    ):
        with pytest.raises(InputError, match=r"cannot honour a stock.*(solve|auto)"):
            attempt()
    with pytest.raises(InputError, match="the start prices break the stock"):
        solve(instance, start=[0] * 4)


def test_a_problem_too_large_for_a_tableau():
    free = smbpp.generate("market", 120, 2000, seed=1)
    best = solve(free, "search", iterations=30_000, threads=1)
    ladder = [Rule({i: 1, i + 1: -1}, lower=5) for i in range(0, 40, 2)]
    instance = free.replace(rules=ladder, stock=np.ceil(0.6 * free.requests.sum(axis=0)))
    for step in (None, 1):
        result = solve(instance, "search", iterations=30_000, threads=1, price_step=step)
        prices = result.evaluation.prices
        assert (prices[0:40:2] - prices[1:40:2] >= 5 - 1e-6).all()
        assert ((free.requests @ prices < free.budgets - 1e-5) @ free.requests <= instance.stock).all()
        assert result.revenue > 0.8 * best.revenue


def test_an_equality_rule_in_the_millions_with_a_step_of_a_cent():
    rule = smbpp.Rule({"b": 1, "a": -3}, -2_900_000, -2_900_000)
    instance = Instance([["a"], ["b"]], [1_680_000, 1_200_000], rules=[rule], max_prices=[2_400_000] * 2)
    result = solve(instance, price_step=0.01, time_limit=2, threads=1)
    assert result.prices["b"] == pytest.approx(3 * result.prices["a"] - 2_900_000, abs=1e-6)
