from statistics import mean, median

import smbpp
from benchmarks.targets.shared import show


def quality(library):
    for folder in ("tiered", "public"):
        names = library.names(f"{folder}/*")
        under = {name: library.shortfall(name, library.solve(name, "search", 1, threads=1)) for name in names}
        worst = max(under, key=under.get)
        show(f"{folder}, 1 s, one thread: {mean(under.values()):+.3f} % under the reference on average")
        show(
            f"  counting no gain: {mean(max(shortfall, 0) for shortfall in under.values()):.3f} %; "
            f"worst {under[worst]:.2f} %, {worst}"
        )


def threads(library):
    ratios = []
    for name in library.names("tiered/*m500_d0.[15]*"):
        one, two = (library.solve(name, "search", 2, threads=count) for count in (1, 2))
        ratios.append(two.iterations / two.runtime / (one.iterations / one.runtime))
        show(f"{name}: {one.iterations / one.runtime:,.0f} steps a second, {ratios[-1]:.2f} times that on two threads")
    show(f"median {median(ratios):.2f}, least {min(ratios):.2f}")


def wide(library):
    for name in library.names("wide/*"):
        instance = library.instance(name)
        for seconds in (1, 15):
            revenues = (smbpp.solve(instance, time_limit=seconds, seed=seed).revenue for seed in (1, 2))
            show(f"{name}, {seconds} s: {' and '.join(f'{revenue:,.2f}' for revenue in revenues)}")
