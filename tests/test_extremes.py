"""Worked examples at the edge of what floats and solvers can do."""

import os
import shutil
from pathlib import Path

import pytest

from smbpp import Instance, Rule, solve
from smbpp.engine.jit import cache_folder
from tests.conftest import run_python


@pytest.mark.parametrize("formulation", ["rlt", "nonlinear"])
def test_a_fractional_quantity_that_meets_its_budget_exactly_on_a_step(formulation):
    instance = Instance([{"b": 1.5}, {"a": 0.5}, {"a": 1.5}], [3, 2.5, 3], min_prices={"a": 2, "b": 1})
    result = solve(instance, "exact", formulation=formulation, price_step=1)
    assert (result.status, result.revenue) == ("optimal", 7)


def test_a_solver_is_not_believed_where_margins_are_tiny_beside_the_costs():
    instance = Instance([["a", "b"], ["a", "b"]], [700_000_009, 700_000_002], costs=[4e8, 3e8])
    assert solve(instance, "exact", formulation="rlt", price_step=1).bound >= 9
    assert solve(instance, price_step=1).objective == 9


@pytest.mark.parametrize(
    ("rule", "revenue"), [(Rule({"a": 1, "b": -1}, 0, 0), 2e7), (Rule({"b": 1, "a": -1}, lower=1e6), 3e7)]
)
def test_rules_hold_at_ten_million_in_cents(rule, revenue):
    instance = Instance([["a"], ["b"]], [1e7, 2e7], current_prices=[3e7, 1e7], rules=[rule])
    result = solve(instance, price_step=0.01)
    assert (result.status, result.revenue) == ("optimal", revenue)


def test_rules_that_hold_only_far_above_every_budget():
    rules = [Rule({"a": 1, "b": -1}, lower=10), Rule({"a": 1, "b": -1.04}, upper=0)]
    prices = solve(Instance([["a"], ["b"], ["c"]], [10, 10, 5], rules=rules)).prices
    assert prices == pytest.approx({"a": 260, "b": 250, "c": 5})


def test_a_rule_that_meets_a_limit_but_for_rounding():
    assert solve(Instance([["a"]], [1], min_prices=[0.1], rules=[Rule({"a": 3}, upper=0.3)])).prices == {"a": 0.1}


def test_a_users_own_highs_and_ours_leave_each_other_alone():
    run_python("""
import highspy, smbpp
def ours():
    instance = smbpp.Instance([[0], [1]], [3, 5], rules=[smbpp.Rule({0: 1, 1: -1}, lower=1)])
    assert smbpp.solve(instance).revenue == 5 and smbpp.relaxation(instance).duals
ours()
highs = highspy.Highs(); highs.silent(); highs.setOptionValue("threads", 2)
highs.maximize(highs.addVariable(0, 1))
assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
ours()
""")


@pytest.mark.slow
def test_nothing_is_compiled_on_the_clock_and_a_damaged_cache_is_rebuilt(tmp_path):
    cache = shutil.copytree(cache_folder(), tmp_path / Path(cache_folder()).name)
    for damaged in (*cache.glob("*/scoring.part_objectives*.nbc"), *cache.glob("*/scoring.objective*.nbi")):
        damaged.write_bytes(b"")
    code = """
import logging, smbpp
from smbpp.engine.jit import announcing
logging.basicConfig()
smbpp.methods.Auto().prepare(constrained=True)
bundles, rules = [["a"], ["b"], ["a", "b"], {"c": 2}], [smbpp.Rule({"a": 1, "b": -1}, lower=0)]
instance = smbpp.Instance(bundles, [400, 300, 700, 520], current_prices=[99, 299, 49], rules=rules)
with announcing() as announcer:
    assert smbpp.solve(instance, price_step=50, price_ending=49, max_changes=2).revenue == 1894
    assert smbpp.solve(instance.replace(stock={"a": 1})).status == "optimal"
assert not announcer.compiled
"""
    first, second = (run_python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) for _ in range(2))
    assert first.stderr.count("is damaged") == 2
    assert second.stderr == ""


@pytest.mark.slow
def test_the_first_run_loads_its_kernels_as_later_ones_do(tmp_path):
    """A kernel that is compiled in the process may round differently, and so give other prices for the same seed."""
    code = """
import smbpp
from smbpp.engine.search.unconstrained.lattice_annealing import anneal
assert smbpp.methods.Search().prepare()
assert anneal.stats.cache_hits and not anneal.stats.cache_misses
"""
    run_python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
