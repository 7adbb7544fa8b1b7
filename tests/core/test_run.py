from smbpp_backends.highs import Highs

import smbpp
from smbpp import solve
from smbpp.backend import Outcome
from tests.oracle import brute_force, check_result
from tests.seeded import seeds
from tests.shared import SMALL


def test_a_bound_under_the_prices_found_is_dropped():
    class Understating(Highs):
        def solve(self, program, job):
            job.report = None
            outcome = super().solve(program, job)
            return Outcome("optimal", outcome.values, outcome.bound / 2)

    result = solve(SMALL, "exact", backend=Understating())
    assert (result.status, result.revenue, result.bound) == ("feasible", 7, 9)


def test_huge_budgets_keep_their_buyers_although_rounding_outgrows_the_slack():
    for seed in seeds(20):
        instance = smbpp.generate("uniform", 4, 9, 0.5, seed=seed)
        instance = instance.replace(budgets=instance.budgets / 7 * 1e13)
        check_result(smbpp.solve(instance, "branch"), brute_force(instance))
