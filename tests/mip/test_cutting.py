import threading

import numpy as np
import pytest

import smbpp
from smbpp import InputError, Model
from smbpp.formulations import m1
from tests.oracle import brute_force

SMALL = smbpp.generate("uniform", 4, 9, 0.4, seed=3)


def textbook():
    """The optimum is 36 at (2, 6), with the duals 0, 1.5 and 1. The third product does not pay."""
    model = Model()
    x = model.add_variables("x", 3)
    model.maximise([3, 5, 1] @ x)
    model.add_rows("plants", np.array([[1, 0, 0], [0, 2, 1], [3, 2, 1]]) @ x <= [4, 12, 18])
    return model


def lazy_m1(instance):
    """Without the lazy rows, a buyer could be charged less than their bundle's price."""
    model = Model()
    S = instance.requests
    b = instance.budgets
    U = instance.ceilings
    p = model.add_variables("p", instance.products, instance.floors, U)
    x = model.add_binaries("x", instance.customers)
    r = model.add_variables("r", instance.customers)
    model.maximise(instance.weights @ (r - instance.bundle_costs * x))
    model.add_rows("within_budget", r <= b * x)
    model.add_rows("at_most_price", r <= S @ p)
    model.add_lazy_rows(lambda _: r >= S @ p - (S @ U) * (1 - x))
    return model


def test_any_model_has_values_duals_and_reduced_costs(backend):
    solution = textbook().solve(backend)
    assert (solution.status, solution.objective, solution.bound) == ("optimal", pytest.approx(36), pytest.approx(36))
    assert solution.values["x"] == pytest.approx([2, 6, 0])
    assert solution.duals["plants"] == pytest.approx([0, 1.5, 1])
    assert solution.reduced_costs["x"] == pytest.approx([0, 0, -1.5])


def test_an_infeasible_an_unbounded_and_a_whole_model():
    model = textbook()
    model.add_rows("too_much", model["x"][0] >= 5)
    assert (model.solve().status, model.solve().objective, model.solve().values) == ("infeasible", None, {})
    model = textbook()
    model.maximise(model.add_variables("free", 1))
    with pytest.raises(smbpp.BackendError, match="unbounded"):
        model.solve()
    with pytest.raises(InputError, match="relax=True"):
        _ = m1(SMALL).solve().duals


def test_a_relaxation_describes_the_model_that_it_solved():
    model = textbook()
    first = smbpp.relaxation(model)
    model.add_cuts(lambda _: model["x"][1] <= 3)
    second = smbpp.relaxation(model)
    assert (first, first.values["x"].tolist(), list(first.duals)) == (36, [2, 6, 0], ["plants"])
    assert second == pytest.approx(second.values["x"] @ [3, 5, 1])
    assert (second < 36, second.duals["found"][0] > 0, second.solution.cuts) == (True, True, 1)


def test_lazy_rows_give_the_optimum_on_every_backend(backend):
    result = smbpp.solve(SMALL, "exact", formulation=lazy_m1, backend=backend, time_limit=120)
    assert (result.status, result.revenue) == ("optimal", pytest.approx(brute_force(SMALL)))
    assert result.cuts >= result.rounds >= 1
    assert result.root_bound == pytest.approx(smbpp.relaxation(SMALL, "m1"))


@pytest.mark.parametrize("seed", range(3))
def test_benders_reaches_the_bound_of_rlt(seed):
    instance = smbpp.generate("uniform", 6, 14, 0.35, seed=seed)
    instance = instance.replace(costs=[10 * seed] * 6, weights=1 + np.arange(14) % (seed + 1))
    assert smbpp.relaxation(instance, "benders") == pytest.approx(smbpp.relaxation(instance, "rlt"), rel=1e-4)


@pytest.mark.slow
def test_the_check_covers_cuts_and_lazy_rows():
    def cuts_off_the_poor(instance):
        model = m1(instance)
        model.add_cuts(lambda _: model["x"][int(instance.budgets.argmin())] <= 0)
        return model

    smbpp.check_formulation(lazy_m1, cases=24)
    smbpp.check_formulation("benders", cases=24)
    with pytest.raises(smbpp.FormulationError):
        smbpp.check_formulation(cuts_off_the_poor)


@pytest.mark.parametrize("kind", ["add_cuts", "add_lazy_rows"])
def test_a_separation_that_never_returns_leaves_a_valid_bound(kind):
    model = m1(SMALL)
    release = threading.Event()
    getattr(model, kind)(lambda _: release.wait() and None)
    solution = model.solve(time_limit=0.5)
    release.set()
    assert brute_force(SMALL) <= solution.bound * (1 + 1e-9) <= smbpp.relaxation(SMALL) * (1 + 1e-6)
    assert kind == "add_cuts" or (solution.status, solution.values) == ("stopped", {})


def test_what_a_separation_may_not_do(tmp_path):
    model = textbook()
    model.add_lazy_rows(lambda _: 3)
    with pytest.raises(InputError, match="must give comparisons"):
        model.solve()
    with pytest.raises(InputError, match="lazy rows"):
        smbpp.write(model, tmp_path / "model.lp")
