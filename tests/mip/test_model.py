import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError, Model
from smbpp.backend import Job, get_backend
from smbpp.mip.isolation import solve_program


def test_expressions_compute_what_numpy_does():
    random = np.random.default_rng(0)
    matrix = random.normal(size=(4, 3))
    scale = random.normal(size=4)

    def formula(u, v):
        return (2 - u) * (matrix @ v + scale) - scale * u[::-1] + v.sum() + u * u[0]

    model = Model()
    expression = formula(model.add_variables("u", 4), model.add_variables("v", 3))
    values = random.normal(size=model.num_columns)
    column, left, right = model.program().bilinear.T
    values[column] = values[left] * values[right]
    assert expression.coefficients @ values + expression.constant == pytest.approx(formula(values[:4], values[4:7]))


def test_linearising_is_exact_for_negative_bounds_too():
    model = Model()
    x = model.add_binaries("x", 2)
    v = model.add_variables("v", 2, [-5, -2], [3, 4])
    model.add_rows("one", x.sum() == 1)
    model.maximise((np.array([-1, 1]) * x * v).sum() + 0.1 * v.sum())
    assert solve_program(get_backend("highs"), model.linearised().program(), Job()).bound == pytest.approx(4.9)
    assert not model.is_linear
    model.maximise(v[0] * v[1])
    with pytest.raises(InputError, match="binary and a bounded"):
        model.linearised()


def test_what_a_modeller_would_try():
    model = smbpp.Model()
    other = smbpp.Model()
    p = model.add_variables("p", ["tow", "roof"], upper=pd.Series({"roof": 8, "tow": 6}))
    model.add_rows("half", p["tow"] / 2 <= 2)
    model.add_rows("open", p <= [np.inf, 7])
    model.maximise(p @ pd.Series({"roof": 1, "tow": 10}) + (pd.Series({"roof": 100, "tow": 0}) * p).sum())
    program = model.program()
    assert (len(p), model.size.rows, program.upper.tolist(), program.objective.tolist()) == (2, 2, [6, 8], [10, 101])
    assert program.solved_here().values.tolist() == [4, 7]
    q = other.add_variables("q", 2)
    for attempt, message in (
        (lambda: p + q, "two different models"),
        (lambda: model.add_rows("foreign", q <= 1), "own variables"),
        (lambda: model.add_variables("s", (2, 3)), r"write shape=\(2, 3\)"),
        (lambda: p["tows"], "did you mean 'tow'"),
        (lambda: p * pd.Series({"tow": 1, "sound": 2}), "unknown label 'sound'"),
        (lambda: np.eye(2) @ p + pd.Series({"tow": 1, "roof": 2}), "no labels"),
        (lambda: model.add_rows("never", p >= np.inf), "can never be met"),
        (lambda: 2 * p / p, "only by numbers"),
    ):
        with pytest.raises(smbpp.InputError, match=message):
            attempt()
