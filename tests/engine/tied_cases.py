"""Small synthetic problems with many ties: whole budgets, repeated bundles, and a stock of 15 to 50 % of demand."""

import itertools

import numpy as np

import smbpp

FEATURES = ("stock", "rules", "cap", "step")
FAMILIES = [family for size in range(5) for family in itertools.combinations(FEATURES, size)]
FAMILIES += [("stock",), ("stock", "step")] * 2  # ties matter most where customers can be turned away
HUGE_COUNT = 1e10


def tied_case(seed):
    """An instance and its arguments for `solve`. The seeds take the families in turn."""
    random = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    products = random.choice([2, 2, 3, 3, 4])
    wants = _repeated_bundles(random, products)
    # With three products or more, lower values keep brute force quick.
    top = {2: 9, 3: 6, 4: 4}[products]
    values = random.integers(1, top, products)
    budgets = np.ceil(wants @ values * random.uniform(0.4, 1.6, len(wants)))
    fields = {"weights": np.ones(len(wants))}
    options = {"price_step": None}
    if random.random() < 0.3:
        fields["weights"] = random.integers(1, 4, len(wants)) * random.choice([1, 1, 0.5])
    if random.random() < 0.25:
        fields["costs"] = random.integers(0, 3, products)
    if products > 2 or random.random() < 0.5:
        fields["max_prices"] = np.full(products, 2 * top)
    if "stock" in family:
        limited = random.random(products) < 0.5
        limited[random.integers(products)] = True
        stock = np.ceil(fields["weights"] @ wants * random.uniform(0.15, 0.5, products))
        fields["stock"] = np.where(limited, stock, np.inf)
    if "rules" in family:
        fields["rules"] = [_rule(random, products, top) for _ in range(random.integers(1, 3))]
    if "step" in family:
        options["price_step"] = random.choice([1, 1, 1, 2])
        options["price_ending"] = random.choice([0, 0, 0, 0.5])
    if "cap" in family:
        step = options["price_step"] or 1
        fields["current_prices"] = random.integers(1, top, products) // step * step + options.get("price_ending", 0)
        options["max_changes"] = int(random.integers(1, products))
    if "stock" in family and random.random() < 0.1:
        sold_out = np.argmin(fields["stock"])
        fields["stock"][sold_out] = 0
        fields["weights"] = np.where(wants[:, sold_out] > 0, HUGE_COUNT, fields["weights"])
    return smbpp.Instance.from_matrix(wants.T, budgets, **fields), options


def _repeated_bundles(random, products):
    """A row for each customer."""
    kinds = random.integers(products, 2 * products + 1)
    bundles = random.random((kinds, products)) < 0.6
    bundles[np.arange(kinds), random.integers(products, size=kinds)] = True
    quantities = [[1], [1], [1, 2], [2, 4], [1, 0.5, 1.5]][random.integers(5)]
    bundles = bundles * random.choice(quantities, bundles.shape)
    customers = random.integers(8, {2: 25, 3: 17, 4: 11}[products])
    return bundles[random.integers(kinds, size=customers)].astype(float)


def _rule(random, products, top):
    named = random.permutation(products)[: random.choice([2, 2, 3])].tolist()
    factors = [1, *random.choice([-1, -1, -1, -2, -0.5, 1], len(named) - 1)]
    side = random.integers(top, 2 * top) if min(factors) > 0 else random.integers(0, 3)
    sides = [{"lower": side}, {"upper": side}, {"lower": side, "upper": side + random.integers(2)}]
    return smbpp.Rule(dict(zip(named, factors, strict=True)), **sides[random.choice([0, 0, 1, 1, 2])])
