import numpy as np

import smbpp
from benchmarks.populations import planted
from benchmarks.targets.shared import show, timed
from smbpp.analyst.schemes.package_search import prepare_packages

PLANTED = [(0, 3, 5), (1, 2), (10, 11, 12, 13)]


def table(_):
    prepare_packages()
    for products, customers in ((30, 3000), (1000, 100_000)):
        found, seconds = timed(smbpp.compare_schemes, planted(products, customers, PLANTED, seed=1))
        others = planted(products, 20_000, PLANTED, seed=2)
        misses = [
            (scheme.expected - scheme.tariff.for_new_customers().margins(others).mean()) / scheme.expected
            for scheme in found.values()
        ]
        show(
            f"{products:,} by {customers:,}: {seconds:.1f} s; estimates within {np.abs(misses).max():.1%} of the truth"
        )
    for products, customers, seconds in ((30, 3000, 5), (30, 3000, 15), (300, 3000, 15), (300, 10_000, 15)):
        files = (planted(products, customers, PLANTED, seed) for seed in range(5))
        runs = (smbpp.compare_schemes(file, time_limit=seconds) for file in files)
        found = sum(len(set(run["mixed"].packages) & set(PLANTED)) for run in runs)
        show(f"{products} by {customers:,} in {seconds} s: {found} of 15 planted packages are found exactly")
