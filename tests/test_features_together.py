"""Fractional quantities, steps, endings, limits, rules, caps, stock and extreme units, drawn together."""

import math

import numpy as np
import pytest

import smbpp
from smbpp.engine.branch_and_bound.tree import Tree
from tests.conftest import FORMULATIONS
from tests.oracle import constrained_case, constrained_optimum, constrained_value, in_other_units
from tests.seeded import SeededCases
from tests.shared import decomposed


@pytest.fixture(scope="module")
def plain(request):
    """The feasible ones among the drawn cases, each with its options and its optimum."""
    pairs = []
    for seed in range(2000, 2000 + request.config.getoption("--cases")):
        instance, options = constrained_case(seed)
        optimum = constrained_optimum(instance, **options)
        if optimum > -math.inf:
            pairs.append((seed, (instance, options, optimum)))
    return SeededCases(pairs)


@pytest.fixture(scope="module")
def rescaled(plain):
    pairs = enumerate(plain.pairs)
    return SeededCases((seed, in_other_units(*case, np.random.default_rng(index))) for index, (seed, case) in pairs)


def check(result, optimum):
    """No bound and no `optimal` is false. Whether it is proven."""
    # Rules and budgets have a tolerance for rounding, which grows with the amounts and not with the margins.
    error = 1e-6 * optimum + 1e-11 * result.instance.budgets.max()
    assert not result.problem.violations(result.evaluation)
    assert result.objective - error <= optimum <= result.bound + error
    assert result.status != "optimal" or result.objective >= optimum - error
    return result.status == "optimal"


def test_the_tree_alone_equals_brute_force(plain):
    for instance, options, optimum in plain:
        whole = decomposed(instance, **options)
        for part in whole.parts:
            tree = Tree(part)
            while not part.closed and tree.advance(10.0):
                # The run would hide a bound that its prices refute, so the parts' own are added up.
                assert whole.bounds.sum() * whole.presolve.objective_scale >= optimum * (1 - 1e-8) - 1e-9
        whole.publish(last=True)
        assert whole.run.best.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9)
        assert whole.run.proven


@pytest.mark.parametrize("seed", range(9))
def test_the_tree_alone_equals_highs_on_larger_problems(seed):
    random = np.random.default_rng(seed)
    instance = smbpp.generate("uniform", 7, 16, 0.3, seed=seed, stock_share=[0.5, None, 0.7][seed % 3])
    rules = [smbpp.Rule({0: 1, 1: -1}, lower=20), smbpp.Rule({2: 1, 3: -2, 4: 1}, upper=0)]
    instance = instance.replace(weights=random.integers(1, 3, 16), current_prices=random.integers(30, 60, 7) * 10)
    instance = instance.replace(rules=rules[: seed % 4])
    options = {"price_step": [None, 10][seed % 2], "max_changes": 4 if seed % 3 else None}
    other = smbpp.solve(instance, "exact", time_limit=120, **options)
    whole = decomposed(instance, **options)
    for part in whole.parts:
        tree = Tree(part)
        while not part.closed and tree.advance(10.0):
            pass
    whole.publish(last=True)
    assert (other.status, whole.run.proven) == ("optimal", True)
    assert whole.run.best.objective == pytest.approx(other.objective, rel=2e-6)


@pytest.mark.parametrize("method", ["auto", "branch"])
def test_our_own_proofs_in_any_units(rescaled, method):
    # With a thin margin on huge amounts, the bound's tolerance for rounding leaves a gap that no time would close.
    gap = 1e-5

    def stop_within_the_gap(progress):
        if progress.gap <= gap:
            progress.stop()

    for instance, options, optimum in rescaled[method == "auto" :: 3]:
        result = smbpp.solve(instance, method, time_limit=120, on_progress=stop_within_the_gap, **options)
        check(result, optimum)
        assert result.gap <= gap


@pytest.mark.parametrize("method", ["search", "add-swap", "top-budget"])
def test_heuristics_in_any_units(rescaled, method):
    limit = {"iterations": 300, "threads": 1} if method == "search" else {}
    for instance, options, optimum in rescaled[::8]:
        if method == "search" or not instance.scarce.any():
            check(smbpp.solve(instance, method, **limit, **options), optimum)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_formulation_in_any_units(rescaled, formulation):
    cases = rescaled[FORMULATIONS.index(formulation) :: 6]
    proven = [
        check(smbpp.solve(instance, "exact", formulation=formulation, **options), optimum)
        for instance, options, optimum in cases
    ]
    assert np.mean(proven) > 0.7  # in extreme units, a solver's bound gets a margin that leaves a gap


def test_every_scheme_keeps_what_it_says(plain):
    for instance, options, optimum in plain[::12]:
        found = smbpp.compare_schemes(instance, **options)
        assert found["items"].objective == pytest.approx(optimum, rel=1e-6, abs=1e-7)
        if instance.scarce.any():
            assert [scheme.name for scheme in found.values() if scheme.keeps_constraints] == ["items"]
            continue
        mixed = found["mixed"]
        lowest = np.maximum(instance.min_prices, instance.costs)
        items = np.array([mixed.prices[product] for product in instance.products])
        assert constrained_value(instance, items, options.get("max_changes")) > -math.inf
        assert mixed.objective >= optimum * (1 - 1e-6) - 1e-7
        for scheme in found.values():
            quotes = scheme.for_requests(instance)[0]
            if scheme.name == "personalized":
                quotes = np.array([scheme.quote(bundle) for bundle in instance.bundles])
            buys = (quotes <= instance.budgets + 1e-8) & (instance.bundle_sizes > 0)
            assert scheme.objective == pytest.approx(instance.weights @ (buys * (quotes - instance.bundle_costs)))
            if scheme.keeps_constraints and instance.min_prices.any():
                assert (quotes >= instance.requests @ lowest - 1e-8).all()
