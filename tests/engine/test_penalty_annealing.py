"""The constrained kernels on their own, with no repair after them, against the evaluator and brute force."""

import numpy as np
import pytest

import smbpp
from smbpp.core.problem import Problem
from smbpp.engine.search.constrained.constrained_data import ConstrainedData, SearchPoint
from smbpp.engine.search.constrained.constrained_line_search import Direction
from smbpp.engine.search.constrained.penalty_annealing import MoveParams, anneal
from smbpp.engine.search.tableau import Tableau
from tests.oracle import constrained_optimum, constrained_value

MOVES = MoveParams(patience=10.0, pair_share=0.5, penalty_increase=1.1, penalty_decrease=0.95, penalty_decay=0.99)
CURRENT_PRICES = [4, 3, 2]
CONSTRAINTS = {
    # name: the fields of the instance, and the cap on changes
    "rules": ({"rules": [smbpp.Rule({0: 1, 1: -1}, lower=1), smbpp.Rule({1: 1, 2: 1}, upper=6)]}, None),
    "stock": ({"stock": {0: 2, 2: 3}}, None),
    "cap": ({}, 1),
}


def drawn(seed, fields):
    random = np.random.default_rng(seed)
    bundles = [random.permutation(3)[: random.integers(1, 4)].tolist() for _ in range(7)] + [[0, 1, 2]]
    budgets = [len(bundle) * random.integers(2, 7) + random.integers(2) for bundle in bundles]
    return smbpp.Instance(bundles, budgets, current_prices=CURRENT_PRICES, max_prices=[9, 9, 9], **fields)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize(("step", "on_tableau"), [(None, True), (None, False), (1, False)])
def test_annealing_ends_on_feasible_prices_with_the_value_that_it_reports(seed, constraint, step, on_tableau):
    fields, max_changes = CONSTRAINTS[constraint]
    instance = drawn(seed, fields)
    problem = Problem.stated(instance, step, max_changes=max_changes)
    data = ConstrainedData.of(problem, np.arange(instance.num_customers), unit=1.0)
    point = SearchPoint.allocate(data)
    point.prices[:] = CURRENT_PRICES
    point.penalties[:] = 3.0
    best = SearchPoint.allocate(data)
    tableau = Tableau.allocate(*data.shape) if on_tableau else Tableau.allocate(1, 0)

    value = anneal(data, point, best, Direction.allocate(data), tableau, step is not None, MOVES, 3000, 5.0, 0.1, seed)

    prices = np.round(best.prices, 10)
    assert value == pytest.approx(best.served @ (instance.requests @ prices))
    assert (best.served @ instance.requests <= instance.stock).all()
    assert value == pytest.approx(constrained_value(instance, prices, max_changes))
    assert value == pytest.approx(constrained_optimum(instance, price_step=step, max_changes=max_changes))
