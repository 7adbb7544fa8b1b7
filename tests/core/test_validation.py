import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError, Instance, evaluate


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


def test_quantities():
    instance = Instance([{"mug": 2, "tea": 0.5, "pot": 0}, ["mug", "mug"]], [9, 4])
    assert instance == Instance.from_matrix([[2, 1], [0.5, 0], [0, 0]], [9, 4], products=["mug", "tea", "pot"])
    assert instance.bundles == ({"mug": 2, "tea": 0.5}, {"mug": 1})
    assert instance.ceilings.tolist() == [4.5, 18, 0]
    scored = evaluate(instance, [4, 2, 0])
    assert (scored.revenue, scored.product_buyers.tolist(), scored.product_units.tolist()) == (
        13,
        [2, 1, 0],
        [3, 0.5, 0],
    )
    with pytest.raises(InputError, match=r"holds -2\.0 for product 1 and customer 0"):
        Instance.from_matrix([[0, 1], [-2, 0]], [1, 1])
    for quantity in (-1, np.nan, np.inf, "2", None):
        with pytest.raises(InputError, match=r"bundle 1: the quantity .* of 'tea' is not"):
            Instance([["mug"], {"tea": quantity}], [1, 1])


@pytest.mark.parametrize("index", [[10, 30], ["10", "30"], [10.0, 30.0]])
def test_a_series_is_matched_by_name(index):
    def series(*values):
        return pd.Series(values, index=index)

    limits = {"costs": series(1, 3), "min_prices": series(2, 4), "max_prices": series(20, 40)}
    instance = Instance([[30], [10]], [35, 15], products=[30, 10], current_prices=series(5, 6), **limits)
    found = [getattr(instance, name).tolist() for name in (*limits, "current_prices")]
    assert found == [[3, 1], [4, 2], [40, 20], [6, 5]]
    assert evaluate(instance, series(15, 35)).revenue == 50
    assert smbpp.solve(instance, start=series(20, 40)).revenue == 50


def test_a_series_that_only_numbers_its_rows_goes_by_position():
    assert Instance([[30], [10]], [5, 5], products=[30, 10], costs=pd.Series([3, 1])).costs.tolist() == [3, 1]
    assert Instance([[0], [1]], [5, 5], costs=pd.Series([3, 1], index=[1, 0])).costs.tolist() == [1, 3]
    assert Instance([[0], [1]], [5, 5], products=[1, 0], costs=pd.Series({0: 3, 1: 1})).costs.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("index", "message"), [([5, 6], "unknown product 5"), ([10, 6], "unknown product 6"), ([10, 10], "given twice")]
)
def test_a_series_whose_index_does_not_match_is_refused(index, message):
    with pytest.raises(InputError, match=message):
        Instance([[30], [10]], [5, 5], products=[30, 10], costs=pd.Series([1, 2], index=index))


def test_budgets_are_matched_by_name_only_where_the_index_names_the_customers():
    by_name = pd.Series({"Bo": 2, "Ana": 1})
    assert Instance([[0], [0]], by_name, customers=["Ana", "Bo"]).budgets.tolist() == [1, 2]
    shuffled = pd.DataFrame({"who": [0, 1], "bundle": [[0], [1]], "budget": [7, 8]}, index=[1, 0])
    for customers in (None, shuffled["who"], ["Ana", "Bo"]):
        assert Instance(shuffled["bundle"], shuffled["budget"], customers=customers).budgets.tolist() == [7, 8]
