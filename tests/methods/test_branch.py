import pytest

import smbpp
from smbpp.methods import Branch
from tests.oracle import brute_force, check_result


def test_branch_equals_brute_force(cases):
    for instance, step, optimum in cases:
        check_result(smbpp.solve(instance, "branch", price_step=step), optimum)


def test_one_huge_budget_hides_nobody(cases):
    for instance, step, _ in cases[::3]:
        if step is None:
            lopsided = instance.replace(budgets=[1e7, *instance.budgets[1:]])
            check_result(smbpp.solve(lopsided, "branch"), brute_force(lopsided))


def test_tuning_is_passed_in_and_changes_the_work_but_not_the_answer():
    instance = smbpp.generate("uniform", 12, 30, 0.3, seed=1)
    usual = smbpp.solve(instance, Branch(), threads=1)
    by_prices = smbpp.solve(instance, Branch(tuning={"boxes.price_handicap": 0.1}), threads=1, time_limit=120)
    assert by_prices.revenue == pytest.approx(usual.revenue)
    assert by_prices.nodes > 2 * usual.nodes


@pytest.mark.parametrize(
    ("tuning", "message"), [({"walk.colt": 1}, "did you mean 'walk.cold'"), ({"walk.quench": 1}, "must be like")]
)
def test_a_wrong_tuning_number_is_refused(tuning, message):
    with pytest.raises(smbpp.InputError, match=message):
        Branch(tuning=tuning)
