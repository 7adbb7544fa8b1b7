"""Right answers from code that shares nothing with the product: enumeration, and exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np

import smbpp

WORKED_EXAMPLES = [
    # bundles, budgets, products, price step, optimum
    ([[0, 1], [0], [1]], [2, 3, 4], 2, None, 7),
    ([[0], [1], [1]], [3, 5, 6], 3, None, 13),
    ([[0], [1], [1, 2]], [3, 5, 6], 3, None, 14),
    ([[0], [1], [0, 1, 2]], [3, 5, 6], 3, None, 12),
    ([[0, 1, 2]] * 3, [3, 5, 6], 3, None, 10),
    ([[0]] * 3, [5, 10, 40], 1, None, 40),
    ([[0, 1], [1, 2], [0, 2]], [1, 1, 1], 3, None, 3),
    ([[0, 1], [1, 2], [0, 2]], [1, 1, 1], 3, 1, 2),
    ([{0: 2, 1: 1}, [0], {1: 3, 2: 1}, {0: 4, 2: 1}], [21, 9.5, 42, 52], 3, None, 122.3),
    ([{0: 0.5}, {0: 2}], [1.75, 7], 1, 1, 7.5),
]


def awkward_instance(seed, most_products=4, most_customers=9):
    """A small instance and a step, with ties, twins, empty bundles, zero budgets, unwanted products and quantities."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, most_products + 1), random.integers(1, most_customers + 1)
    if random.random() < 0.7:
        n, m = max(n, most_products - 1), max(m, most_customers - 2)
    wants = random.random((n, m)) < random.uniform(0.25, 0.7)
    budgets = random.integers(0, random.choice([4, 13, 13]), m) + random.choice([0, 0, 0.1, 0.5]) * random.integers(
        0, 3, m
    )
    if random.random() < 0.3:
        wants[:, -1], budgets[-1] = wants[:, 0], budgets[0]
    if random.random() < 0.2:
        wants[-1] = wants[0] if random.random() < 0.7 else False
    step = [None, None, None, 1, 1, 2, 0.7][random.integers(7)]
    options = {}
    if random.random() < 0.5:
        options["weights"] = random.integers(1, 5, m) * random.choice([1, 1, 0.3])
    if random.random() < 0.4:
        options["costs"] = random.integers(0, 3, n) * random.choice([1, 0.6])
    if random.random() < 0.4:
        options["min_prices"] = random.integers(0, 3, n)
        floors = np.maximum(options["min_prices"], options.get("costs", 0))
        room = random.integers(0, 6, n) + (step or 0)
        options["max_prices"] = np.where(random.random(n) < 0.7, floors + room, np.inf)
    if random.random() < 0.45:
        choices = [[1, 1, 2, 3], [1, 1, 0.5, 1.5, 2], [1, 0.7, 1 / 3, 2.1]][random.integers(3)]
        wants = wants * random.choice(choices, (n, m) if random.random() < 0.8 else m)
        budgets = np.minimum(budgets, 12 * np.where(wants > 0, wants, 9).min(axis=0))  # keeps brute force quick
    return smbpp.Instance.from_matrix(wants, budgets, **options), step


def brute_force(instance, step=None):
    """Every price list on the step; or, with no step, every point where n budgets or limits meet."""
    wants = instance.requests.toarray()
    low = np.maximum(instance.min_prices, instance.costs)
    high = np.minimum(
        instance.max_prices,
        np.maximum((instance.budgets[:, None] / np.where(wants > 0, wants, np.inf)).max(axis=0), low) + (step or 0),
    )
    if step:
        ranges = [
            range(math.ceil(a / step - 1e-9), math.floor(b / step + 1e-9) + 1) for a, b in zip(low, high, strict=True)
        ]
        prices = np.array(list(itertools.product(*ranges))) * step
    else:
        n = len(low)
        planes, sides = np.vstack([wants, np.eye(n), np.eye(n)]), np.concatenate([instance.budgets, low, high])
        chosen = np.array(list(itertools.combinations(range(len(sides)), n)))
        chosen = chosen[np.abs(np.linalg.det(planes[chosen])) > 1e-7]
        prices = np.clip(np.linalg.solve(planes[chosen], sides[chosen][..., None])[..., 0], low, high)
    paid = prices @ wants.T
    buys = paid <= instance.budgets * (1 + 1e-12) + 1e-15 * instance.budgets.max()
    return float(((paid - wants @ instance.costs) * buys @ instance.weights).max())


def exact_revenue(instance, prices):
    """Of prices given as decimal text or numbers, in fractions."""
    prices = {str(name): Fraction(str(price)) for name, price in prices.items()}
    revenue = Fraction(0)
    for bundle, budget, weight in zip(instance.bundles, instance.budgets, instance.weights, strict=True):
        paid = sum(prices[str(name)] * Fraction(bundle[name] if instance.has_quantities else 1) for name in bundle)
        if paid <= Fraction(budget) * (1 + Fraction(1, 10**9)):
            revenue += Fraction(weight) * paid
    return float(revenue)


def check_result(result, optimum, proven=True):
    """Every promise that a result makes."""
    instance, step = result.instance, result.price_step
    prices = np.array(list(result.prices.values()))
    assert list(result.prices) == list(instance.products)
    assert (prices >= np.maximum(instance.min_prices, instance.costs) * (1 - 1e-12)).all()
    assert (prices <= instance.max_prices * (1 + 1e-12)).all()
    if step:
        assert np.allclose(prices / step, np.rint(prices / step), rtol=1e-12, atol=0)
    assert math.isclose(result.revenue, exact_revenue(instance, result.prices), rel_tol=1e-12)
    assert math.isfinite(result.bound)
    assert result.bound >= optimum * (1 - 1e-8) - 1e-12
    assert result.objective <= optimum * (1 + 1e-8) + 1e-12
    if proven or result.status == "optimal":
        assert result.status == "optimal"
        assert result.objective >= optimum * (1 - 1e-6) - 1e-12
