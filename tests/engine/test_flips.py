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
    random = np.random.default_rng(seed)
    wants = (random.random((products, customers)) < 0.5) * random.choice([1, 2, 0.5], (products, customers)) ** (
        seed % 2
    )
    more = {"weights": random.integers(1, 4, customers), "costs": random.integers(0, 3, products)}
    return (
        decomposed(smbpp.Instance.from_matrix(wants, random.uniform(20, 100, customers), **more), None).parts[-1].data
    )


def by_highs(data, buys):
    rows = data.requests.toarray()[buys]
    weights = data.weights[buys]
    found = linprog(-weights @ rows, rows, data.budgets[buys], bounds=[(0, most) for most in data.ceilings])
    return weights @ data.margins[buys] - found.fun


@pytest.mark.parametrize("seed", range(4))
def test_the_buyers_program_equals_highs_after_every_flip(seed):
    data = drawn(seed, 12, 30)
    random = np.random.default_rng(seed)
    program = BuyersProgram(data, np.zeros(data.shape[1]), 30)
    buys = program.first_buyers
    for customer in random.integers(len(buys), size=25):
        buys[customer] ^= True
        best = by_highs(data, buys)
        assert program.solved(buys, best * 1.001) is None
        point = program.solved(buys)
        assert (data.weights * buys) @ (data.requests @ point.prices + data.margins) == pytest.approx(best)
        assert point.value == pytest.approx(objective(data, point.prices))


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
