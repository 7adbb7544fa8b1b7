"""The heuristics and the search at an equal limit. Their revenues are printed at the end."""

from functools import cache

import pytest

import smbpp
from benchmarks.handover import warm_up

INSTANCES = {
    "tiered-10x500": smbpp.generate("tiered", 10, 500, 0.3, seed=1),
    "tiered-20x500": smbpp.generate("tiered", 20, 500, 0.5, seed=1),
}
TIME_LIMIT = 5


@cache
def searched(name):
    return smbpp.solve(INSTANCES[name], "search", iterations=200_000, price_step=1, threads=1).revenue


@pytest.mark.parametrize("method", ["exact", "add-swap", "top-budget", "search", "auto"])
@pytest.mark.parametrize("name", INSTANCES)
def test_revenue(benchmark, record, name, method):
    benchmark.group = f"{name}: {TIME_LIMIT} s for each method"
    instance = INSTANCES[name]
    reachable = searched(name)
    smbpp.methods.Auto().prepare()
    warm_up("highs")
    options = {"time_limit": TIME_LIMIT, "price_step": 1, "threads": 1}
    record(result := benchmark.pedantic(smbpp.solve, (instance, method), options, rounds=1), printed_as=method)
    assert result.revenue == smbpp.evaluate(instance, result.prices).revenue
    assert result.bound >= reachable
    assert result.revenue > reachable * (0.99 if method in ("search", "auto") else 0.2)
