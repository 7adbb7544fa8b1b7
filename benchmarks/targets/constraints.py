import numpy as np

import smbpp
from benchmarks.targets.shared import show
from smbpp.problem.generate import with_stock

STOCK_SHARES = {25: 0.5, 50: 0.7, 100: 0.5, 150: 0.7}
"""By the number of customers."""


def stock(library):
    smbpp.methods.Auto().prepare(constrained=True)
    for customers, share in STOCK_SHARES.items():
        for name in library.names(f"public/*_M={customers}_D=0.2_0.txt"):
            instance = with_stock(library.instance(name), share)
            theirs, ours = smbpp.solve(instance, "exact"), smbpp.solve(instance)
            quick = smbpp.solve(instance, time_limit=1)
            assert ours.bound > theirs.revenue - 0.01, f"{name}: an invalid bound: {ours}"
            leads = (f"{each.revenue / theirs.revenue - 1:+.2%}" for each in (ours, quick))
            gaps = (f"{each.gap:.1%} after {each.runtime:.1f} s" for each in (ours, theirs))
            show("{}: {} at 15 s and {} at 1 s; gap {}, against {}".format(name, *leads, *gaps))


def ladder(_):
    smbpp.methods.Auto().prepare(constrained=True)
    for products, density in ((10, 0.3), (20, 0.2)):
        rules = [smbpp.Rule({i + 1: 1, i: -1}, lower=2) for i in range(products // 2 - 1)]
        instance = smbpp.generate("tiered", products, 500, density, seed=1).replace(rules=rules)
        theirs, ours = smbpp.solve(instance, "exact", price_step=1), smbpp.solve(instance, price_step=1, time_limit=0.2)
        show(f"{products} products: {ours.revenue / theirs.revenue - 1:+.1%} in {ours.runtime:.2f} s")


def many_rules(_):
    smbpp.methods.Auto().prepare(constrained=True)
    free = smbpp.generate("market", 1000, 100_000, seed=1)
    rules = [
        smbpp.Rule({a: 1, b: -1}, lower=10)
        for a, b in np.random.default_rng(1).permutation(1000).reshape(-1, 2).tolist()
    ]
    unruled = smbpp.solve(free, "search", time_limit=3)
    for step in (None, 1):
        result = smbpp.solve(free.replace(rules=rules), price_step=step)
        assert not result.evaluation.broken
        shares = (point.revenue / unruled.revenue for point in (result.trace[0], result))
        show(
            "step {}: from {:.3f} to {:.3f} of the revenue without rules, in {:.1f} s".format(
                step, *shares, result.runtime
            )
        )
