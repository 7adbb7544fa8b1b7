"""Models that have nothing to do with prices, on every backend."""

import math

import numpy as np
import pytest

import smbpp
from smbpp import BackendError, InputError, Model
from tests.mip.general_models import INFEASIBLE, UNBOUNDED, disagreement, draw

SEEDS = range(36)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_backend_agrees_with_enumeration(backend, seed):
    assert disagreement(draw(seed), backend) is None


def test_the_seeds_include_infeasible_and_unbounded_models():
    optima = {draw(seed).optimum() for seed in SEEDS}
    assert {INFEASIBLE, UNBOUNDED} < optima


def with_penalty(integer):
    model = Model()
    y = model.add_variables("y", 1, 0, 1e4, integer=integer)
    slack = model.add_variables("slack", 1)
    model.add_rows("room", y - slack <= 1000)
    model.maximise(0.01 * y - 1e6 * slack)
    return model


def test_a_penalty_term_does_not_hide_the_rest_of_the_objective(backend):
    solution = with_penalty(integer=False).solve(backend)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(10)
    assert solution.duals["room"] == pytest.approx([0.01])


def test_a_penalty_term_gives_no_false_root_bound():
    model = with_penalty(integer=True)
    model.add_cuts(lambda values: None)
    solution = model.solve()
    assert (solution.objective, solution.bound, solution.root_bound) == pytest.approx((10, 10, 10))


def test_a_model_without_rows(backend):
    model = Model()
    model.maximise([3, 4, 5] @ model.add_binaries("y", 3))
    solution = model.solve(backend)
    assert (solution.status, solution.objective) == ("optimal", 12)


@pytest.mark.parametrize("integer", [False, True])
def test_a_huge_coefficient_loses_no_row(backend, integer):
    model = Model()
    x = model.add_variables("x", 2, 0, 10, integer=integer)
    model.add_rows("plain", x[0] <= 1)
    model.add_rows("large", 1e15 * x[1] <= 2e15)
    model.maximise(x.sum())
    assert model.solve(backend).values["x"] == pytest.approx([1, 2])


@pytest.mark.parametrize("binaries", [0, 1])
def test_a_tiny_coefficient_is_kept(backend, binaries):
    model = Model()
    x = model.add_variables("x", 1, 0, 1e10)
    model.add_binaries("z", binaries)
    model.add_rows("billions", 1e-9 * x <= 1)
    model.maximise(x.sum())
    assert model.solve(backend).objective == pytest.approx(1e9)


def test_coefficients_too_far_apart_for_any_solver_are_an_error_that_names_the_row():
    model = Model()
    x = model.add_variables("x", 2)
    model.add_rows("mixed", [1e-15, 1e15] @ x <= 1)
    model.maximise(x.sum())
    with pytest.raises(BackendError, match=r"the row mixed\[0\] has coefficients from 1e-15 to 1e\+15"):
        model.solve()


def test_crossed_limits_are_infeasible(backend):
    model = Model()
    model.maximise(model.add_variables("y", 1, 3, 2))
    assert model.solve(backend).status == "infeasible"


def test_a_limit_that_is_not_a_number_is_refused():
    with pytest.raises(InputError, match=r"the upper limit of the variable x\[1\] cannot be nan"):
        Model().add_variables("x", 2, 0, [10, math.nan])


def test_an_unused_integer_is_whole(backend):
    model = Model()
    x = model.add_variables("x", 2, 0, 2)
    model.add_variables("spare", 1, 0.5, 2.5, integer=True)
    model.add_rows("cap", x.sum() <= 3)
    model.maximise(x.sum())
    assert model.solve(backend).values["spare"][0] in (1, 2)


def test_duals_keep_their_positions_beside_an_infinite_side():
    model = Model()
    y = model.add_variables("y", 3, 0, 10)
    model.maximise([1, 2, 3] @ y)
    model.add_rows("stock", y <= [math.inf, 4, 5])
    assert model.solve().duals["stock"] == pytest.approx([0, 2, 3])


def test_a_lazy_row_on_large_integers_holds_exactly(backend):
    model = Model()
    a = model.add_variables("a", 1, 0, 2_000_003, integer=True)
    b = model.add_variables("b", 1, 2e6, 2e6, integer=True)
    model.maximise(a - b)
    model.add_lazy_rows(lambda values: a <= b)
    assert model.solve(backend).values["a"].tolist() == [2_000_000]


def test_a_model_that_only_lazy_rows_bound_says_so(backend):
    model = Model()
    y = model.add_variables("y", 1)
    z = model.add_binaries("z", 1)
    model.maximise(y + z)
    model.add_lazy_rows(lambda values: y <= 3 + z)
    with pytest.raises(BackendError, match="unbounded without its lazy rows"):
        model.solve(backend)


@pytest.mark.parametrize("formulation", ["m1", "benders"])
def test_an_unknown_option_is_an_error_with_or_without_cuts(formulation):
    instance = smbpp.generate("uniform", 4, 8, 0.4, seed=1)
    with pytest.raises(BackendError, match="no_such_option"):
        smbpp.relaxation(instance, formulation, "highs", solver_options={"no_such_option": 1})


def test_an_lp_in_this_process_stops_when_it_is_asked_to():
    random = np.random.default_rng(0)
    model = Model()
    x = model.add_variables("x", 300, 0, 10)
    model.add_rows("caps", random.random((300, 300)) @ x <= 1)
    model.maximise(random.random(300) @ x)
    assert model.program().solved_here().is_final
    assert not model.program().solved_here(stop=lambda: True).is_final
