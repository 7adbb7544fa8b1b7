"""Our best revenue and bound for each public instance. A run improves the table, and never makes a row worse."""

import argparse
import csv
import math
from pathlib import Path

import smbpp
from benchmarks.targets.shared import BEST_KNOWN, Library, best_known


def improved(row, result):
    """The better revenue and the better bound, each rounded to the cent on its safe side."""
    revenue = max(math.floor(round(100 * result.revenue, 4)) / 100, float(row.get("reference", 0)))
    bound = min(math.ceil(round(100 * result.bound, 4)) / 100, float(row.get("bound", math.inf)))
    assert revenue <= bound, f"a contradiction between {row} and {result}"
    is_proven = result.status == "optimal" or row.get("proven") == "1"
    return {"reference": f"{revenue:.2f}", "bound": f"{bound:.2f}", "proven": str(int(is_proven))}


def save(table):
    with BEST_KNOWN.open("w", newline="") as file:
        writer = csv.DictWriter(file, ["file", "reference", "bound", "proven"], lineterminator="\n")
        writer.writeheader()
        writer.writerows(table[name] for name in sorted(table))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a clone of github.com/vbucarey/SMBPP")
    parser.add_argument("--time-limit", type=float, default=15, help="seconds for each instance that is not proven")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    library = Library(arguments.folder)
    table = best_known()
    for name in library.names("public/*"):
        file = name.removeprefix("public/")
        row = table.get(file, {})
        if row.get("proven") != "1":
            result = smbpp.solve(library.instance(name), time_limit=arguments.time_limit, seed=arguments.seed)
            table[file] = {"file": file, **improved(row, result)}
            print(*table[file].values(), flush=True)
            save(table)


if __name__ == "__main__":
    main()
