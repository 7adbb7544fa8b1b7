import json
import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest
from smbpp_backends.highs import Highs, set_option
from smbpp_backends.shared import cautious_outcome

import smbpp
from smbpp import Instance, solve
from smbpp.backend import Job, Outcome, get_backend
from smbpp.conformance import CHECKS
from smbpp.mip.isolation import solve_program
from tests.conftest import FORMULATIONS, SMBPP, run_python
from tests.oracle import awkward_instance, brute_force, check_result

DENSE = smbpp.generate("tiered", 20, 500, 0.5, seed=1)
SMALL = Instance([[0, 1], [0], [1]], [2, 3, 4])


@pytest.mark.parametrize("check", CHECKS)
def test_conformance(backend, check):
    check(backend)


@pytest.mark.skipif(not shutil.which("glpsol") and "CI" not in os.environ, reason="GLPK is not installed")
@pytest.mark.parametrize("check", CHECKS)
def test_another_solver_through_pyomo(check):
    check("pyomo:glpk")


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_cell_equals_brute_force(backend, formulation):
    for seed in range(200, 220):
        instance, step = awkward_instance(seed)
        result = solve(instance, "exact", formulation=formulation, backend=backend, price_step=step)
        check_result(result, brute_force(instance, step))
        assert (result.formulation, result.backend) == (formulation, backend)
        assert result.linearised == (formulation == "nonlinear" and backend != "pyomo-scip" and any(instance.bundles))


@pytest.mark.parametrize("scale", [1e-6, 1, 1e8])
def test_prices_keep_their_buyers_at_any_scale(backend, scale):
    for seed in range(6):
        instance = smbpp.generate("uniform", 4, 10, 0.5, seed=seed)
        instance = instance.replace(budgets=instance.budgets / 7 * scale)
        result = solve(instance, "exact", backend=backend)
        check_result(result, brute_force(instance))
        assert result.revenue == pytest.approx(brute_force(instance), rel=1e-9)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_big_m_invents_no_revenue_and_no_proof(backend, formulation):
    for seed in range(8):
        instance = smbpp.generate("uniform", 4, 10, 0.5, seed=seed)
        instance = instance.replace(budgets=[[1e7, 1e5][seed % 2], *(instance.budgets[1:] % 20 + 1)])
        check_result(solve(instance, "exact", formulation=formulation, backend=backend), brute_force(instance), False)


def test_the_bound_at_the_time_limit_is_valid(backend):
    """CBC, stopped among its root cuts, gives its incumbent as the bound."""
    reachable = solve(DENSE, "search", iterations=30_000, price_step=1).revenue
    solve(SMALL, "exact", backend=backend)
    for limit in (0.5, 1.5):
        result = solve(DENSE, "exact", backend=backend, time_limit=limit, price_step=1, threads=1)
        assert result.status == "feasible"
        assert result.bound > reachable


def test_an_unfinished_bound_at_the_incumbent_is_distrusted():
    program = smbpp.build_model(SMALL).program()
    values = np.zeros(len(program.objective))
    values[-1] = 4
    bounds = [cautious_outcome(program, Job(), False, values, bound).bound for bound in (4, 3, -1.8e308, None, 8)]
    assert bounds == [np.inf] * 4 + [8]


def test_a_loose_gap_leaves_a_valid_bound(backend):
    instance = smbpp.generate("tiered", 8, 40, 0.3, seed=2)
    result = solve(instance, "exact", backend=backend, gap=0.3, time_limit=120)
    assert result.status == "optimal"
    assert result.bound >= solve(instance, time_limit=120).revenue * (1 - 1e-9)


def test_the_start_reaches_the_solver(backend):
    """At a gap this loose, a solver ends with its first incumbent, and by itself finds none so good."""
    start = solve(DENSE, "search", iterations=30_000, price_step=1)
    formulated = smbpp.mip.formulate.Formulated(smbpp.problem.Problem(DENSE, 1), smbpp.formulations.m1, linear=True)
    program = formulated.model.program()
    job = Job(time_limit=120, gap=0.9, start=formulated.start_values(start.evaluation.prices))
    outcome = solve_program(get_backend(backend), program, job)
    assert program.objective @ outcome.values * formulated.objective_unit >= start.revenue - 0.1


def test_threads_may_change_between_solves(backend):
    assert [solve(SMALL, "exact", backend=backend, threads=count, seed=count).revenue for count in (1, 2, 1)] == [7] * 3


def test_relaxations_agree_and_are_ordered(backend):
    instance = smbpp.generate("uniform", 8, 16, 0.35, seed=3).replace(costs=[5] * 8, weights=np.arange(16) % 3 + 1)
    m1, m2, rlt = (smbpp.relaxation(instance, name, backend) for name in ("m1", "m2", "rlt"))
    assert solve(instance).objective < rlt < m2 < m1
    assert m2 == pytest.approx(smbpp.relaxation(instance, "m2", "highs"), rel=1e-6)


def test_silent_unless_asked_and_no_files_left(backend, tmp_path):
    script = f"""
import smbpp, sys
instance = smbpp.generate("tiered", 6, 20, 0.3)
result = smbpp.solve(instance, "exact", backend={backend!r})
assert result.build_time > 0 and result.solve_time > 0 and result.status == "optimal"
assert result.nodes is not None or {backend!r} == "mip"
print("mark", file=sys.stderr)
smbpp.solve(instance, "exact", backend={backend!r}, solver_log=True)
"""
    done = run_python(script, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.stdout == ""
    assert re.match("mark\n.*(highs|cbc|scip|rows)", done.stderr, re.IGNORECASE | re.DOTALL)
    assert not list(tmp_path.iterdir())


def test_ctrl_c_prints_saves_and_leaves_no_process(backend, tmp_path):
    smbpp.write(DENSE, tmp_path / "dense.txt")
    smbpp.write(dict.fromkeys(DENSE.products, 10), tmp_path / "start.csv")
    flags = f"--method exact --backend {backend} --time-limit 200 --start start.csv --json -o saved.json"
    command = [*SMBPP, "solve", "dense.txt", *flags.split()]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True) as process:
        while sum(sum(each.cpu_times()[:2]) for each in psutil.Process(process.pid).children(recursive=True)) < 3.5:
            assert process.poll() is None
            time.sleep(0.1)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, printed["status"]) == (130, "interrupted")
    assert printed["revenue"] >= smbpp.evaluate(DENSE, [10] * 20).revenue
    assert printed["bound"] > 35_000
    assert smbpp.read_result(tmp_path / "saved.json").revenue == printed["revenue"]
    assert not [each for each in children if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]


def test_a_crash_is_an_error_and_not_the_callers_end():
    class Crashing(Highs):
        def solve(self, program, job):
            super().solve(program, job)
            print("last words")
            os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(smbpp.BackendError, match=r"code -9.*last words"):
        solve(SMALL, "exact", backend=Crashing())
    assert solve(SMALL, "exact").revenue == 7


def test_a_solver_that_never_returns_is_killed_and_its_incumbent_kept():
    class Deaf(Highs):
        def solve(self, program, job):
            super().solve(program, job)
            time.sleep(3600)

    solve(SMALL, "exact")
    assert solve(SMALL, "exact", backend=Deaf(), time_limit=1.5).revenue == 7


def test_a_bound_under_the_prices_found_is_dropped():
    class Understating(Highs):
        def solve(self, program, job):
            job.report = None
            outcome = super().solve(program, job)
            return Outcome("optimal", outcome.values, outcome.bound / 2)

    result = solve(SMALL, "exact", backend=Understating())
    assert (result.status, result.revenue, result.bound) == ("feasible", 7, 9)


def test_a_misspelt_highs_option_raises():
    import highspy

    with pytest.raises(ValueError, match="time_limmit"):
        set_option(highspy.Highs(), "time_limmit", 1.0)


def test_a_missing_backend_says_how_to_get_it():
    with pytest.raises(smbpp.BackendError, match="not installed; to get it: install nosuch"):
        solve(SMALL, backend="pyomo:nosuch")
