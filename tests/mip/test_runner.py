import threading

import pytest

import smbpp
from smbpp import solve
from tests.conftest import FORMULATIONS
from tests.oracle import brute_force, check_result
from tests.seeded import seeds
from tests.shared import DENSE, SMALL


@pytest.mark.parametrize("scale", [1e-6, 1, 1e8])
def test_prices_keep_their_buyers_at_any_scale(backend, scale):
    for seed in seeds(6):
        instance = smbpp.generate("uniform", 4, 10, 0.5, seed=seed)
        instance = instance.replace(budgets=instance.budgets / 7 * scale)
        result = solve(instance, "exact", backend=backend)
        check_result(result, brute_force(instance))
        assert result.revenue == pytest.approx(brute_force(instance), rel=1e-9)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.slow
def test_a_big_m_invents_no_revenue_and_no_proof(backend, formulation):
    for seed in seeds(8):
        instance = smbpp.generate("uniform", 4, 10, 0.5, seed=seed)
        instance = instance.replace(budgets=[[1e7, 1e5][seed % 2], *(instance.budgets[1:] % 20 + 1)])
        check_result(solve(instance, "exact", formulation=formulation, backend=backend), brute_force(instance), False)


def test_a_solver_that_starts_too_late_is_not_passed_off_as_having_run(backend, caplog, monkeypatch):
    with monkeypatch.context() as cold:
        cold.setenv("ANOTHER_ENVIRONMENT", "needs a new process")
        result = solve(DENSE, "exact", backend=backend, time_limit=0.03)
    assert (result.revenue, result.status) == (0, "feasible")
    assert f"The solver {backend} never ran: the time limit was over" in caplog.text
    caplog.clear()
    assert solve(SMALL, "exact", backend=backend).revenue == 7
    assert "The solver" not in caplog.text


@pytest.fixture
def endless():
    """A formulation that is not built before the test ends."""
    ended = threading.Event()

    def endless(instance):
        ended.wait()
        return smbpp.formulations.m1(instance)

    yield endless
    ended.set()


@pytest.mark.parametrize("method", ["auto", "exact", "add-swap"])
def test_a_model_that_is_not_built_in_time_is_left_behind(method, endless, caplog):
    result = solve(DENSE, method, formulation=endless, time_limit=0.3)
    assert method == "auto" or result.revenue == 0
    assert caplog.text.count("never ran: the time limit was over before the endless model was built") == 1


def test_auto_searches_while_the_model_is_built(endless):
    def stop_at_good_prices(progress):
        if progress.revenue > 20_000:
            progress.stop()

    assert solve(DENSE, formulation=endless, time_limit=120, on_progress=stop_at_good_prices).revenue > 20_000
