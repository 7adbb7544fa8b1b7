import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import smbpp
from smbpp import InputError, Instance, evaluate


def test_names_indices_and_matrices_agree():
    named = Instance([["tow", "sound", "tow"], ["tow"], []], [900, 400, 5])
    matrix = np.array([[1, 1, 0], [1, 0, 0]])
    assert named.bundles == (("tow", "sound"), ("tow",), ())
    assert named == Instance([[0, 1], [0], []], [900, 400, 5], products=["tow", "sound"])
    for form in (matrix, matrix.tolist(), matrix.astype(bool), sparse.coo_array(matrix), sparse.csc_matrix(matrix)):
        assert named == Instance.from_matrix(form, [900, 400, 5], products=["tow", "sound"])
    assert named != named.replace(weights=[1, 2, 1])


def test_an_instance_and_its_copies_are_immutable():
    budgets = np.array([3.0, 4.0])
    instance = Instance([[0], [1]], budgets)
    budgets[0] = 9
    for each in (instance, pickle.loads(pickle.dumps(instance))):
        assert each.budgets.tolist() == [3, 4]
        with pytest.raises(AttributeError):
            each.budgets = budgets
        for array in (each.budgets, each.costs, each.requests.indices):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budgets": [1, -2]}, "customer 1: the budget -2 is negative"),
        ({"budgets": [1, np.nan]}, "customer 1: the budget nan is not a finite"),
        ({"budgets": [np.inf, 1]}, "customer 0: the budget inf is not a finite"),
        ({"budgets": [1, None]}, "customer 1: the budget is missing"),
        ({"budgets": [1, "2"]}, "customer 1: the budget '2' is not"),
        ({"budgets": [1]}, "expected 2 budgets"),
        ({"weights": [1, 0]}, "customer 1: the weight must be above 0"),
        ({"bundles": [["tow"], ["sond"]]}, "bundle 1: unknown product 'sond' .did you mean 'sound'"),
        ({"bundles": [[0], [2]]}, "unknown product 2"),
        ({"bundles": [[0], [-1]], "products": None}, "unknown product -1"),
        ({"bundles": [[0], [10**12]], "products": None}, "more than the limit"),
        ({"bundles": ["tow", "sound"]}, "a bundle must be a list"),
        ({"bundles": [[0.5], [1]]}, "text or a whole number"),
        ({"products": ["tow", "sound", "tow"]}, "'tow' is listed twice"),
        ({"costs": {"tow": 5}, "max_prices": {"tow": 4}}, "product 'tow': the highest price 4 is below the cost 5"),
        ({"min_prices": [0, 5], "max_prices": [9, 4]}, "product 'sound'.*below the lowest price"),
        ({"costs": {"tows": 5}}, "unknown product 'tows'"),
    ],
)
def test_bad_data_is_refused_with_its_place(changes, message):
    with pytest.raises(InputError, match=message):
        Instance(**{"bundles": [["tow"], ["sound"]], "budgets": [1, 2], "products": ["tow", "sound"]} | changes)


def test_a_matrix_holds_only_zeros_and_ones():
    with pytest.raises(InputError, match=r"holds 2\.0 for product 1 and customer 0"):
        Instance.from_matrix([[0, 1], [2, 0]], [1, 1])


def test_a_tie_sells_and_no_more():
    instance = Instance([[0, 1]], [0.3])
    assert evaluate(instance, [0.1, 0.2]).buyers == 1
    assert evaluate(instance, [0.1, 0.2 + 1e-9]).buyers == 0


def test_weights_costs_and_empty_bundles():
    instance = Instance([["a", "b"], ["a"], [], ["b"]], [9, 4, 7, 2], weights=[2, 3, 5, 1], costs={"a": 1, "b": 2})
    for prices in ({"b": 5, "a": 4}, [4, 5], pd.Series({"b": 5, "a": 4})):
        scored = evaluate(instance, prices)
        assert (scored.revenue, scored.objective, scored.buyers) == (30, 21, 5)
        assert scored.product_revenues.tolist() == [20, 10]
    with pytest.raises(InputError, match="product 'b': the price is missing"):
        evaluate(instance, {"a": 1})


@pytest.mark.parametrize("kind", ["tiered", "uniform", "rich-poor", "market"])
def test_generators_are_seeded(kind):
    first, again, other = (smbpp.generate(kind, products=12, customers=80, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.requests.shape == (80, 12)
    assert kind == "tiered" or all(first.bundles)


def test_generators_follow_their_recipes():
    tiered = smbpp.generate("tiered", 7, 3000, 0.33, shares=(30, 0, 70))
    assert tiered.requests.nnz == round(0.33 * 7 * 3000)
    assert set(tiered.budgets) == {*range(20, 81), *range(140, 201)}
    assert (tiered.budgets <= 80).sum() == 900
    mixed = smbpp.generate("rich-poor", 30, 400, 0.4, poor_share=0.25)
    assert ((mixed.budgets <= 500).sum(), (mixed.budgets >= 1000).sum()) == (100, 300)
    assert mixed.requests.nnz / 12000 == pytest.approx(0.4, abs=0.02)
    assert smbpp.generate("market", 1000, 5000).requests.nnz / 5000 == pytest.approx(4.95, abs=0.1)


def test_generators_hold_the_matrix_or_the_budgets_fixed():
    def tiered(density=0.2, **options):
        return smbpp.generate("tiered", 10, 50, density, **options)

    assert np.array_equal(tiered().budgets, tiered(0.5).budgets)
    assert tiered().bundles == tiered(shares=(80, 20, 0)).bundles == tiered(seed=5, matrix_seed=0).bundles
    assert np.array_equal(tiered().budgets, tiered(seed=5, budget_seed=0).budgets)
    assert tiered().bundles != tiered(seed=5, budget_seed=0).bundles
    with pytest.raises(InputError, match="takes no density"):
        smbpp.generate("market", 5, 5, 0.1)
