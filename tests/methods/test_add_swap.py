from smbpp import Instance, solve
from smbpp.methods import AddSwap
from tests.shared import LADDER, trace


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
