"""Every formulation on every backend, on the same seeded instances."""

import time
from functools import cache

import pytest

import smbpp
from benchmarks.handover import UpToHandOver, warm_up

INSTANCES = {
    "tiered-10x30": smbpp.generate("tiered", 10, 30, 0.2, seed=1),
    "uniform-15x25": smbpp.generate("uniform", 15, 25, 0.3, seed=1),
    "rich-poor-20x30": smbpp.generate("rich-poor", 20, 30, 0.1, seed=1),
}
TIME_LIMIT = 6

pytestmark = [
    pytest.mark.parametrize("name", INSTANCES),
    pytest.mark.parametrize("formulation", ["nonlinear", "m1", "m2", "rlt", "benders"]),
    pytest.mark.parametrize("backend", ["highs", "pyomo-highs", "pyomo-cbc", "mip", "pyomo-scip"], scope="module"),
]
_build_times = []


def clock_without_building():
    return time.perf_counter() - sum(_build_times)


@cache
def optimum(name):
    result = smbpp.solve(INSTANCES[name], "branch", time_limit=120)
    assert result.status == "optimal"
    return result.revenue


def test_build(benchmark, name, formulation, backend):
    benchmark.group = f"{name}: building"
    model = smbpp.build_model(INSTANCES[name], formulation)
    warm_up(backend)
    options = {"formulation": formulation, "backend": UpToHandOver(backend)}
    result = benchmark.pedantic(smbpp.solve, (INSTANCES[name], "exact"), options, rounds=3)
    benchmark.extra_info.update(result.model_size._asdict())
    assert result.model_size == (model.linearised() if result.linearised else model).size


@pytest.mark.benchmark(timer=clock_without_building)
def test_solve(benchmark, record, name, formulation, backend):
    def solve():
        options = {"formulation": formulation, "backend": backend, "time_limit": TIME_LIMIT, "threads": 1}
        result = smbpp.solve(INSTANCES[name], "exact", **options)
        _build_times.append(result.build_time)
        return result

    benchmark.group = f"{name}: solving"
    best = optimum(name)
    warm_up(backend)
    record(result := benchmark.pedantic(solve, rounds=1))
    assert result.revenue <= best * (1 + 1e-6) <= result.bound * (1 + 2e-6)
    assert result.status == "feasible" or result.revenue == pytest.approx(best, rel=1e-6)
