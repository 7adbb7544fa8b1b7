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
    n = random.integers(1, most_products + 1)
    m = random.integers(1, most_customers + 1)
    if random.random() < 0.7:
        n = max(n, most_products - 1)
        m = max(m, most_customers - 2)
    wants = random.random((n, m)) < random.uniform(0.25, 0.7)
    budgets = random.integers(0, random.choice([4, 13, 13]), m) + random.choice([0, 0, 0.1, 0.5]) * random.integers(
        0, 3, m
    )
    if random.random() < 0.3:
        wants[:, -1] = wants[:, 0]
        budgets[-1] = budgets[0]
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
        planes = np.vstack([wants, np.eye(n), np.eye(n)])
        sides = np.concatenate([instance.budgets, low, high])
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
    instance = result.instance
    step = result.price_step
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


def constrained_case(seed):
    """A tiny instance with some of rules, stock, endings and a cap, and the arguments that go with it."""
    random = np.random.default_rng(seed)
    instance, step = awkward_instance(seed, 3, 5)
    n = instance.num_products
    fields = {}
    options = {"price_step": step}
    if random.random() < 0.55:
        fields["stock"] = np.where(
            random.random(n) < 0.7, random.integers(0, 6, n) * random.choice([1, 1, 0.7]), np.inf
        )
    if random.random() < 0.55:
        fields["rules"] = []
        for _ in range(random.integers(1, 3)):
            products = random.permutation(n)[: random.choice([1, 2, 2, 2, 3])].tolist()
            terms = dict(zip(products, [1, *random.choice([-1, -1, -1, -1.5, -0.5, 1], 2)], strict=False))
            side = random.integers(0, 5) * (3 if min(terms.values()) > 0 else 1)
            sides = [{"lower": side}, {"upper": side}, {"lower": side, "upper": side + random.integers(2)}]
            fields["rules"].append(smbpp.Rule(terms, **sides[random.choice([0, 0, 1, 1, 2])]))
    if step and random.random() < 0.4:
        options["price_ending"] = round(step * random.choice([0.5, 0.99]), 6)
        fields["max_prices"] = instance.max_prices + step
    if random.random() < 0.3:
        today = random.integers(1, 6, n) * (step or 1) + options.get("price_ending", 0)
        fields["current_prices"] = today.round(6)
        options["max_changes"] = int(random.integers(0, n + 1))
    return instance.replace(**fields), options


def constrained_value(instance, prices, max_changes=None):
    """The profit under the best choice among tied customers, or -inf if the prices break anything."""
    return best_service(instance, prices, max_changes)[0]


def best_service(instance, prices, max_changes=None):
    """That profit, and the weight that is served of each customer to earn it."""
    wants = instance.requests.toarray()
    tiny = 1e-8
    for rule in instance.rules:
        total = sum(factor * prices[i] for i, factor in rule.terms.items())
        if (rule.lower is not None and total < rule.lower - tiny) or (
            rule.upper is not None and total > rule.upper + tiny
        ):
            return -math.inf, None
    if max_changes is not None and (np.abs(prices - instance.current_prices) > tiny).sum() > max_changes:
        return -math.inf, None
    paid = wants @ prices
    margins = paid - wants @ instance.costs
    surplus = instance.budgets - paid
    served = (instance.weights * (surplus > tiny))[None]
    for j in np.flatnonzero(np.abs(surplus) <= tiny):
        choices = _choices_on_budget(instance.weights[j], wants[j], instance.stock + tiny, margins[j])
        served = np.repeat(served, len(choices), axis=0)
        served[:, j] = np.resize(choices, len(served))
        served = served[(served @ wants <= instance.stock + tiny).all(axis=1)]
    served = served[(served @ wants <= instance.stock + tiny).all(axis=1)]
    if not len(served):
        return -math.inf, None
    best = served[np.argmax(served @ margins)]
    return best @ margins, best


def _choices_on_budget(weight, bundle, stock, margin):
    """A count is served in any part that the stock has room for, and another weight all or not at all."""
    room = (stock[bundle > 0] / bundle[bundle > 0]).min(initial=math.inf)
    if room == math.inf:
        return [weight if margin >= 0 else 0]
    return [0, weight] if weight % 1 else np.arange(math.floor(min(weight, room)) + 1)


def constrained_optimum(instance, **options):
    """As `brute_force`, up to prices far above any budget. -inf if no prices are allowed."""
    return constrained_optima(instance, **options)[0]


def constrained_optima(instance, price_step=None, price_ending=0, max_changes=None, most_lists=1):
    """The optimum, and up to `most_lists` price lists that earn it."""
    wants = instance.requests.toarray()
    n = instance.num_products
    low = np.maximum(instance.min_prices, instance.costs)
    high = np.minimum(instance.max_prices, 45)
    rows = np.array([[rule.terms.get(i, 0) for i in range(n)] for rule in instance.rules]).reshape(-1, n)
    lowers, uppers = (np.array([getattr(rule, side) for rule in instance.rules], float) for side in ("lower", "upper"))
    if price_step:
        ladder = price_ending + price_step * np.arange(70)
        axes = [ladder[(ladder > a - 1e-9) & (ladder < b + 1e-9)] for a, b in zip(low, high, strict=True)]
        prices = np.stack(np.meshgrid(*axes), -1).reshape(-1, n)
    else:
        today = low if max_changes is None else instance.current_prices
        planes = np.vstack([wants, rows, rows, *[np.eye(n)] * 3])
        sides = np.concatenate([instance.budgets, lowers, uppers, low, high, today])
        distinct = np.unique(np.column_stack([planes, sides])[~np.isnan(sides)], axis=0)
        planes = distinct[:, :-1]
        sides = distinct[:, -1]
        chosen = np.array(list(itertools.combinations(range(len(sides)), n)))
        chosen = chosen[np.abs(np.linalg.det(planes[chosen])) > 1e-7]
        prices = np.clip(np.linalg.solve(planes[chosen], sides[chosen][..., None])[..., 0], low, high)
    # Score in full only those lists that could be allowed and could win, best first.
    paid = prices @ wants.T
    totals = prices @ rows.T
    possible = ~((totals < lowers - 1e-8) | (totals > uppers + 1e-8)).any(axis=1)
    possible &= (((paid < instance.budgets - 1e-8) * instance.weights) @ wants <= instance.stock + 1e-8).all(axis=1)
    if max_changes is not None:
        possible &= (np.abs(prices - instance.current_prices) > 1e-8).sum(axis=1) <= max_changes
    # No more of a customer can be served than the stock has room for, even with nobody else.
    with np.errstate(divide="ignore", invalid="ignore"):
        room = np.where(wants > 0, (instance.stock + 1e-8) / wants, np.inf).min(axis=1)
    most = ((paid - wants @ instance.costs) * (paid <= instance.budgets + 1e-8)) @ np.minimum(instance.weights, room)
    best = -math.inf
    optima = {}
    for k in np.flatnonzero(possible)[np.argsort(-most[possible])]:
        if most[k] < best or (most[k] == best and len(optima) == most_lists):
            break
        value = constrained_value(instance, prices[k], max_changes)
        if value > best:
            best = value
            optima = {}
        if value == best > -math.inf and len(optima) < most_lists:
            optima[tuple(prices[k].round(9))] = prices[k]
    return best, list(optima.values())


def check_constrained(result, optimum, proven=True):
    instance = result.instance
    prices = np.array(list(result.prices.values()))
    assert (prices >= np.maximum(instance.min_prices, instance.costs) - 1e-9).all()
    assert (prices <= instance.max_prices + 1e-9).all()
    if result.price_step:
        steps = (prices - (result.price_ending or 0)) / result.price_step
        assert np.allclose(steps, np.maximum(np.rint(steps), 0), rtol=0, atol=1e-9)
    assert math.isclose(result.objective, constrained_value(instance, prices, result.max_changes), abs_tol=1e-7)
    assert result.objective - 1e-6 <= optimum <= result.bound + 1e-6
    assert result.status == "optimal" or not proven
    assert result.status != "optimal" or result.objective >= optimum * (1 - 1e-6) - 1e-7


def in_other_units(instance, options, optimum, random):
    """The same problem in other money, with costs far above the margins, or with an extreme unit of a product."""
    n = instance.num_products
    wants = instance.requests.toarray()
    money = random.choice([1, 1, 1e-5, 0.37, 1e3, 1e7])
    step = options["price_step"]
    shift = np.zeros(n)
    size = np.ones(n)
    if (kind := random.integers(4)) == 0:
        shift = random.integers(1, 9, n) * 10.0 ** random.integers(3, 9) * (step or 1)
    elif kind == 1 and step is None:
        size[random.integers(n)] = 10.0 ** random.choice([-7, -4, 4, 7])

    def price(values):
        return (values + shift) * money / size

    rules = []
    for rule in instance.rules:
        offset = sum(factor * shift[i] for i, factor in rule.terms.items())
        sides = (side if side is None else (side + offset) * money for side in (rule.lower, rule.upper))
        rules.append(smbpp.Rule({i: factor * size[i] for i, factor in rule.terms.items()}, *sides))
    lowest = np.maximum(instance.min_prices, options.get("price_ending", 0))
    other = smbpp.Instance.from_matrix(
        (wants * size).T,
        (instance.budgets + wants @ shift) * money,
        weights=instance.weights,
        costs=price(instance.costs),
        min_prices=price(lowest),
        max_prices=price(instance.max_prices),
        current_prices=None if instance.current_prices is None else price(instance.current_prices),
        stock=instance.stock * size,
        rules=rules,
    )
    scaled = {
        name: float(f"{options[name] * money:.12g}") for name in ("price_step", "price_ending") if options.get(name)
    }
    return other, options | scaled, optimum * money
