from smbpp import solve
from smbpp.methods import TopBudget
from tests.shared import LADDER, trace


def test_top_budget_solves_once_and_claims_no_bound():
    result = solve(LADDER, "top-budget")
    assert trace(result) == [("start", 3, 135, True)]
    assert (result.status, result.bound) == ("feasible", 264)
    assert solve(LADDER, TopBudget(share=0.7)).revenue == 160
