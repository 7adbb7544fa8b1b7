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


def test_tuning_is_passed_in():
    instance = smbpp.generate("uniform", 8, 20, 0.3, seed=1)
    assert smbpp.solve(instance, Branch(), threads=1).nodes > 0
    without_a_tree = Branch(tuning={"tree.max_work_per_node": 0})
    assert smbpp.solve(instance, without_a_tree, threads=1, time_limit=0.2).nodes == 0


def test_a_wrong_tuning_number_is_refused():
    with pytest.raises(smbpp.InputError, match=r"did you mean 'walk\.cold'"):
        Branch(tuning={"walk.colt": 1})
