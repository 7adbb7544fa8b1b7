"""The kernels for packages, against the evaluator and against trying every number of packs."""

import itertools

import numpy as np
import pytest

import smbpp
from smbpp.engine.search.package_annealing import Market, Menu, anneal, payments

PRODUCTS = 5
CUSTOMERS = 20
MAX_QUANTITY = 3
TWO_PACKAGES = np.array([5, 5, 6, 6, -1])
NO_PACKAGES = np.full(PRODUCTS, -1)


def drawn(seed):
    """An instance with quantities, weights and costs, and the same as a market."""
    random = np.random.default_rng(seed)
    quantities = random.choice([0, 0, 1, 1, 1.5, MAX_QUANTITY], (PRODUCTS, CUSTOMERS))
    quantities[0, ~quantities.any(axis=0)] = 1
    budgets = quantities.sum(axis=0) * random.uniform(3, 12, CUSTOMERS)
    weights = random.integers(1, 4, CUSTOMERS)
    instance = smbpp.Instance.from_matrix(quantities, budgets, weights=weights, costs=random.integers(0, 2, PRODUCTS))
    rows = instance.requests
    columns = rows.tocsc()
    return instance, Market(
        starts=rows.indptr.astype(np.int64),
        items=rows.indices.astype(np.int64),
        amounts=rows.data.astype(float),
        product_starts=columns.indptr.astype(np.int64),
        product_customers=columns.indices.astype(np.int64),
        budgets=np.array(instance.budgets),
        weights=np.array(instance.weights),
        costs=np.array(instance.bundle_costs),
    )


def menu_of(prices, package_of, step=0.0):
    return Menu(prices, package_of, np.full(len(prices), 2.0), np.full(len(prices), 30.0), step)


def cost_with_packs(instance, prices, packs):
    """What each customer pays with these numbers of the two packages, and the rest at item prices."""
    packed = np.asarray(packs) @ [TWO_PACKAGES == 5, TWO_PACKAGES == 6]
    return np.maximum(instance.requests.toarray() - packed, 0) @ prices[:PRODUCTS] + packs @ prices[PRODUCTS:]


def least_costs(instance, prices):
    every_choice = itertools.product(range(MAX_QUANTITY + 1), repeat=2)
    return np.min([cost_with_packs(instance, prices, packs) for packs in every_choice], axis=0)


def annealed(market, menu, seed):
    best = np.zeros(len(menu.prices))
    scratch = np.zeros((3, CUSTOMERS))
    listed = np.zeros(CUSTOMERS, np.int64)
    return anneal(market, menu, np.arange(len(best)), best, scratch, listed, 2000, 10.0, 0.0, seed), best


@pytest.mark.parametrize("seed", range(4))
def test_each_customer_pays_the_least_over_all_numbers_of_packs(seed):
    instance, market = drawn(seed)
    prices = np.random.default_rng(seed).uniform([4] * 5 + [6] * 2, 9)
    paid = np.zeros(CUSTOMERS)
    packs = np.zeros((CUSTOMERS, 2))
    payments(market, menu_of(prices, TWO_PACKAGES), paid, packs)
    assert packs.any()
    assert paid == pytest.approx(least_costs(instance, prices))
    assert paid == pytest.approx(cost_with_packs(instance, prices, packs))


@pytest.mark.parametrize("seed", range(4))
def test_without_packages_the_value_is_the_evaluators(seed):
    instance, market = drawn(seed)
    start = np.full(PRODUCTS, 2.0)
    value, prices = annealed(market, menu_of(start.copy(), NO_PACKAGES), seed)
    assert value == pytest.approx(smbpp.evaluate(instance, prices).objective)
    assert value > smbpp.evaluate(instance, start).objective


@pytest.mark.parametrize("seed", range(4))
def test_with_packages_the_prices_keep_their_step_and_bounds_and_earn_the_value(seed):
    instance, market = drawn(seed)
    value, prices = annealed(market, menu_of(np.full(PRODUCTS + 2, 2.0), TWO_PACKAGES, step=0.5), seed)
    assert set(prices) <= set(np.arange(2, 30.5, 0.5))
    paid = least_costs(instance, prices)
    assert value == pytest.approx(instance.weights @ ((paid <= instance.budgets) * (paid - instance.bundle_costs)))
