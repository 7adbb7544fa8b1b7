import csv
import math
import time
from fnmatch import fnmatch
from functools import cached_property

import smbpp


class Library:
    """A folder of instances with `reference.csv`. Every solve through it has its bound and its time checked."""

    def __init__(self, folder):
        self.folder = folder
        self.overrun = -math.inf

    @cached_property
    def references(self):
        with (self.folder / "reference.csv").open() as file:
            return {row["file"]: row for row in csv.DictReader(file)}

    def names(self, pattern):
        return [name for name in self.references if fnmatch(name, pattern)]

    def reference(self, name):
        return float(self.references[name]["reference"])

    def solve(self, name, method="auto", time_limit=15, **options):
        row, instance = self.references[name], smbpp.read(self.folder / name)
        options |= {"time_limit": time_limit, "price_step": float(row["price_step"] or 0) or None}
        result, seconds = timed(smbpp.solve, instance, method, **options)
        self.overrun = max(self.overrun, seconds - 1.1 * time_limit)
        assert result.bound > self.reference(name) - 0.01, f"{name}: an invalid bound: {result}"
        if row["proven"] == "1":
            assert result.revenue < self.reference(name) + 0.02, f"{name}: above the proven optimum: {result}"
        return result

    def shortfall(self, name, result):
        return 100 * (1 - result.revenue / self.reference(name))


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def show(text):
    print(f"  {text}", flush=True)
