import math
from pathlib import Path
from statistics import geometric_mean, median

import smbpp
from benchmarks.handover import warm_up
from benchmarks.targets.shared import show

SEEDS = range(1, 6)


def _beside_peers(library, name):
    results = library.beside_peers(name, library.instance(name), price_step=1 if name.startswith("tiered") else None)
    assert results[0].bound > library.reference(name) - 0.01, f"{name}: an invalid bound"
    return results


def _lead(library, name, theirs):
    """15 s over the time in which the search has the revenue that HiGHS had by then. 0 if it has not within 0.2 s."""
    trace = library.solve(name, "search", 0.2).trace
    return 15 / next((point.elapsed for point in trace if point.revenue >= theirs.revenue * (1 - 1e-9)), math.inf)


def public(library):
    names = library.names("public/*_0.txt")
    runs = [_beside_peers(library, name) for name in names]
    for size in (*sorted({run[0].instance.num_customers for run in runs}), None):
        chosen = [run for run in runs if size in (None, run[0].instance.num_customers)]
        library.summarise(f"{size or 'any number of'} customers", chosen)
    reached = sum(run[0].revenue > library.reference(name) - 0.01 for name, run in zip(names, runs, strict=True))
    show(f"at or above the reference on {reached} of {len(runs)}")
    if not library.peers:
        return
    leads = [
        _lead(library, name, run[1])
        for name, run in zip(names, runs, strict=True)
        if run[0].instance.num_customers >= 100
    ]
    show(f"the search has HiGHS's revenue {median(leads):,.0f} times sooner (median of {len(leads)})")


def schedule(library):
    """`exact` gets only as long as the others took, since the fastest counts."""
    instances = [library.instance(name) for name in library.names("public/*_M=50_*_1.txt")]
    instances += [_ten_products(m, 1) for m in (150, 250, 500)]
    sparse = ((60, 80, 2.5), (100, 100, 2.5), (200, 150, 2.5), (300, 200, 2), (500, 250, 2), (1000, 600, 1.7))
    instances += [smbpp.generate("uniform", n, m, size / n, seed=1) for n, m, size in sparse]
    ratios = []
    for instance in instances:
        warm_up("highs")
        ours = smbpp.solve(instance)
        others = [smbpp.solve(instance, method, time_limit=ours.runtime + 0.1) for method in ("branch", "exact")]
        fastest = min((other.runtime for other in others if other.status == "optimal"), default=ours.runtime)
        ratios.append(ours.runtime / fastest)
        show(
            f"{instance.num_products} by {instance.num_customers}: {ours.status} in {ours.runtime:.2f} s, ratio "
            f"{ratios[-1]:.2f}"
        )
    show(f"geometric mean {geometric_mean(ratios):.2f}, at worst {max(ratios):.2f}")


def small(library):
    results = [library.solve(name) for name in library.names("public/*_M=25_*")]
    proven = sum(result.status == "optimal" for result in results)
    show(f"25 customers: {proven} of {len(results)} proven, the slowest in {max(r.runtime for r in results):.2f} s")


def tiered(library):
    leads = []
    for name in library.names("tiered/*m500*"):
        ours, *peers = _beside_peers(library, name)
        theirs = peers[0] if peers else library.solve(name, "exact")
        quick = library.solve(name, "search", 0.15, threads=1)
        leads.append(_lead(library, name, theirs))
        show(f"  gap ratio {ours.gap / theirs.gap:.2f}; 0.15 s of search {quick.revenue:,.0f} to {theirs.revenue:,.0f}")
    show(f"the search has HiGHS's revenue {median(leads):,.0f} times sooner (median of {len(leads)})")


def crowded(library):
    year = smbpp.read(Path(__file__).parents[2] / "docs" / "examples" / "pickup_year.csv")
    library.beside_peers("pickup_year.csv", year)
    for products in (8, 20):
        library.beside_peers(f"market, {products} by 5,000", smbpp.generate("market", products, 5000, seed=1))


def _ten_products(customers, seed):
    return smbpp.generate("tiered", 10, customers, 0.1, seed=seed)


def ten_products(_):
    for step, sizes in ((1, (50, 100, 150, 250, 500)), (None, (50, 100, 150, 250))):
        for m in sizes:
            results = [smbpp.solve(_ten_products(m, seed), price_step=step) for seed in SEEDS]
            times = ", ".join(f"{r.runtime:.2f}" for r in results)
            show(f"step {step}, {m} customers: {sum(r.status == 'optimal' for r in results)} of 5 proven; {times} s")


def race(_):
    """CBC gets only as long as HiGHS took, since the faster one counts. Larger sizes take both past the limit."""
    ratios = []
    for step in (1, None):
        for m in (50, 100, 150):
            for seed in SEEDS[:2]:
                instance = _ten_products(m, seed)
                fastest = 20.0
                ours = smbpp.solve(instance, price_step=step)
                for backend in ("highs", "mip"):
                    warm_up(backend)
                    theirs = smbpp.solve(instance, "exact", backend=backend, price_step=step, time_limit=fastest)
                    if theirs.status == "optimal":
                        assert math.isclose(theirs.revenue, ours.revenue, rel_tol=2e-6), (ours, theirs)
                        fastest = min(fastest, theirs.runtime)
                show(f"step {step}, {m} customers, seed {seed}: {ours.runtime:.3f} s against {fastest:.2f} s")
                if 1 < fastest < 20:
                    ratios.append(fastest / ours.runtime)
    show(f"{geometric_mean(ratios):.0f} times as fast (geometric mean of {len(ratios)})")
