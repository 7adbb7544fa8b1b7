"""New rows, a separation function and a heuristic, as docs/research.md uses them."""

import numpy as np

import smbpp
from smbpp.formulations import m1


def with_refusal(instance):
    """m1, and whoever does not buy faces a price of at least their budget."""
    model = m1(instance)
    P, x = instance.requests @ model["p"], model["x"]
    model.add_rows("refusal", instance.budgets * (1 - x) <= P)
    return model


def with_cuts(instance):
    """The same rows, added only where the relaxation breaks them."""
    model = m1(instance)
    p, x, S, b = model["p"], model["x"], instance.requests, instance.budgets

    def separate(values):
        broken = S @ values["p"] < b * (1 - values["x"])
        return (S @ p)[broken] >= (b * (1 - x))[broken]

    model.add_cuts(separate)
    return model


def one_by_one(instance, seed):
    """Give one product after another the best of some random prices, for as long as that helps."""
    random = np.random.default_rng(seed)
    prices, best, before = instance.floors.copy(), 0.0, -1.0
    while best > before:
        before = best
        for i in np.repeat(random.permutation(instance.num_products), 20):
            trial = prices.copy()
            trial[i] = random.uniform(instance.floors[i], instance.ceilings[i])
            if (earned := smbpp.evaluate(instance, trial).objective) > best:
                prices, best = trial, earned
                yield prices
