"""Minimising, changing a model between solves, starts, and the rows that conflict."""

import itertools

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from smbpp_backends.highs import Highs

import smbpp
from smbpp import InputError, Model
from smbpp.backend import Outcome
from tests.seeded import seeds
from tests.shared import SMALL

COST = np.random.default_rng(3).integers(1, 30, (4, 4))
ASSIGNMENTS = sorted((COST[range(4), order].sum() + 7, order) for order in itertools.permutations(range(4)))


def assignment():
    model = Model()
    z = model.add_binaries("z", shape=(4, 4))
    model.add_rows("worker", z.sum(axis=1) == 1)
    model.add_rows("job", np.sum(z, axis=0) == 1)
    model.minimize((COST * z).sum() + 7)
    return model, z


def test_a_minimum_equals_enumeration(backend):
    solution = assignment()[0].solve(backend, gap=0, threads=2, seed=5)
    assert (solution.status, solution.objective) == ("optimal", ASSIGNMENTS[0][0])
    assert solution.bound == pytest.approx(solution.objective)


def test_the_bounds_of_a_minimum_lie_under_it():
    model, z = assignment()
    model.add_cuts(lambda _: z[0, 0] + z[1, 1] <= 1)
    solution = model.solve(gap=0.5)
    assert 7 < solution.root_bound <= solution.bound <= solution.objective
    model.add_rows("impossible", z.sum() >= 5)
    assert model.solve().bound == np.inf


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_minimum_is_the_same(suffix, tmp_path):
    smbpp.write(assignment()[0], tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(ASSIGNMENTS[0][0])
    assert "z_2_3" in highs.getLp().col_names_


def test_pyomo_gets_the_sense_and_the_shape():
    exported = assignment()[0].to_pyomo()
    pyo.SolverFactory("appsi_highs").solve(exported)
    assert exported.cost.sense == pyo.minimize
    assert pyo.value(exported.cost) == pytest.approx(ASSIGNMENTS[0][0])
    assert exported.z[0, ASSIGNMENTS[0][1][0]].value == pytest.approx(1)


def test_a_formulation_may_minimise_the_negative_of_the_profit():
    def as_a_loss(instance):
        model = smbpp.formulations.m1(instance)
        model.minimise(-model.objective)
        return model

    result = smbpp.solve(SMALL, "exact", formulation=as_a_loss)
    assert (result.status, result.revenue) == ("optimal", 7)
    assert smbpp.relaxation(SMALL, as_a_loss) == pytest.approx(smbpp.relaxation(SMALL, "m1"))


def test_fixing_and_freeing_variables():
    model, z = assignment()
    before = model.solve(relax=True)
    costs_before = before.reduced_costs["z"]
    for job in range(4):
        model.set_bounds(z[0, job], lower=1)
        assert model.solve().objective == min(cost for cost, order in ASSIGNMENTS if order[0] == job)
        model.set_bounds(z[0], lower=0, upper=1)
    model.set_bounds(z, upper=1 - np.eye(4))
    assert model.solve().objective == min(cost for cost, order in ASSIGNMENTS if (np.array(order) != range(4)).all())
    assert before.reduced_costs["z"].tolist() == costs_before.tolist()


def test_rows_can_be_removed_and_their_name_used_again():
    model, z = assignment()
    best = model.solve().values["z"]
    model.add_rows("no_good", (best * z).sum() <= 3)
    assert model.solve().objective == ASSIGNMENTS[1][0]
    model.remove_rows("no_good")
    assert model.solve().objective == ASSIGNMENTS[0][0]
    model.remove_rows("job")
    model.add_rows("job", z.sum(axis=0) <= 4)
    assert model.solve().objective == COST.min(axis=1).sum() + 7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model, z: model.set_bounds(2 * z, upper=0), "plain variables"),
        (lambda model, z: model.set_bounds(z.sum(axis=0), upper=0), "plain variables"),
        (lambda model, z: model.set_bounds(z), "needs lower, upper or both"),
        (lambda model, z: model.set_bounds(z[0], lower=1, upper=[1, 1]), "one limit each"),
        (lambda model, z: model.set_bounds(assignment()[1], lower=1), "own variables"),
        (lambda model, z: model.remove_rows("jobs"), "did you mean 'job'"),
        (lambda model, z: model.solve(start={"y": 1}), "unknown block of variables 'y'"),
        (lambda model, z: model.solve(start={"z": [1, 0]}), r"shape \(2,\), and its block \(4, 4\)"),
        (lambda model, z: model.solve(gap=1), "under 1"),
        (lambda model, z: model.solve(threads=0), "threads must be"),
    ],
)
def test_a_refused_change_leaves_the_model_as_it_was(change, message):
    model, z = assignment()
    before = repr(model)
    with pytest.raises(InputError, match=message):
        change(model, z)
    assert repr(model) == before


def test_the_settings_reach_the_backend():
    class Telling(Highs):
        def solve(self, program, job):
            raise RuntimeError(f"{job.gap} {job.threads} {job.seed} {job.start[:5].tolist()}")

    with pytest.raises(smbpp.BackendError, match=r"0.25 2 9 \[1.0, 0.0, 0.0, 0.0, 0.0\]"):
        assignment()[0].solve(Telling(), start={"z": np.eye(4)}, gap=0.25, threads=2, seed=9)


def test_a_start_is_taken_whole_or_in_part(backend):
    model, _ = assignment()
    partial = np.full((4, 4), np.nan)
    partial[0] = [1, 0, 0, 0]
    for start in (model.solve(), {"z": np.eye(4)}, {"z": partial}, {"z": 1}, {}):
        assert model.solve(backend, start=start).objective == ASSIGNMENTS[0][0]


def test_the_answer_is_never_worse_than_a_feasible_start():
    class Idle(Highs):
        def solve(self, program, job):
            return Outcome("stopped")

    model, z = assignment()
    overtime = model.add_variables("overtime", 1)
    model.add_rows("overtime", overtime >= 3 * z[0, 0])
    model.minimise(model.objective + overtime)
    solution = model.solve(Idle(), start={"z": np.eye(4)})
    assert (solution.status, solution.objective, solution.bound) == ("stopped", np.trace(COST) + 7 + 3, -np.inf)
    assert model.solve(Idle(), start={"z": 1}).values == {}


def test_an_infeasible_model_names_the_rows_that_conflict(backend):
    model, z = assignment()
    model.set_bounds(z[:2, 3], lower=1)
    solution = model.solve(backend)
    assert solution.conflict == ("job[3]",)
    assert repr(solution) == "<ModelSolution: infeasible; no values satisfy job[3]>"
    with pytest.raises(smbpp.BackendError, match=r"infeasible: no values satisfy job\[3\]"):
        smbpp.relaxation(model)


def test_a_conflict_of_integers_alone_and_one_of_bounds():
    model = Model()
    x = model.add_variables("x", ["a", "b"], upper=9, integer=True)
    model.maximise(x.sum())
    model.add_rows("harmless", x <= 8)
    assert model.solve().conflict == ()
    model.add_rows("odd", 2 * x.sum() == 5)
    assert model.solve().conflict == ("odd[0]",)
    model.set_bounds(x["b"], 0.2, 0.8)
    assert model.solve().conflict == ("the bounds of the variable x[b]",)


def test_a_conflict_is_infeasible_and_irreducible_by_enumeration():
    points = np.array(list(itertools.product(range(3), repeat=4)))
    infeasible = 0
    for seed in seeds(25):
        random = np.random.default_rng(seed)
        matrix = random.integers(-3, 4, (12, 4))
        sides = random.integers(-2, 5, 12)
        model = Model()
        x = model.add_variables("x", 4, upper=2, integer=True)
        model.maximise(x.sum())
        model.add_rows("r", matrix @ x <= sides)
        conflict = [int(name[2:-1]) for name in model.solve().conflict]
        holds = points @ matrix.T <= sides
        assert bool(conflict) != holds.all(axis=1).any()
        if conflict:
            infeasible += 1
            assert not holds[:, conflict].all(axis=1).any()
            for row in conflict:
                assert holds[:, [other for other in conflict if other != row]].all(axis=1).any()
    assert infeasible > 10
