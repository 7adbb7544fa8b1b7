import os
import signal
import threading

import numpy as np
import pytest

import smbpp
from smbpp import InputError, Instance, solve
from smbpp.methods import AddSwap
from tests.oracle import WORKED_EXAMPLES, awkward_instance, brute_force, check_result
from tests.seeded import seeds
from tests.shared import DENSE

METHODS = ["auto", "search", "branch", "exact", "add-swap", "top-budget"]


@pytest.mark.parametrize("method", ["auto", "exact", "branch", "search"])
@pytest.mark.parametrize(("bundles", "budgets", "products", "step", "optimum"), WORKED_EXAMPLES)
def test_worked_examples(method, bundles, budgets, products, step, optimum):
    limit = {"iterations": 2000} if method == "search" else {}
    result = solve(Instance(bundles, budgets, products=products), method, price_step=step, **limit)
    check_result(result, optimum, proven=method != "search")
    assert result.revenue == pytest.approx(optimum, rel=1e-14)
    assert result.method == method


@pytest.mark.parametrize("options", [{}, {"method": "exact"}, {"formulation": "m2"}])
def test_optima_equal_brute_force(request, options):
    for seed in seeds(request.config.getoption("--cases") // 4):
        instance, step = awkward_instance(seed)
        check_result(solve(instance, price_step=step, **options), brute_force(instance, step))


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_sell(method):
    for instance in (Instance([], [], products=2), Instance([[], []], [1, 2]), Instance([[0]], [0])):
        result = solve(instance, method)
        assert (result.status, result.revenue, result.bound, result.gap) == ("optimal", 0, 0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_is_never_lost_however_short_the_limit(method):
    start = solve(DENSE, "search", iterations=20_000, price_step=1)
    result = solve(DENSE, method, start=start.prices, price_step=1, time_limit=0.001)
    assert start.objective <= result.objective < result.bound <= DENSE.budgets.sum()
    assert result.status == "feasible"


def test_a_loose_gap_ends_the_solve():
    result = solve(DENSE, gap=0.4, time_limit=600)
    assert result.status == "optimal"
    assert 1e-6 < result.gap <= 0.4


def test_progress_comes_on_the_callers_thread_and_only_improves():
    seen = []
    result = solve(DENSE, time_limit=0.6, on_progress=lambda now: seen.append((now, threading.current_thread())))
    assert {thread for _, thread in seen} == {threading.current_thread()}
    assert seen[-1][0].revenue == result.revenue
    objectives, bounds = np.array([(point.objective, point.bound) for point in result.trace]).T
    assert (np.diff(objectives) > -1e-6).all()
    assert (np.diff(bounds) <= 0).all()


def test_an_error_in_the_callback_stops_the_solve():
    with pytest.raises(ZeroDivisionError):
        solve(DENSE, time_limit=3600, on_progress=lambda _: 1 / 0)


@pytest.mark.parametrize("method", ["auto", "search", "branch"])
def test_ctrl_c_gives_the_best_prices_so_far(method):
    def interrupt(now):
        if now.revenue > 25_000 and not sent:
            sent.append(now.revenue)
            os.kill(os.getpid(), signal.SIGINT)

    sent = []
    result = solve(DENSE, method, time_limit=3600, on_progress=interrupt)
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


def test_a_callback_sees_the_best_prices_and_can_stop_the_run():
    instance = smbpp.generate("tiered", 20, 500, 0.5, seed=1)
    seen = []

    def watch(progress):
        seen.append((smbpp.evaluate(instance, progress.prices).revenue, progress.revenue))
        progress.stop()

    result = smbpp.solve(instance, time_limit=600, on_progress=watch)
    assert result.status == "interrupted"
    assert all(scored == said for scored, said in seen)
