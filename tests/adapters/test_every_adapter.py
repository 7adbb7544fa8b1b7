import smbpp
from smbpp import solve
from smbpp.backend import Job, get_backend
from smbpp.mip.isolation import solve_program
from tests.shared import DENSE, SMALL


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
    formulated = smbpp.mip.formulate.Formulated(smbpp.problem.Problem(DENSE, 1), smbpp.formulations.m1, linear=True)
    program = formulated.program
    job = Job(time_limit=120, gap=0.9, start=formulated.start_values(start.evaluation.prices))
    outcome = solve_program(get_backend(backend), program, job)
    assert program.objective @ outcome.values * formulated.chain.objective_scale >= start.revenue - 0.1


def test_threads_may_change_between_solves(backend):
    assert [solve(SMALL, "exact", backend=backend, threads=count, seed=count).revenue for count in (1, 2, 1)] == [7] * 3
