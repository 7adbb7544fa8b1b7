import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit

import smbpp
from benchmarks.targets.memory import in_fresh_process, megabytes
from benchmarks.targets.shared import show, timed


def _solve_file(path):
    result, seconds = timed(smbpp.solve, instance := smbpp.read(path))
    return result.revenue / instance.budgets.sum(), result.gap, seconds, megabytes()


def retail(library):
    for name in library.names("retail/*"):
        share, gap, seconds, peak = in_fresh_process(_solve_file, library.files[name])
        show(f"{name}: {share:.5f} of the budgets, gap {gap:.2%}, {seconds:.2f} s, {peak:.0f} MB")


def _market(customers):
    return smbpp.generate("market", 1000, customers, seed=1)


def _solve_market(customers, options):
    if options:
        smbpp.solve(_market(20_000), **options)  # loads all that the search needs
    before = megabytes("VmRSS")
    result, seconds = timed(smbpp.solve, instance := _market(customers), **options)
    return result.revenue / instance.budgets.sum(), seconds, megabytes(), megabytes() - before


def plain_smoothing(instance):
    """The baseline, apart from the product's code: L-BFGS-B on a sharpening sigmoid, then exact single-price moves."""
    requests = instance.requests
    budgets = instance.budgets
    unit = (budgets / requests.sum(axis=1)) @ requests / requests.sum(axis=0)
    scale = np.sqrt(requests.sum(axis=0) * unit)

    def loss(scaled, width):
        paid = requests @ (scaled * unit / scale)
        buys = expit((1 - paid / budgets) / width)
        return -paid @ buys, -((buys * (1 - paid * (1 - buys) / (width * budgets))) @ requests) * unit / scale

    scaled = 0.7 * scale
    for width in (0.2, 0.1, 0.05, 0.02, 0.01, 0.005):
        scaled = minimize(loss, scaled, (width,), "L-BFGS-B", True, bounds=Bounds(0), options={"maxfun": 40}).x
    prices = scaled * unit / scale
    columns = requests.tocsc()
    paid = requests @ prices
    for i in [*range(len(prices))] * 3:
        who = columns.indices[columns.indptr[i] : columns.indptr[i + 1]]
        rest = paid[who] - prices[i]
        order = np.argsort(rest - budgets[who])
        tried = (budgets[who] - rest)[order]
        best = tried[np.argmax(np.where(tried >= 0, np.cumsum(rest[order]) + tried * np.arange(1, len(who) + 1), -1))]
        prices[i] = max(best, 0)
        paid[who] = rest + prices[i]
    return prices


def million(_):
    share, seconds, peak, _ = in_fresh_process(_solve_market, 10**6, {})
    show(f"auto: {share:.5f} of the budgets in {seconds:.1f} s, {peak:.0f} MB")
    prices, seconds = timed(plain_smoothing, instance := _market(10**6))
    show(f"plain smoothing: {smbpp.evaluate(instance, prices).revenue / instance.budgets.sum():.5f} in {seconds:.1f} s")
    fixed = {"method": "search", "iterations": 150_000, "threads": 1}
    tenth, whole = (in_fresh_process(_solve_market, customers, fixed) for customers in (10**5, 10**6))
    show(f"150,000 steps: {tenth[1]:.2f} s and {whole[1]:.2f} s, ratio {whole[1] / tenth[1]:.1f}")
    show(f"  memory above the idle process: {tenth[3]:.0f} MB and {whole[3]:.0f} MB, ratio {whole[3] / tenth[3]:.1f}")


def sweep(_, time_limit=2):
    """For each shape, auto's gap; how far its revenue is under the best single method's; that method's best gap."""
    for n in (5, 50, 500, 5000):
        for m in (20, 200, 2000, 50_000, 1_000_000):
            instance = smbpp.generate("market", n, m, seed=1)
            limit = time_limit * (3 if m > 10**5 else 1)
            # HiGHS does not get through the root LP of a million customers.
            methods = ["auto", "search", "branch", "exact"][: 3 if m > 10**5 else 4]
            auto, *singles = (smbpp.solve(instance, method, time_limit=limit) for method in methods)
            richest = max(singles, key=lambda r: r.revenue)
            tightest = min(singles, key=lambda r: r.gap)
            assert min(r.bound for r in (auto, *singles)) >= max(auto.revenue, richest.revenue) * (1 - 1e-8)
            show(
                f"{n} x {m}: gap {auto.gap:.2%} in {auto.runtime:.2f} s ({tightest.method} {tightest.gap:.2%} in "
                f"{tightest.runtime:.2f} s); {1 - auto.revenue / richest.revenue:+.3%} under {richest.method}; "
                f"slowest {max(r.runtime for r in (auto, *singles)):.1f} s"
            )
