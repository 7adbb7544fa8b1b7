import pytest

from smbpp import Instance, solve
from smbpp.methods import AddSwap, TopBudget
from tests.oracle import awkward_instance, brute_force, check_result

# One product, so that each subproblem can be solved by eye. By rank the budgets are 100, 60, 45, 40, 10, 9.
LADDER = Instance([[0]] * 6, [40, 100, 9, 60, 10, 45])


def trace(result):
    return [(step.action, step.subset_size, round(step.revenue, 6), step.kept) for step in result.steps]


def test_added_customers_stay(backend):
    """The best prices are 60 for the first two, 45 for three, and 40 from then on."""
    result = solve(LADDER, AddSwap(initial_size=2, batch=1), backend=backend, time_limit=600)
    assert trace(result) == [
        ("start", 2, 120, True),
        *(("add", k, r, True) for k, r in enumerate([135, 160, 160, 160], 3)),
    ]
    assert result.prices == {0: 40}


def test_a_swap_stays_only_if_it_is_no_worse():
    """{100, 60} gives the price 60. {100, 45} gives 100, and so does every later pair."""
    result = solve(LADDER, AddSwap(initial_size=2, batch=1, add_share=0), time_limit=600)
    assert trace(result) == [("start", 2, 120, True), *[("swap", 2, 100, False)] * 4]
    assert result.revenue == 120


def test_a_kept_swap_changes_the_subset():
    """b's customer replaces the poorer of a's, and is in turn replaced by c's, which earns less and is undone."""
    instance = Instance([["a"], ["a"], ["b"], ["c"]], [50, 20, 15, 5])
    result = solve(instance, AddSwap(batch=1, add_share=0), formulation="m2", time_limit=600)
    assert trace(result) == [("start", 2, 50, True), ("swap", 2, 65, True), ("swap", 2, 55, False)]
    assert result.prices == {"a": 50, "b": 15, "c": 0}


def test_top_budget_solves_once_and_claims_no_bound():
    result = solve(LADDER, "top-budget")
    assert trace(result) == [("start", 3, 135, True)]
    assert (result.status, result.bound) == ("feasible", 264)
    assert solve(LADDER, TopBudget(share=0.7)).revenue == 160


@pytest.mark.parametrize(("method", "revenues"), [("add-swap", [5, 8]), ("top-budget", [5, 5])])
def test_one_and_two_customers(method, revenues):
    instances = [Instance([[0]], [5]), Instance([[0], [1]], [5, 3])]
    assert [solve(instance, method).revenue for instance in instances] == revenues


@pytest.mark.parametrize("method", ["add-swap", "top-budget"])
def test_heuristics_keep_every_promise(method):
    for seed in range(30):
        instance, step = awkward_instance(seed)
        check_result(solve(instance, method, price_step=step), brute_force(instance, step), proven=False)
