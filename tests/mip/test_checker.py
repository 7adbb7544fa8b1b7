"""HiGHS solves each model, and its answer is then spoilt in one way. The checker must notice."""

import math
from dataclasses import replace

import numpy as np
import pytest
from smbpp_backends.highs import Highs

from smbpp import BackendError, Model, SmbppWarning


def spoilt(**changes):
    class Spoilt(Highs):
        name = "spoilt"

        def solve(self, program, job):
            return replace(super().solve(program, job), **changes)

    return Spoilt()


def knapsack(integer):
    """The optimum is 9 at (0, 1, 1) with integers, and 9 1/3 at (1, 1/3, 1) without."""
    model = Model()
    x = model.add_variables("x", ["a", "b", "c"], 0, 1, integer=integer)
    model.add_rows("weight", [2, 3, 3] @ x <= 6)
    model.maximise([3, 4, 5] @ x)
    return model


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([0, math.nan, 1], r"the variable x\[b\] is nan"),
        ([0, 0.5, 1], r"the variable x\[b\] is 0.5, and must be whole"),
        ([0, 0, 2], r"the variable x\[c\] is 2, outside its bounds of 0 to 1"),
        ([1, 1, 1], r"the row weight\[0\] comes to 8, and must be at most 6"),
        ([1, 1], "it gave 2 values for 3 variables"),
    ],
)
def test_values_that_violate_the_model_are_an_error_that_names_the_cause(values, cause):
    with pytest.raises(BackendError, match=cause):
        knapsack(integer=True).solve(spoilt(values=np.array(values, float)))


def test_an_optimum_without_values_is_an_error():
    with pytest.raises(BackendError, match="it gave no values"):
        knapsack(integer=True).solve(spoilt(values=None))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bound": 5.0}, "but its values reach 9"),
        ({"values": np.zeros(3), "bound": 0.0}, r"its bound is beaten by moving the variable x\[c\] alone"),
        ({"values": np.array([1.0, 1.0, 0.0])}, "but its values reach only 7"),
    ],
)
def test_a_bound_that_contradicts_the_values_is_not_optimal(changes, cause):
    with pytest.warns(SmbppWarning, match=cause):
        solution = knapsack(integer=True).solve(spoilt(**changes))
    assert solution.status == "feasible"
    assert solution.bound >= 9


def test_the_duals_refute_a_false_optimum_of_an_lp():
    with pytest.warns(SmbppWarning, match="its values reach 9, but the duals prove only 9.33"):
        solution = knapsack(integer=False).solve(spoilt(values=np.array([0.0, 1.0, 1.0]), bound=9.0))
    assert (solution.status, solution.objective) == ("feasible", 9)
    assert solution.bound == pytest.approx(28 / 3)


def test_a_feasible_lp_is_not_called_infeasible():
    with pytest.raises(BackendError, match="HiGHS finds values that satisfy every row"):
        knapsack(integer=False).solve(spoilt(status="infeasible", values=None))


def test_values_within_a_solvers_tolerance_are_rounded():
    solution = knapsack(integer=True).solve(spoilt(values=np.array([1e-8, 1 - 1e-8, 1])))
    assert solution.status == "optimal"
    assert solution.values["x"].tolist() == [0, 1, 1]


@pytest.mark.parametrize(("unit", "penalty"), [(1, 1e14), (1, 1e16), (1e-5, 1e9), (1e-9, 1e5)])
@pytest.mark.parametrize("relax", [False, True])
def test_a_huge_penalty_gives_no_false_optimum(backend, unit, penalty, relax):
    model = Model()
    x = model.add_binaries("x", 3)
    excess = model.add_variables("excess", 1)
    model.add_rows("weight", [3, 4, 5] @ x - excess <= 8)
    model.maximise(unit * ([4, 5, 7] @ x) - penalty * excess)
    solution = model.solve(backend, relax=relax)
    assert solution.bound >= 11 * unit * (1 - 1e-6)
    if unit >= 1e-5 or solution.status == "optimal":
        assert solution.objective == pytest.approx(11 * unit)


@pytest.mark.parametrize("big_m", [200, 1e9])
def test_a_huge_big_m_gives_no_false_optimum(backend, big_m):
    """Lot sizing. By enumeration, producing in every second period is best, and costs 242."""
    model = Model()
    made = model.add_variables("made", 6)
    held = model.add_variables("held", 6)
    setup = model.add_binaries("setup", 6)
    model.add_rows("balance", np.concatenate([[0], held[:-1]]) + made - held == [10, 24, 33, 7, 28, 31])
    model.add_rows("setup", made <= big_m * setup)
    model.minimise((60 * setup + held).sum())
    if big_m == 200:
        assert model.solve(backend).objective == pytest.approx(242)
        return
    with pytest.warns(SmbppWarning, match=r"the row setup\[0\] has a big-M of 1e\+09"):
        solution = model.solve(backend)
    assert solution.status == "feasible"
    assert solution.bound <= 242 <= solution.objective + 1e-6


@pytest.mark.parametrize("integer", [False, True])
def test_a_bound_that_solvers_take_for_infinite_makes_no_model_infeasible(backend, integer):
    model = Model()
    x = model.add_variables("x", 2, upper=1e30, integer=integer)
    model.add_rows("near", x[0] - x[1] <= 1)
    model.maximise(x[0])
    with pytest.raises(BackendError, match=r"unbounded, since solvers take a bound of 1e\+20"):
        model.solve(backend)
