"""New rows, a separation function and a heuristic, as docs/research.md uses them."""

import numpy as np

import smbpp
from smbpp.formulations import m1


def with_refusal(instance):
    """m1, and whoever does not buy faces a price of at least their budget."""
    model = m1(instance)
    P = instance.requests @ model["p"]
    x = model["x"]
    model.add_rows("refusal", instance.budgets * (1 - x) <= P)
    return model


def with_cuts(instance):
    """The same rows, added only where the relaxation violates them."""
    model = m1(instance)
    p = model["p"]
    x = model["x"]
    S = instance.requests
    b = instance.budgets

    def separate(values):
        violated = S @ values["p"] < b * (1 - values["x"])
        return (S @ p)[violated] >= (b * (1 - x))[violated]

    model.add_cuts(separate)
    return model


def one_by_one(instance, seed):
    """Give one product after another the best of some random prices, for as long as that helps."""
    random = np.random.default_rng(seed)
    prices = instance.floors.copy()
    best = 0.0
    before = -1.0
    while best > before:
        before = best
        for i in np.repeat(random.permutation(instance.num_products), 20):
            trial = prices.copy()
            trial[i] = random.uniform(instance.floors[i], instance.ceilings[i])
            earned = smbpp.evaluate(instance, trial).objective
            if earned > best:
                prices = trial
                best = earned
                yield prices
