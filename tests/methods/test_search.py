import numpy as np
import pytest

import smbpp
from smbpp import solve
from smbpp.methods import Search
from tests.oracle import awkward_instance, brute_force, check_result
from tests.shared import DENSE


@pytest.mark.parametrize("seed", range(100, 200))
def test_the_search_finds_small_optima(seed):
    instance, step = awkward_instance(seed)
    result = solve(instance, "search", price_step=step, iterations=6000, threads=1)
    optimum = brute_force(instance, step)
    check_result(result, optimum, proven=False)
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("instance", "step"),
    [(DENSE, None), (DENSE, 1), (smbpp.generate("market", 60, 4000), 0.01), (smbpp.generate("market", 900, 500), None)],
)
def test_iterations_and_a_seed_repeat_the_prices(instance, step, threads):
    def search(seed):
        return solve(instance, Search(iterations=60_000), seed=seed, price_step=step, threads=threads)

    first = search(seed=3)
    again = search(seed=3)
    other = search(seed=4)
    assert first.prices == again.prices
    assert first.iterations == again.iterations >= 60_000
    assert step == 1 or first.prices != other.prices


def test_a_released_tuning_key_has_the_effect_of_its_parameters():
    instance = smbpp.generate("uniform", 40, 200, 0.2, seed=1)

    def prices(tuning):
        return solve(instance, Search(iterations=10_000, tuning=tuning), threads=1).prices

    by_alias = prices({"walk.from_multipliers": (5.0, 2)})
    assert by_alias == prices({"vertex.admm_start_temperature": 5.0, "vertex.admm_start_sweeps": 2})
    assert by_alias != prices(None)


@pytest.mark.parametrize(("n", "m"), [(1500, 700), (80, 6000)])
def test_the_sparse_search_nears_a_planted_optimum(n, m):
    """Budgets that are exactly the bundles' values can all be taken. Nothing tells the search so."""
    bare = smbpp.generate("market", n, m, seed=2)
    instance = bare.replace(budgets=bare.requests @ np.random.default_rng(0).uniform(1, 50, n))
    assert solve(instance, "search", iterations=3000 * n, threads=1).revenue > 0.999 * instance.budgets.sum()


def test_a_time_limit_that_is_not_reached_leaves_the_prices_as_they_are(monkeypatch):
    """Whatever the clock says is left, as long as it is something."""
    instance = smbpp.generate("market", 60, 4000)
    unlimited = solve(instance, "search", iterations=20_000, threads=1)
    monkeypatch.setattr(smbpp.core.run.Run, "remaining", 1e-4)
    assert solve(instance, "search", iterations=20_000, threads=1, time_limit=600).prices == unlimited.prices
