import csv
import math
import re
import time
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path
from statistics import mean

import smbpp

_TIERED = [(n, m, 0.1) for n in (10, 20) for m in (50, 100, 150, 250, 500)]
_TIERED += [(10, 100, 0.3), *((n, 500, density) for n in (10, 20) for density in (0.3, 0.4, 0.5))]
SYNTHETIC = {f"tiered/n{n}_m{m}_d{density}.txt": ("tiered", n, m, density) for n, m, density in _TIERED}
SYNTHETIC["wide/dense.txt"] = ("uniform", 500, 300, 0.5)
_PUBLIC = re.compile(r"inst_.*_[01]\.txt")
"""The first two of each class, out of ten."""
_SECONDS_FOR_A_REFERENCE = 5
PEERS = ("highs", "pyomo-scip")
BEST_KNOWN = Path(__file__).parents[1] / "best_known.csv"


def best_known():
    """The rows of our table of best known values, by the name of the file."""
    return _rows_by_file(BEST_KNOWN)


def _rows_by_file(path):
    with path.open() as file:
        return {row["file"]: row for row in csv.DictReader(file)}


class MissingFilesError(Exception):
    """A measure needs files that the folder does not hold."""


class Library:
    """Instances by name, from a folder or else generated. Every solve through it has its bound and its time checked."""

    def __init__(self, folder, peers=PEERS):
        self.folder = folder
        self.peers = peers
        self.overrun = -math.inf
        self._found_references = {}

    @cached_property
    def files(self):
        paths = sorted(self.folder.rglob("*.txt")) if self.folder else []
        public = {f"public/{path.name}": path for path in paths if _PUBLIC.fullmatch(path.name)}
        others = [path for path in paths if path.parent.name in ("tiered", "wide", "retail")]
        return public | {f"{path.parent.name}/{path.name}": path for path in others}

    @cached_property
    def _known(self):
        """Our own best known values, or those of the folder's `reference.csv` for the files that it lists."""
        rows = {f"public/{file}": row for file, row in best_known().items()}
        if self.folder and (self.folder / "reference.csv").exists():
            rows |= _rows_by_file(self.folder / "reference.csv")
        return {name: row for name, row in rows.items() if name in self.files}

    def names(self, pattern):
        if found := [name for name in {**SYNTHETIC, **self.files} if fnmatch(name, pattern)]:
            return found
        raise MissingFilesError(f"it needs a folder with {pattern}")

    def instance(self, name):
        return smbpp.read(self.files[name]) if name in self.files else smbpp.generate(*SYNTHETIC[name], seed=1)

    def reference(self, name):
        """The best revenue that was known beforehand, or else that of a longer run with another seed."""
        if name in self._known:
            return float(self._known[name]["reference"])
        if name not in self._found_references:
            self._found_references[name] = self.solve(name, time_limit=_SECONDS_FOR_A_REFERENCE, seed=99).revenue
        return self._found_references[name]

    def solve(self, name, method="auto", time_limit=15, **options):
        options |= {"time_limit": time_limit, "price_step": 1 if name.startswith("tiered/") else None}
        result, seconds = timed(smbpp.solve, self.instance(name), method, **options)
        self.overrun = max(self.overrun, seconds - 1.1 * time_limit)
        if name in self._known or name in self._found_references:
            assert result.bound > self.reference(name) - 0.01, f"{name}: an invalid bound: {result}"
        if name in self._known and self._known[name]["proven"] == "1":
            most = float(self._known[name].get("bound", self.reference(name)))
            assert result.revenue < most + 0.02, f"{name}: above the proven optimum: {result}"
        return result

    def beside_peers(self, label, instance, **options):
        """Our result, and then each peer's. A peer uses one core, so both run at once. All bounds check each other."""
        with ThreadPoolExecutor() as pool:
            solving = [
                pool.submit(smbpp.solve, instance, "exact", backend=peer, threads=1, **options) for peer in self.peers
            ]
        results = [smbpp.solve(instance, **options), *(future.result() for future in solving)]
        assert min(result.bound for result in results) > max(result.objective for result in results) - 0.01, (
            label,
            results,
        )
        show(f"{label}: gaps " + ", ".join(f"{result.gap:.2%} in {result.runtime:.2f} s" for result in results))
        return results

    def summarise(self, label, runs):
        """Each run is what `beside_peers` gives."""
        figures = (
            f"{name} {sum(result.status == 'optimal' for result in side)} proven, "
            f"mean gap {mean(result.gap for result in side):.1%}"
            for name, side in zip(("auto", *self.peers), zip(*runs, strict=True), strict=True)
        )
        show(f"{len(runs)} files, {label}: {'; '.join(figures)}")

    def shortfall(self, name, result):
        return 100 * (1 - result.revenue / self.reference(name))


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def show(text):
    print(f"  {text}", flush=True)
