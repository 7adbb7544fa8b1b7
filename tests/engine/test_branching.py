import numpy as np
import pytest

import smbpp
from smbpp.engine.branch_and_bound.tree import Tree
from tests.oracle import awkward_instance, brute_force
from tests.shared import decomposed


def branch_unaided(instance, step, optimum, seconds_left=10.0):
    """With no search to hand it the optimum, a tree that cuts off the wrong node ends with the wrong answer."""
    decomposition = decomposed(instance, step)
    for part in decomposition.parts:
        tree = Tree(part)
        while not part.closed and tree.advance(seconds_left):
            decomposition.publish(last=True)
            assert decomposition.run.bound >= optimum * (1 - 1e-8) - 1e-12
    decomposition.publish(last=True)
    assert decomposition.run.best.objective == pytest.approx(optimum, rel=1e-6)
    assert decomposition.run.proven


def test_the_tree_alone_equals_brute_force(cases):
    for case in cases:
        branch_unaided(*case)


@pytest.mark.parametrize("scale", [1e-6, 1e8])
def test_the_unit_of_money_does_not_matter(cases, scale):
    for instance, step, optimum in cases[::3]:
        money = {name: getattr(instance, name) * scale for name in ("budgets", "costs", "min_prices", "max_prices")}
        branch_unaided(instance.replace(**money), step and step * scale, optimum * scale)


def pytest_generate_tests(metafunc):
    """HiGHS is slow, so it checks one instance for every 25 of `--cases`."""
    if "highs_seed" in metafunc.fixturenames:
        metafunc.parametrize("highs_seed", range(metafunc.config.getoption("--cases") // 25))


def test_the_tree_alone_equals_highs(highs_seed):
    random = np.random.default_rng(highs_seed)
    family = ["tiered", "uniform"][highs_seed % 2]
    instance = smbpp.generate(family, 7, 22, random.uniform(0.15, 0.5), seed=highs_seed)
    instance = instance.replace(weights=random.integers(1, 4, 22), costs=random.integers(0, 8, 7))
    step = [None, 1, 5][highs_seed % 3]
    other = smbpp.solve(instance, "exact", price_step=step, time_limit=120)
    assert other.status == "optimal"
    branch_unaided(instance, step, other.objective)


@pytest.mark.parametrize("seed", range(6))
def test_covers_keep_the_optimum_of_dense_bundles_with_quantities(seed):
    random = np.random.default_rng(seed)
    wants = (random.random((14, 16)) < 0.5) * random.choice([1, 1, 2, 0.5], (14, 16)) ** (seed % 2)
    instance = smbpp.Instance.from_matrix(wants, random.integers(5, 200, 16), min_prices=random.integers(0, 2, 14))
    step = 1 if seed > 3 else None
    other = smbpp.solve(instance, "exact", price_step=step, time_limit=120)
    assert other.status == "optimal"
    branch_unaided(instance, step, other.objective)


def test_a_budget_that_is_the_lowest_price_but_for_rounding_is_proven():
    instance, _ = awkward_instance(2869)
    money = {name: getattr(instance, name) * 1e-6 for name in ("budgets", "costs", "min_prices", "max_prices")}
    branch_unaided(instance.replace(**money), None, brute_force(instance, None) * 1e-6)


def test_the_branching_rule_changes_the_work_but_not_the_answer():
    instance = smbpp.generate("uniform", 12, 30, 0.3, seed=1)
    # One pass, in slices that never run out of time, makes the count of nodes independent of the clock.
    without_the_clock = {"passes.initial_step_share": 1, "tree.slice_seconds": 1e9}

    def prove(tuning):
        (part,) = decomposed(instance, None, without_the_clock | tuning).parts
        tree = Tree(part)
        while tree.advance(10.0):
            pass
        assert part.closed
        return part.value, tree.nodes

    value, nodes = prove({})
    assert prove({}) == (value, nodes)
    value_by_prices, nodes_by_prices = prove({"nodes.price_branching_factor": 0.1})
    assert value_by_prices == pytest.approx(value)
    assert nodes_by_prices > 2 * nodes


def test_a_long_dive_does_not_lose_its_optimum_to_drift():
    (part,) = decomposed(smbpp.generate("uniform", 60, 45, 0.2, seed=1), None).parts
    tree = Tree(part)
    while tree.advance(100.0):
        pass
    assert part.bound == pytest.approx(part.value, rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_passes_that_are_short_of_time_keep_a_valid_bound(seed):
    instance = smbpp.generate("uniform", 10, 28, 0.3, seed=seed)
    optimum = smbpp.solve(instance, "exact", time_limit=120)
    assert optimum.status == "optimal"
    branch_unaided(instance, None, optimum.objective, seconds_left=0.0)
