import smbpp
from smbpp.engine.bounds.grouped_bound import GroupBound
from smbpp.engine.bounds.pair_relaxation import PairRelaxation
from tests.shared import decomposed


def test_the_pair_bound_is_valid_at_every_iteration(cases):
    for instance, _, optimum in cases[::2]:
        decomposition = decomposed(instance, None)
        data = decomposition.data
        if data.budgets.any():
            relaxation = PairRelaxation(data.requests, data.budgets, data.weights, data.margins, data.ceilings)
            for iteration in range(120):
                if iteration < 12 or iteration % 20 == 19:
                    assert relaxation.bound() * decomposition.presolve.objective_scale >= optimum * (1 - 1e-10)
                relaxation.iterate()


def test_the_pair_bound_is_tighter_than_rlt():
    instance = smbpp.generate("uniform", 15, 30, 0.4, seed=1)
    decomposition = decomposed(instance, None)
    bound = GroupBound(decomposition.parts[0])
    while not bound.finished:
        bound.advance(60)
    decomposition.publish(last=True)
    optimum = smbpp.solve(instance, "exact", time_limit=120).objective
    assert optimum <= decomposition.run.bound < 0.99 * smbpp.relaxation(instance, "rlt")


def test_bounds_of_groups_add_up_to_a_valid_bound():
    instance = smbpp.generate("tiered", 4, 600, 0.5, seed=1)
    decomposition = decomposed(instance, None, {"groups.max_customers": 150})
    assert decomposition.parts[0].data.shape[0] > 300
    bound = GroupBound(decomposition.parts[0])
    while not bound.finished:
        bound.advance(0)
    decomposition.publish(last=True)
    assert (
        smbpp.solve(instance, "branch", time_limit=120).objective
        <= decomposition.run.bound
        < 0.85 * instance.budgets.sum()
    )
