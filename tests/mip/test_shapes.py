"""Blocks with a shape. Each formula is computed twice, on expressions and by NumPy on values, and must agree."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import smbpp
from smbpp import InputError, Model

RANDOM = np.random.default_rng(0)
A = RANDOM.normal(size=(2, 3))
B = RANDOM.normal(size=(4, 5))
SPARSE_A = sparse.csr_array(A)
SPARSE_B = sparse.csr_array(B)
COST = RANDOM.normal(size=(3, 4))
SHAPES = {"z": (3, 4), "u": (3,), "v": (4,), "c": (2, 3, 4)}

FORMULAS = """
    z.sum(); z.sum(axis=0); z.sum(axis=-1); z.sum(1, keepdims=True); c.sum(axis=(0, 2)); np.sum(z, axis=0); np.sum(u)
    np.mean(z, axis=1); np.trace(z); np.dot(COST[0], v); np.dot(v, COST[0]); np.dot(A, z); np.dot(z, B); np.dot(2, u)
    A @ z; z @ B; z @ COST[0]; A[0] @ z; u @ COST; SPARSE_A @ z; z @ SPARSE_B; u @ z; z @ v
    z.T @ z; u @ u; COST * z; z * COST; z / COST; COST[0] * z; COST * v; COST[:, :1] * u; COST[:, :1] * v; 1 - z
    z + v; z - u[:, None]; u[:, None] * v; c + z; z * u[0]; COST * u[0]; z * z + COST; (z + 1) * (v - 2)
    z[0]; z[0, :]; z[:, 1]; z[1, 2]; z[::-1, 1:3]; z[[0, 2], [1, 3]]; z[COST > 0]; c[..., 0]; z[None]; z[:0]; z.T; c.T
    z.reshape(4, 3); z.reshape((2, -1)); z.ravel(); v.reshape(2, 2).sum(axis=1); np.reshape(z, (6, 2)); np.transpose(z)
    np.concatenate([u, v]); np.vstack([z, v, COST]); np.stack([u, 2 * u], axis=1); np.hstack([[1.0], u])
    np.roll(z, 1, axis=1); np.diagonal(z); np.tile(u, 2); np.flip(z); sum(row for row in z); np.sum([u[0], u[1]])
    np.stack([row.sum() for row in z]) * COST[:, 0]; np.hstack([u.sum(), v])
    np.dot(pd.Series(COST[0]), v); u.sum()[None]
"""


@pytest.mark.parametrize("formula", [formula.strip() for formula in FORMULAS.replace("\n", ";").split(";")[1:-1]])
def test_a_formula_has_the_shape_and_the_values_that_numpy_gives(formula):
    model = Model()
    variables = {name: model.add_variables(name, shape=shape) for name, shape in SHAPES.items()}
    expression = eval(formula, globals(), variables)

    values = np.random.default_rng(1).normal(size=model.num_columns)
    product, left, right = model.program().bilinear.T
    values[product] = values[left] * values[right]
    expected = np.asarray(eval(formula, globals(), model.by_block(values)))
    assert expression.shape == expected.shape
    assert expression.coefficients @ values + expression.constant == pytest.approx(expected.ravel())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("np.max(z)", "np.max cannot take an expression"),
        ("np.where(COST > 0, z, 0)", "np.where cannot"),
        ("np.outer(u, v)", "np.outer cannot"),
        ("np.linalg.norm(u)", "np.norm cannot"),
        ("COST[0].dot(v)", "write array @ expression"),
        ("z + u", r"shapes \(3, 4\) and \(3,\)"),
        ("z.ravel() <= COST.T", r"shapes \(12,\) and \(4, 3\)"),
        ("z * np.ma.array(COST, mask=COST > 0)", "masked array"),
        ("sparse.csr_matrix(COST) * v", "ambiguous"),
        ("z.sum(axis=2)", "has no axis 2"),
        ("z.reshape(5, 2)", "12 entries cannot have the shape"),
        ("u[0, 1]", "cannot take 2 indices"),
        ("B @ z", "5 columns by 3 rows"),
        ("c @ B", "takes vectors and matrices"),
        ("model.add_variables('w')", "either labels or a shape"),
        ("model.add_variables('w', shape=(2, -1))", "whole numbers of at least 0"),
        ("model.add_variables('w', shape=(2, 3), upper=[1, 2])", r"do not fit the shape \(2, 3\)"),
        ("model.add_variables('w', shape=(2, 2), upper=[1, np.nan])", r"w\[0, 1\] cannot be nan"),
    ],
)
def test_what_cannot_be_done_is_an_error(formula, message):
    model = Model()
    variables = {name: model.add_variables(name, shape=shape) for name, shape in SHAPES.items()}
    with pytest.raises(InputError, match=message):
        eval(formula, globals(), variables | {"model": model})


def test_a_scalar_also_serves_as_a_vector_of_one():
    model = Model()
    x = model.add_variables("x", 2, upper=3)
    total = x.sum()
    assert (total.shape, len(total), len(list(total)), (np.ones((3, 1)) @ total).shape) == ((), 1, 1, (3,))
    model.maximise([2] @ total[0])
    model.add_rows("cap", total <= 4)
    assert model.solve().duals["cap"].tolist() == [2]


def test_pandas_objects_are_matched_by_label_wherever_they_are_used():
    model = Model()
    p = model.add_binaries("p", ["a", "b", "c"])
    sizes = pd.Series({"c": 3, "a": 1, "b": 2})
    assert repr(p[sizes > 2]) == "p[c]"
    assert repr(p.sum_by(sizes // 3, 2)[1]) == "p[c]"
    for total in (p @ sizes, p @ sizes.to_frame(), np.dot(sizes, p), np.dot(sizes.to_frame().T, p)):
        assert repr(total) == "p[a] + 2 p[b] + 3 p[c]"
    with pytest.warns(smbpp.SmbppWarning, match="same labels in different orders"):
        p + model.add_binaries("q", ["c", "b", "a"])


def test_a_ufunc_is_an_error():
    with pytest.raises(TypeError):
        np.exp(Model().add_variables("x", 2))


def test_without_shapes_a_vector_takes_a_table_of_as_many_numbers_row_by_row():
    model = Model()
    s = model.add_variables("s", 12)
    assert (COST * s).coefficients.diagonal().tolist() == COST.ravel().tolist()
    assert (COST * s[0]).shape == (12,)
    with pytest.warns(smbpp.SmbppWarning, match="where NumPy would give a table"):
        assert (COST.reshape(12, 1) * s).shape == (12,)


def test_values_and_duals_of_a_transport_problem_have_their_blocks_shapes(backend):
    cost = np.array([[1, 4, 5], [3, 2, 9]])
    model = Model()
    flow = model.add_variables("flow", shape=(2, 3))
    model.minimise((cost * flow).sum())
    model.add_rows("demand", flow.sum(axis=0) >= [10, 10, 10])
    model.add_rows("capacity", flow <= [[np.inf, np.inf, 6], [20, 20, 20]])
    solution = model.solve(backend)

    assert solution.objective == pytest.approx(10 + 20 + 6 * 5 + 4 * 9)
    assert solution.values["flow"] == pytest.approx(np.array([[10, 0, 6], [0, 10, 4]]))
    assert solution.duals["demand"] == pytest.approx([1, 2, 9])
    assert solution.duals["capacity"] == pytest.approx(np.array([[0, 0, -4], [0, 0, 0]]))
    assert solution.reduced_costs["flow"] == pytest.approx(np.array([[0, 2, 0], [2, 0, 0]]))


def test_lazy_rows_get_and_give_shapes():
    model = Model()
    z = model.add_binaries("z", shape=(2, 3))
    model.maximise((np.array([[1, 5, 2], [4, 6, 3]]) * z).sum())

    def one_in_each_column(values):
        assert values["z"].shape == (2, 3)
        return z + z[::-1] <= 1

    model.add_lazy_rows(one_in_each_column)
    assert model.solve().values["z"].tolist() == [[0, 0, 0], [1, 1, 1]]


def test_a_result_keeps_the_shapes_of_its_values_when_it_is_saved(tmp_path):
    def with_a_table(instance):
        model = smbpp.formulations.m1(instance)
        z = model.add_binaries("z", shape=(2, 3))
        model.add_rows("pattern", z == np.eye(2, 3))
        return model

    result = smbpp.solve(smbpp.Instance([[0], [0]], [2, 3]), "exact", formulation=with_a_table)
    smbpp.write(result, tmp_path / "result.json")
    assert smbpp.read_result(tmp_path / "result.json").values["z"].tolist() == [[1, 0, 0], [0, 1, 0]]


def test_the_blocks_of_rlt_are_flat():
    relaxed = smbpp.relaxation(smbpp.generate("uniform", 3, 4, 0.5), "rlt")
    assert (
        relaxed.values["s"].shape == relaxed.duals["at_most_price"].shape == relaxed.duals["when_j_buys"].shape == (12,)
    )
