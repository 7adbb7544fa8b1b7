"""A false `optimal` or an invalid bound is the worst fault. `pytest tests/test_proofs.py --cases 5000` looks harder."""

import numpy as np
import pytest

import smbpp
from smbpp.engine.bounds.groups import GroupBound
from smbpp.engine.bounds.pair_relaxation import PairRelaxation
from smbpp.engine.branching.tree import Tree
from smbpp.engine.decomposition import Board
from smbpp.engine.warm_up import one_blas_thread
from smbpp.problem import Problem
from smbpp.reductions.presolve import Presolved, identical_rows
from smbpp.run import Run
from tests.oracle import awkward_instance, brute_force, check_result


@pytest.fixture(scope="module")
def cases(request):
    drawn = (awkward_instance(seed) for seed in range(1000, 1000 + request.config.getoption("--cases", 300)))
    return [(instance, step, brute_force(instance, step)) for instance, step in drawn]


@pytest.fixture(autouse=True)
def _as_within_a_solve():
    with one_blas_thread():
        yield


def new_board(instance, step):
    return Board(Run(Problem(instance, step), np.inf, 1e-6, 0, 1, None))


def branch_unaided(instance, step, optimum):
    """With no search to hand it the optimum, a tree that cuts off the wrong box ends with the wrong answer."""
    board = new_board(instance, step)
    for part in board.parts:
        tree = Tree(part)
        while not part.closed and tree.advance(10.0):
            board.publish(last=True)
            assert board.run.bound >= optimum * (1 - 1e-8) - 1e-12
    board.publish(last=True)
    assert board.run.best.objective == pytest.approx(optimum, rel=1e-6)
    assert board.run.proven


def test_the_tree_alone_equals_brute_force(cases):
    for case in cases:
        branch_unaided(*case)


def test_branch_equals_brute_force(cases):
    for instance, step, optimum in cases:
        check_result(smbpp.solve(instance, "branch", price_step=step), optimum)


@pytest.mark.parametrize("scale", [1e-6, 1e8])
def test_the_unit_of_money_does_not_matter(cases, scale):
    for instance, step, optimum in cases[::3]:
        money = {name: getattr(instance, name) * scale for name in ("budgets", "costs", "min_prices", "max_prices")}
        branch_unaided(instance.replace(**money), step and step * scale, optimum * scale)


def test_one_huge_budget_hides_nobody(cases):
    for instance, step, _ in cases[::3]:
        if step is None:
            lopsided = instance.replace(budgets=[1e7, *instance.budgets[1:]])
            check_result(smbpp.solve(lopsided, "branch"), brute_force(lopsided))


def test_the_tree_alone_equals_highs(cases):
    for seed in range(len(cases) // 25):
        random = np.random.default_rng(seed)
        instance = smbpp.generate(["tiered", "uniform"][seed % 2], 7, 22, random.uniform(0.15, 0.5), seed=seed)
        instance = instance.replace(weights=random.integers(1, 4, 22), costs=random.integers(0, 8, 7))
        step = [None, 1, 5][seed % 3]
        other = smbpp.solve(instance, "exact", price_step=step, time_limit=120)
        assert other.status == "optimal"
        branch_unaided(instance, step, other.objective)


def test_the_pair_bound_is_valid_at_every_iteration(cases):
    for instance, _, optimum in cases:
        market = (board := new_board(instance, None)).market
        if market.budgets.any():
            relaxation = PairRelaxation(
                market.requests, market.budgets, market.weights, market.margins, market.ceilings
            )
            for iteration in range(120):
                if iteration < 12 or iteration % 20 == 19:
                    assert relaxation.bound() * board.unit >= optimum * (1 - 1e-10)
                relaxation.iterate()


def test_the_pair_bound_is_tighter_than_rlt():
    instance = smbpp.generate("uniform", 15, 30, 0.4, seed=1)
    board = new_board(instance, None)
    bound = GroupBound(board.parts[0])
    while not bound.finished:
        bound.advance(60)
    board.publish(last=True)
    optimum = smbpp.solve(instance, "exact", time_limit=120).objective
    assert optimum <= board.run.bound < 0.99 * smbpp.relaxation(instance, "rlt")


def test_bounds_of_groups_add_up_to_a_valid_bound():
    instance = smbpp.generate("tiered", 4, 2000, 0.5, seed=1)
    board = new_board(instance, None)
    assert board.parts[0].market.shape[0] > 1000
    bound = GroupBound(board.parts[0])
    while not bound.finished:
        bound.advance(0)
    board.publish(last=True)
    assert smbpp.solve(instance, "branch", time_limit=120).objective <= board.run.bound < 0.85 * instance.budgets.sum()


def test_presolve_keeps_the_optimum_and_maps_prices_both_ways(cases):
    random = np.random.default_rng(0)
    for instance, step, optimum in cases:
        problem = Problem(instance, step)
        presolved = Presolved(problem)
        small = presolved.problem.instance
        assert (brute_force(small, step) if small.num_customers else 0) == pytest.approx(optimum, abs=1e-9)
        near = problem.allowed(random.uniform(0, 6, instance.num_products))
        prices = presolved.reduce(near)
        assert smbpp.evaluate(small, prices).objective >= smbpp.evaluate(instance, near).objective - 1e-9
        for anchor in (None, problem.allowed(random.uniform(0, 6, instance.num_products))):
            restored = presolved.restore(prices, anchor)
            assert np.array_equal(restored, problem.allowed(restored))
            assert smbpp.evaluate(instance, restored).objective == pytest.approx(
                smbpp.evaluate(small, prices).objective
            )


def test_presolve_merges_drops_and_splits():
    bundles = [["a", "b"], ["a", "b"], ["a", "b", "c"], [], ["d"], ["d"], ["e"]]
    presolved = Presolved(Problem(smbpp.Instance(bundles, [5, 5, 9, 4, 2, 3, 1], products=[*"abcdef"], costs={"e": 2})))
    small = presolved.problem.instance
    assert small.bundles == ((0,), (0, 1), (2,), (2,))
    assert small.weights.tolist() == [2, 1, 1, 1]
    assert (presolved.product_ends.tolist(), presolved.customer_ends.tolist()) == ([0, 2, 3], [0, 2, 4])
    assert presolved.restore(np.array([5.0, 4.0, 2.0])).tolist() == [2.5, 2.5, 4, 2, 2, 0]


def test_identical_rows_match_a_dictionary():
    instance = smbpp.generate("tiered", 4, 3000, 0.4)
    classes, examples = identical_rows(instance.requests, instance.budgets)
    rows = list(zip(instance.bundles, instance.budgets, strict=True))
    assert len(examples) == len(set(rows))
    assert [rows[examples[each]] for each in classes] == rows
