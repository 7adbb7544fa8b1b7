import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import smbpp
from smbpp.engine.parameters.search_parameters import FlipParams
from smbpp.engine.scoring import objective
from smbpp.engine.search.unconstrained import flip_annealing
from smbpp.engine.search.unconstrained.buyers_lp import BuyersProgram
from tests.shared import decomposed


def drawn(seed, products, customers):
    """The data of a random part with weights and costs. Odd seeds have quantities."""
    random = np.random.default_rng(seed)
    is_wanted = random.random((products, customers)) < 0.5
    quantities = random.choice([1, 2, 0.5], (products, customers)) ** (seed % 2)
    weights = random.integers(1, 4, customers)
    costs = random.integers(0, 3, products)
    budgets = random.uniform(20, 100, customers)
    instance = smbpp.Instance.from_matrix(is_wanted * quantities, budgets, weights=weights, costs=costs)
    return decomposed(instance, None).parts[-1].data


def by_highs(data, buys):
    rows = data.requests.toarray()[buys]
    weights = data.weights[buys]
    found = linprog(-weights @ rows, rows, data.budgets[buys], bounds=[(0, ceiling) for ceiling in data.ceilings])
    return weights @ data.margins[buys] - found.fun


@pytest.mark.parametrize("seed", range(4))
def test_the_buyers_program_equals_highs_after_every_flip(seed):
    data = drawn(seed, 12, 30)
    random = np.random.default_rng(seed)
    program = BuyersProgram(data, np.zeros(data.shape[1]), 30)
    buys = program.initial_buyers
    for customer in random.integers(len(buys), size=25):
        buys[customer] ^= True
        best = by_highs(data, buys)
        assert program.solve(buys, best * 1.001) is None
        solution = program.solve(buys)
        assert (data.weights * buys) @ (data.requests @ solution.prices + data.margins) == pytest.approx(best)
        assert solution.value == pytest.approx(objective(data, solution.prices))


@pytest.mark.parametrize("seed", range(4))
def test_flips_reach_the_best_set_of_buyers(seed):
    data = drawn(seed, 5, 7)
    best = max(
        by_highs(data, np.array(buys)) for buys in itertools.product([True, False], repeat=data.shape[0]) if any(buys)
    )
    *_, prices = flip_annealing.anneal(
        data, np.zeros(data.shape[1]), np.geomspace(60, 1, 300), np.random.default_rng(seed), FlipParams()
    )
    assert objective(data, prices) == pytest.approx(best)
