import math
from statistics import geometric_mean, mean, median

import smbpp
from benchmarks.handover import warm_up
from benchmarks.targets.shared import show

SEEDS = range(1, 6)


def _beside_highs(library, name):
    warm_up("highs")
    theirs, ours = library.solve(name, "exact"), library.solve(name)
    show(
        f"{name}: gap {ours.gap:.2%} in {ours.runtime:.1f} s against {theirs.gap:.2%} in {theirs.runtime:.1f} s; "
        f"{library.shortfall(name, ours):+.3f} % under the reference"
    )
    return ours, theirs


def _lead(library, name, theirs):
    """15 s over the time in which the search has the revenue that HiGHS had by then. 0 if it has not within 1 s."""
    trace = library.solve(name, "search", 1).trace
    return 15 / next((point.elapsed for point in trace if point.revenue >= theirs.revenue * (1 - 1e-9)), math.inf)


def public(library):
    pairs, leads, reached = [], [], 0
    for name in library.names("public/*_0.txt"):
        ours, theirs = _beside_highs(library, name)
        pairs.append((ours, theirs))
        reached += ours.revenue > library.reference(name) - 0.01
        if ours.instance.num_customers >= 100:
            leads.append(_lead(library, name, theirs))
    our_gap, their_gap = (mean(result.gap for result in side) for side in zip(*pairs, strict=True))
    proven = [(ours.status == "optimal", theirs.status == "optimal") for ours, theirs in pairs]
    show(
        f"proven: auto {sum(a for a, _ in proven)}, HiGHS {sum(b for _, b in proven)}, "
        f"HiGHS alone {proven.count((False, True))}"
    )
    show(f"mean gap {our_gap:.2%} against {their_gap:.2%}: ratio {our_gap / their_gap:.3f}")
    show(f"at or above the reference on {reached} of {len(pairs)}")
    show(f"the search has HiGHS's revenue {median(leads):,.0f} times sooner (median of {len(leads)})")


def small(library):
    results = [library.solve(name) for name in library.names("public/*_M=25_*")]
    proven = sum(result.status == "optimal" for result in results)
    show(f"25 customers: {proven} of {len(results)} proven, the slowest in {max(r.runtime for r in results):.2f} s")


def tiered(library):
    leads = []
    for name in library.names("tiered/*m500*"):
        ours, theirs = _beside_highs(library, name)
        quick = library.solve(name, "search", 0.15, threads=1)
        leads.append(_lead(library, name, theirs))
        show(f"  gap ratio {ours.gap / theirs.gap:.2f}; 0.15 s of search {quick.revenue:,.0f} to {theirs.revenue:,.0f}")
    show(f"the search has HiGHS's revenue {median(leads):,.0f} times sooner (median of {len(leads)})")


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
            for seed in SEEDS[:3]:
                instance, fastest = _ten_products(m, seed), 120.0
                ours = smbpp.solve(instance, price_step=step)
                for backend in ("highs", "mip"):
                    warm_up(backend)
                    theirs = smbpp.solve(instance, "exact", backend=backend, price_step=step, time_limit=fastest)
                    if theirs.status == "optimal":
                        assert math.isclose(theirs.revenue, ours.revenue, rel_tol=2e-6), (ours, theirs)
                        fastest = min(fastest, theirs.runtime)
                show(f"step {step}, {m} customers, seed {seed}: {ours.runtime:.3f} s against {fastest:.2f} s")
                if 1 < fastest < 120:
                    ratios.append(fastest / ours.runtime)
    show(f"{geometric_mean(ratios):.0f} times as fast (geometric mean of {len(ratios)})")
