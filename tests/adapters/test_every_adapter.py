import pytest

import smbpp
from smbpp import solve
from smbpp.backend import Job, get_backend
from smbpp.core.problem import Problem
from smbpp.mip.formulate import Formulated
from smbpp.mip.isolation import solve_program
from tests.shared import DENSE, SMALL


@pytest.mark.slow
def test_the_bound_at_the_time_limit_is_valid(backend):
    """CBC, stopped among its root cuts, gives its incumbent as the bound."""
    reachable = solve(DENSE, "search", iterations=30_000, price_step=1).revenue
    solve(SMALL, "exact", backend=backend)
    for limit in (0.5, 1.5):
        result = solve(DENSE, "exact", backend=backend, time_limit=limit, price_step=1, threads=1)
        assert result.status == "feasible"
        assert result.bound > reachable


def test_a_loose_gap_leaves_a_valid_bound(backend):
    instance = smbpp.generate("tiered", 8, 40, 0.3, seed=2)
    result = solve(instance, "exact", backend=backend, gap=0.3, time_limit=120)
    assert result.status == "optimal"
    assert result.bound >= solve(instance, time_limit=120).revenue * (1 - 1e-9)


def test_the_start_reaches_the_solver(backend):
    """At a gap this loose, a solver ends with its first incumbent, and by itself finds none so good."""
    start = solve(DENSE, "search", iterations=30_000, price_step=1)
    formulated = Formulated(Problem(DENSE, 1), smbpp.formulations.m1, linear=True)
    program = formulated.program
    job = Job(time_limit=120, gap=0.9, start=formulated.start_values(start.evaluation.prices))
    outcome = solve_program(get_backend(backend), program, job)
    assert program.objective @ outcome.values * formulated.chain.objective_scale >= start.revenue - 0.1


def test_threads_may_change_between_solves(backend):
    assert [solve(SMALL, "exact", backend=backend, threads=count, seed=count).revenue for count in (1, 2, 1)] == [7] * 3


OPTIONS = {"highs": "presolve", "pyomo-highs": "presolve", "pyomo-cbc": "preprocess"}
OPTIONS = {name: {option: "off"} for name, option in OPTIONS.items()}
OPTIONS |= {"mip": {"preprocess": 0}, "pyomo-scip": {"presolving/maxrounds": 0}}


def test_options_reach_the_solver_and_a_misspelt_one_is_an_error(backend):
    result = solve(SMALL, "exact", backend=backend, solver_options=OPTIONS[backend])
    assert (result.revenue, result.values["x"].tolist(), result.values["p"].round(6).tolist()) == (7, [0, 1, 1], [3, 4])
    assert result.solver_status
    with pytest.raises(smbpp.BackendError, match=r"nosuchoption|valid parameter"):
        solve(SMALL, "exact", backend=backend, solver_options={"nosuchoption": 1})


def unbounded(instance):
    model = smbpp.formulations.m1(instance)
    model.maximise(model["r"].sum() + model.add_variables("free", 1))
    return model


def test_an_unbounded_model_is_an_error(backend):
    with pytest.raises(smbpp.BackendError):
        solve(SMALL, "exact", backend=backend, formulation=unbounded)


@pytest.mark.slow
def test_a_long_log_does_not_block_scip():
    verbose = {
        "display/freq": 1,
        "display/headerfreq": 1,
        "display/verblevel": 5,
        "display/lpinfo": True,
        "limits/nodes": 100,
    }
    for name in ("pyomo-scip", "pyomo:scip_direct"):
        instance = smbpp.generate("tiered", 6, 40, 0.4)
        assert solve(instance, "exact", backend=name, solver_options=verbose, time_limit=20).solver_status


@pytest.mark.parametrize("solver", [pytest.param("glpk", marks=pytest.mark.needs("glpsol")), "scip_persistent"])
@pytest.mark.slow
def test_other_solvers_through_pyomo(solver):
    name = f"pyomo:{solver}"
    assert solve(SMALL, "exact", backend=name, seed=2**31 - 5).revenue == 7
    assert solve(smbpp.generate("tiered", 8, 30, 0.3), "exact", backend=name, gap=0.3).status == "optimal"
    # An incumbent is read at the time limit. A slow machine gets a longer one.
    hard = smbpp.generate("tiered", 15, 100, 0.4)
    assert any(solve(hard, "exact", backend=name, time_limit=limit).revenue > 0 for limit in (1, 4, 16, 64))
    with pytest.raises(smbpp.BackendError):
        solve(SMALL, "exact", backend=name, formulation=unbounded)


def own_integers(instance):
    model = smbpp.formulations.m1(instance)
    model.add_rows("on", model["p"] <= instance.ceilings * model.add_binaries("y", instance.products))
    return model


def test_a_start_may_lack_a_users_own_integers(backend):
    assert solve(SMALL, "exact", formulation=own_integers, backend=backend, start=[1, 1]).revenue == 7


def test_scip_takes_a_product_of_two_continuous_variables():
    def continuous(instance):
        model = smbpp.Model()
        P = instance.requests @ model.add_variables("p", instance.products, 0, instance.ceilings)
        x = model.add_variables("x", instance.customers, 0, 1)
        model.maximise((x * P).sum())
        model.add_rows("can_pay", x * (P - instance.budgets) <= 0)
        return model

    assert solve(SMALL, "exact", formulation=continuous, backend="pyomo-scip").revenue == pytest.approx(7)


def test_pyomos_own_highs_refuses_an_unknown_option():
    with pytest.raises(smbpp.BackendError, match="presolv"):
        solve(SMALL, "exact", backend="pyomo:highs", solver_options={"presolv": "off"})
