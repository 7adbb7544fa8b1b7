from statistics import geometric_mean

import numpy as np

import smbpp
from benchmarks.targets.shared import show
from smbpp.core.generators import with_stock

STOCK_SHARES = {25: 0.5, 50: 0.7, 100: 0.5, 150: 0.7}
"""By the number of customers."""


def stock(library):
    smbpp.methods.Auto().prepare(constrained=True)
    speeds = []
    for customers, share in STOCK_SHARES.items():
        for name in library.names(f"public/*_M={customers}_D=0.2_0.txt"):
            instance = with_stock(library.instance(name), share)
            ours, *peers = library.beside_peers(name, instance)
            if peers and ours.status == peers[0].status == "optimal":
                speeds.append(peers[0].runtime / ours.runtime)
            elif peers:
                lead = ours.revenue / peers[0].revenue - 1
                gaps = ours.gap / peers[0].gap
                show(f"  {lead:+.1%} revenue, and {gaps:.2f} of HiGHS's gap")
    if speeds:
        show(f"{geometric_mean(speeds):.1f} times as fast as HiGHS on {len(speeds)} proofs, at least {min(speeds):.1f}")


def _ladders(prices, count, broken):
    """Rules on seeded pairs of products whose prices differ clearly. Those prices break them all, or keep them all."""
    pairs = np.random.default_rng(0).permutation(len(prices))[: len(prices) // 2 * 2].reshape(-1, 2).tolist()
    apart = [sorted(pair, key=prices.__getitem__) for pair in pairs if np.ptp(prices[pair]) > 0.2 * prices.mean()]
    way = 1 if broken else -1
    return [smbpp.Rule({cheaper: way, dearer: -way}, lower=0) for cheaper, dearer in apart[:count]]


def rules(library):
    smbpp.methods.Auto().prepare(constrained=True)
    runs = []
    ratios = []
    # With more customers, nothing is proven without rules either.
    for name in library.names("public/*_0.txt"):
        instance = library.instance(name)
        if instance.num_customers > 100 or (free := smbpp.solve(instance)).status != "optimal":
            continue
        ruled = instance.replace(rules=_ladders(free.evaluation.prices, 4, broken=True))
        runs.append(library.beside_peers(name, ruled))
        ratios.append(runs[-1][0].runtime / free.runtime)
    library.summarise("proven without rules, with four that the optimum breaks", runs)
    show(f"{geometric_mean(ratios):.2f} times the time without rules (geometric mean)")


def changes(library):
    """Today's prices are good ones, each times lognormal(0, 0.3)."""
    smbpp.methods.Auto().prepare(constrained=True)
    for products in (25, 50, 75):
        runs = []
        for name in library.names(f"public/*N={products}_M=50_*_0.txt"):
            good = library.solve(name, "search", 0.3).evaluation.prices
            today = np.rint(good * np.random.default_rng(0).lognormal(0, 0.3, products))
            runs.append(library.beside_peers(name, library.instance(name).replace(current_prices=today), max_changes=5))
        library.summarise(f"{products} products, at most five changes", runs)


def dense_with_a_rule(library):
    smbpp.methods.Auto().prepare(constrained=True)
    instance = library.instance("wide/dense.txt")
    for seed in (1, 2):
        free = smbpp.solve(instance, seed=seed)
        ruled = smbpp.solve(instance.replace(rules=_ladders(free.evaluation.prices, 1, broken=False)), seed=seed + 10)
        show(f"{ruled.revenue:,.0f} with the rule: {ruled.revenue / free.revenue - 1:+.2%}")


def ladder(_):
    smbpp.methods.Auto().prepare(constrained=True)
    for products, density in ((10, 0.3), (20, 0.2)):
        rules = [smbpp.Rule({i + 1: 1, i: -1}, lower=2) for i in range(products // 2 - 1)]
        instance = smbpp.generate("tiered", products, 500, density, seed=1).replace(rules=rules)
        theirs = smbpp.solve(instance, "exact", price_step=1)
        ours = smbpp.solve(instance, price_step=1, time_limit=0.2)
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
