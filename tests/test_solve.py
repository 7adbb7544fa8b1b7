import os
import signal
import threading

import numpy as np
import pytest

import smbpp
from smbpp import InputError, Instance, solve
from smbpp.methods import AddSwap, Search
from tests.conftest import run_python
from tests.oracle import WORKED_EXAMPLES, awkward_instance, brute_force, check_result

HARD = smbpp.generate("tiered", 20, 500, 0.5, seed=1)
METHODS = ["auto", "search", "branch", "exact", "add-swap", "top-budget"]


@pytest.mark.parametrize("method", ["auto", "exact", "branch", "search"])
@pytest.mark.parametrize(("bundles", "budgets", "products", "step", "optimum"), WORKED_EXAMPLES)
def test_worked_examples(method, bundles, budgets, products, step, optimum):
    limit = {"iterations": 2000} if method == "search" else {}
    result = solve(Instance(bundles, budgets, products=products), method, price_step=step, **limit)
    check_result(result, optimum, proven=method != "search")
    assert result.revenue == optimum
    assert result.method == method


@pytest.mark.parametrize("options", [{}, {"method": "exact"}, {"formulation": "m2"}])
def test_optima_equal_brute_force(options):
    for seed in range(80):
        instance, step = awkward_instance(seed)
        check_result(solve(instance, price_step=step, **options), brute_force(instance, step))


def test_the_search_finds_small_optima():
    for seed in range(100, 200):
        instance, step = awkward_instance(seed)
        result, optimum = (
            solve(instance, "search", price_step=step, iterations=6000, threads=1),
            brute_force(instance, step),
        )
        check_result(result, optimum, proven=False)
        assert result.objective == pytest.approx(optimum), seed


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_sell(method):
    for instance in (Instance([], [], products=2), Instance([[], []], [1, 2]), Instance([[0]], [0])):
        result = solve(instance, method)
        assert (result.status, result.revenue, result.bound, result.gap) == ("optimal", 0, 0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_is_never_lost_however_short_the_limit(method):
    start = solve(HARD, "search", iterations=20_000, price_step=1)
    result = solve(HARD, method, start=start.prices, price_step=1, time_limit=0.001)
    assert start.objective <= result.objective < result.bound <= HARD.budgets.sum()
    assert result.status == "feasible"


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("instance", "step"),
    [(HARD, None), (HARD, 1), (smbpp.generate("market", 60, 4000), 0.01), (smbpp.generate("market", 900, 500), None)],
)
def test_iterations_and_a_seed_repeat_the_prices(instance, step, threads):
    first, again, other = (
        solve(instance, Search(iterations=60_000), seed=seed, price_step=step, threads=threads) for seed in (3, 3, 4)
    )
    assert first.prices == again.prices
    assert first.iterations == again.iterations >= 60_000
    assert step == 1 or first.prices != other.prices


def test_the_sparse_search_nears_a_planted_optimum():
    """Budgets that are exactly the bundles' values can all be taken. Nothing tells the search so."""
    for n, m in ((1500, 700), (80, 6000)):
        bare = smbpp.generate("market", n, m, seed=2)
        instance = bare.replace(budgets=bare.requests @ np.random.default_rng(0).uniform(1, 50, n))
        assert solve(instance, "search", iterations=3000 * n, threads=1).revenue > 0.999 * instance.budgets.sum()


def test_many_independent_parts():
    count = 300
    bundles = [[3 * k + i for i in bundle] for k in range(count) for bundle in ([0, 1], [0], [1], [2], [2])]
    instance = Instance(bundles, [2, 3, 4, 5, 6] * count)
    check_result(solve(instance, time_limit=120), 17 * count)
    assert solve(instance, "search", iterations=10**7).revenue == 17 * count


def test_a_tiny_step_costs_no_table():
    instance = Instance([[0, 1], [0], [1]], [2e8, 3e8 + 0.01, 4e8 + 0.024])
    assert list(solve(instance, price_step=0.01).prices.values()) == [3e8 + 0.01, 4e8 + 0.02]


def test_a_loose_gap_ends_the_solve():
    result = solve(HARD, gap=0.4, time_limit=600)
    assert result.status == "optimal"
    assert 1e-6 < result.gap <= 0.4


def test_progress_comes_on_the_callers_thread_and_only_improves():
    seen = []
    result = solve(HARD, time_limit=0.6, on_progress=lambda now: seen.append((now, threading.current_thread())))
    assert {thread for _, thread in seen} == {threading.current_thread()}
    assert seen[-1][0].revenue == result.revenue
    objectives, bounds = np.array([(point.objective, point.bound) for point in result.trace]).T
    assert (np.diff(objectives) > -1e-6).all()
    assert (np.diff(bounds) <= 0).all()


def test_an_error_in_the_callback_stops_the_solve():
    with pytest.raises(ZeroDivisionError):
        solve(HARD, time_limit=3600, on_progress=lambda _: 1 / 0)


@pytest.mark.parametrize("method", ["auto", "search", "branch"])
def test_ctrl_c_gives_the_best_prices_so_far(method):
    def interrupt(now):
        if now.revenue > 25_000 and not sent:
            sent.append(now.revenue)
            os.kill(os.getpid(), signal.SIGINT)

    sent = []
    result = solve(HARD, method, time_limit=3600, on_progress=interrupt)
    assert result.status == "interrupted"
    assert result.revenue >= sent[0] * (1 - 1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "serch"}, "unknown method 'serch' .did you mean 'search'"),
        ({"formulation": "m3"}, "unknown formulation"),
        ({"backend": "hihgs"}, "unknown backend"),
        ({"method": "search", "backend": "highs"}, "'search' takes no backend"),
        ({"method": "branch", "formulation": "m1"}, "'branch' takes no formulation"),
        ({"method": "exact", "iterations": 5}, "takes no iterations"),
        ({"method": AddSwap}, "a name or a method object"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"gap": -1}, "gap"),
        ({"price_step": 0}, "price_step"),
        ({"price_step": 5}, "product 0: no multiple of the price step 5 lies between 1 and 4"),
        ({"price_step": 1, "start": [1.5]}, "product 0: the start price 1.5"),
        ({"start": [9]}, "product 0: the start price 9"),
    ],
)
def test_an_argument_that_cannot_be_honoured_is_an_error(options, message):
    with pytest.raises(InputError, match=message):
        solve(Instance([[0]], [3], min_prices=[1], max_prices=[4]), **options)


def test_importing_and_help_load_nothing_heavy():
    run_python("""
import sys, smbpp, smbpp.cli
smbpp.cli.app(["solve", "--help"], standalone_mode=False)
heavy = {"numba", "pyomo", "highspy", "mip", "pyscipopt", "pandas", "matplotlib", "smbpp_backends"} & set(sys.modules)
assert not heavy, heavy
smbpp.cli.app(["backends"], standalone_mode=False)
assert not {"pyomo", "highspy", "mip", "pyscipopt"} & set(sys.modules)
""")
