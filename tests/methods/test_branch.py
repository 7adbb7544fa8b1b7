import smbpp
from tests.oracle import brute_force, check_result


def test_branch_equals_brute_force(cases):
    for instance, step, optimum in cases:
        check_result(smbpp.solve(instance, "branch", price_step=step), optimum)


def test_one_huge_budget_hides_nobody(cases):
    for instance, step, _ in cases[::3]:
        if step is None:
            lopsided = instance.replace(budgets=[1e7, *instance.budgets[1:]])
            check_result(smbpp.solve(lopsided, "branch"), brute_force(lopsided))
