"""Worked examples in which a stock, or revenue that cannot be earned, must not hide the optimum."""

import pytest

import smbpp
from smbpp import Instance, Rule
from tests.oracle import check_constrained, constrained_optimum
from tests.shared import decomposed

BUDGETS_BY_BUNDLE = {
    "ab": [5, 12, 7, 10, 7, 8, 6, 16, 18, 14, 6, 15, 7, 9, 7, 10, 8, 13],
    "a": [3, 9],
    "b": [3, 6],
}
REPEATED_BUNDLES = Instance(
    [["ab".index(name) for name in bundle] for bundle, budgets in BUDGETS_BY_BUNDLE.items() for _ in budgets],
    [budget for budgets in BUDGETS_BY_BUNDLE.values() for budget in budgets],
    stock={0: 5},
)
WITH_QUANTITIES = Instance.from_matrix(
    [[2, 4, 4, 4, 0, 2, 2, 4, 2, 4, 2, 4, 4], [4, 2, 2, 2, 4, 2, 0, 4, 2, 4, 0, 4, 2]],
    [16, 40, 31, 27, 13, 24, 14, 24, 20, 17, 6, 41, 41],
    stock={0: 10},
    max_prices=[13, 13],
)


@pytest.mark.parametrize(
    ("instance", "step", "optimum"),
    [(REPEATED_BUNDLES, 1, 71), (WITH_QUANTITIES, 1, 110), (WITH_QUANTITIES, None, 116.25)],
)
def test_many_ties_under_a_stock(instance, step, optimum):
    assert constrained_optimum(instance, price_step=step) == pytest.approx(optimum)
    check_constrained(smbpp.solve(instance, price_step=step, threads=1, time_limit=120), optimum)


def test_a_huge_count_beside_a_sold_out_product():
    instance = Instance.from_matrix(
        [
            [1, 0, 0.5, 0, 0, 0, 0, 1, 0, 0, 1.5],
            [0, 1.5, 1, 0, 0, 1, 1.5, 1, 1.5, 0, 0],
            [0, 0, 1, 1.5, 0, 0, 1, 0, 0.5, 0, 0],
            [0, 0, 0.5, 0, 1.5, 0, 1, 1, 0, 1.5, 0],
        ],
        [1, 5, 9, 5, 3, 3, 10, 5, 8, 3, 2],
        weights=[1, 1e9, 1e9, 1, 1, 1e9, 1e9, 1e9, 1e9, 1, 1],
        current_prices=[4.5, 4.5, 3.5, 0.5],
        stock={0: 5e8, 1: 0},
    )
    result = smbpp.solve(instance, price_step=1, price_ending=0.5, max_changes=2, threads=1, time_limit=120)
    assert (result.status, result.objective) == ("optimal", 8.25)


@pytest.mark.parametrize(
    "obstacle", [{"stock": {2: 0}}, {"rules": [Rule({2: 1, 3: 1}, lower=6)]}], ids=["sold out", "priced out by a rule"]
)
def test_a_huge_count_that_cannot_buy_leaves_the_bound_of_the_others(obstacle):
    instance = Instance([[0, 1], [0], [1], [0, 2, 3]], [2, 3, 4, 5], weights=[1, 1, 1, 1e11], **obstacle)
    decomposition = decomposed(instance, None)
    (part,) = decomposition.parts
    part.tighten(7 / decomposition.presolve.objective_scale)
    assert not part.closed
    check_constrained(smbpp.solve(instance, threads=1, time_limit=120), 7)


def test_nothing_to_earn_is_proven():
    instance = Instance([[0, 1], [0], [0, 2]], [2, 3, 4], weights=[1, 1e9, 2], stock={0: 0})
    result = smbpp.solve(instance, threads=1, time_limit=120)
    assert (result.status, result.bound) == ("optimal", 0)
