"""Synthetic populations: product values are fixed once, and any number of customers can then be drawn."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize, nnls
from scipy.special import expit

import smbpp

KINDS = ("market", "tight", "segments", "tiered")


class Population:
    def __init__(self, kind, products, seed):
        self.kind = kind
        self.n = products
        self.random = np.random.default_rng([seed, products, *kind.encode()])
        self.values = self.random.lognormal(5, 1, products)
        self.tastes = self.random.lognormal(0, 0.5, (3, products)) * np.array([[0.8], [1.2], [2.2]])

    def draw(self, customers, **options):
        random = self.random
        n = self.n
        popularity = np.ones(n) if self.kind == "tiered" else np.arange(1, n + 1) ** -0.7
        rows = np.repeat(np.arange(customers), 1 + random.poisson(4, customers))
        items = random.choice(n, len(rows), p=popularity / popularity.sum())
        requests = sparse.csr_array((np.ones(len(rows)), (rows, items)), shape=(customers, n)).minimum(1)
        return smbpp.Instance.from_matrix(requests.T, np.maximum(np.rint(self._budgets(requests)), 1), **options)

    def _budgets(self, requests):
        random = self.random
        m = requests.shape[0]
        if self.kind == "tiered":
            return 20 + 60 * random.choice(3, m, p=[0.2, 0.6, 0.2]) + random.integers(0, 61, m)
        if self.kind == "segments":
            worth = (requests @ (self.tastes * self.values).T)[np.arange(m), random.choice(3, m, p=[0.55, 0.3, 0.15])]
            return worth * requests.sum(axis=1) ** -0.15 * random.lognormal(0, 0.15, m)
        return requests @ self.values * random.lognormal(0, {"market": 0.35, "tight": 0.1}[self.kind], m)


def best_possible(instance):
    """Prices fitted on a very large sample, by plain smoothing that shares no code with the product."""
    # Profit can peak twice: where most customers buy, and where only the richer ones do.
    found = [_smoothed(instance, level) for level in (0.5, 0.9, 1.5)]
    return max(found, key=lambda prices: smbpp.evaluate(instance, prices).objective)


def _smoothed(instance, level):
    requests = instance.requests
    budgets = instance.budgets
    costs = instance.bundle_costs
    values = nnls((requests.T @ requests).toarray(), budgets @ requests)[0]
    prices = np.maximum(level * (values + 0.01 * values.mean()), instance.costs)
    for width in (0.05, 0.02, 0.01):
        units = np.sqrt(prices * width / requests.sum(axis=0)) + 1e-6

        def loss(scaled, width=width, units=units):
            paid = requests @ (scaled * units)
            buys = expit((1 - paid / budgets) / width)
            slopes = buys * (1 - (paid - costs) * (1 - buys) / (width * budgets))
            return -(paid - costs) @ buys, -(slopes @ requests) * units

        bounds = [(low, None) for low in instance.costs / units]
        prices = units * minimize(loss, prices / units, jac=True, bounds=bounds, options={"maxfun": 60}).x
    return np.maximum(prices, instance.costs)


def quotes_from(population, instance, best):
    """Quotes at a rough list price times lognormal(0, 0.2), and whether each customer's budget met theirs."""
    rough = (best + 0.02 * best.mean()) * population.random.lognormal(0.1, 0.3, population.n)
    quoted = np.maximum(
        np.rint(instance.requests @ rough * population.random.lognormal(0, 0.2, len(instance.budgets))), 1
    )
    return smbpp.Quotes(instance.replace(budgets=quoted, current_prices=rough), quoted <= instance.budgets)


def planted(products, customers, packages, seed):
    """A market whose customers value each of these packages at no more than 1.15 times its dearest product."""
    values = np.random.default_rng(products).uniform(60, 140, products)
    random = np.random.default_rng(seed)
    wants = random.random((customers, products)) < min(0.3, 3 / products)
    for members in map(list, packages):
        wants[np.ix_(random.random(customers) < 0.2, members)] = True
    worth = wants @ values
    for members in map(list, packages):
        worth -= np.maximum(wants[:, members] @ values[members] - 1.15 * values[members].max(), 0)
    return smbpp.Instance.from_matrix(wants.T, (worth * random.lognormal(0, 0.12, customers)).round(2))
