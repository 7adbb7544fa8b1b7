import numpy as np
import pytest

import smbpp
from smbpp.core.problem import Problem
from smbpp.core.reductions import FOR_ENGINE, FOR_SOLVER, Chain
from tests.oracle import brute_force


def check_chain(problem, kinds, optimum, random):
    instance = problem.instance
    chain = Chain(problem, kinds)
    small = chain.reduced.instance
    scale = chain.objective_scale
    reduced_optimum = brute_force(small, chain.reduced.step) if small.num_customers and small.num_products else 0
    assert reduced_optimum * scale == pytest.approx(optimum, abs=1e-9)
    near = problem.projected(random.uniform(0, 6, instance.num_products))
    prices = chain.forward(near)
    earned = smbpp.evaluate(small, prices).objective * scale
    assert earned >= smbpp.evaluate(instance, near).objective - 1e-9
    for anchor in (None, problem.projected(random.uniform(0, 6, instance.num_products))):
        restored = chain.invert(prices, anchor)
        assert np.array_equal(restored, problem.projected(restored))
        assert smbpp.evaluate(instance, restored).objective == pytest.approx(earned)


def test_presolve_keeps_the_optimum_and_maps_prices_both_ways(cases):
    random = np.random.default_rng(0)
    for instance, step, optimum in cases:
        check_chain(Problem(instance, step), FOR_ENGINE, optimum, random)


@pytest.mark.parametrize("kinds", [FOR_ENGINE, FOR_SOLVER], ids=["engine", "solver"])
def test_a_chain_is_right_after_each_of_its_steps(cases, kinds):
    random = np.random.default_rng(0)
    for instance, step, optimum in cases[::6]:
        for length in range(1, len(kinds) + 1):
            check_chain(Problem(instance, step), kinds[:length], optimum, random)


def test_a_reduction_that_does_not_apply_is_left_out():
    def applied(step):
        chain = Chain(Problem(smbpp.Instance([[0, 1], [0], [1]], [2, 3, 4]), step), FOR_ENGINE)
        return [type(reduction).__name__ for reduction in chain.applied]

    assert applied(None) == ["SortIntoParts", "ScaleForEngine"]
    assert applied(1) == ["RoundToStep", "CountInSteps", "SortIntoParts"]
