import pytest

from smbpp import Instance, solve
from tests.oracle import awkward_instance, brute_force, check_result
from tests.seeded import seeds


@pytest.mark.parametrize(("method", "revenues"), [("add-swap", [5, 8]), ("top-budget", [5, 5])])
def test_one_and_two_customers(method, revenues):
    instances = [Instance([[0]], [5]), Instance([[0], [1]], [5, 3])]
    assert [solve(instance, method).revenue for instance in instances] == revenues


@pytest.mark.parametrize("method", ["add-swap", "top-budget"])
def test_heuristics_keep_every_promise(method):
    for seed in seeds(30):
        instance, step = awkward_instance(seed)
        check_result(solve(instance, method, price_step=step), brute_force(instance, step), proven=False)
