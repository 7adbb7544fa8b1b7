import argparse
import math
from pathlib import Path

import smbpp
from benchmarks.targets import (
    advice,
    backends,
    constraints,
    cuts,
    proofs,
    reading,
    scale,
    schemes,
    search,
    sellers,
    start,
    trials,
)
from benchmarks.targets.shared import PEERS, Library, MissingFilesError, show
from smbpp.core.environment import hardware

MEASURES = {
    "search": search.quality,
    "threads": search.threads,
    "wide": search.wide,
    "start": start.sample,
    "schedule": proofs.schedule,
    "public": proofs.public,
    "small": proofs.small,
    "tiered": proofs.tiered,
    "crowded": proofs.crowded,
    "prove": proofs.ten_products,
    "race": proofs.race,
    "retail": scale.retail,
    "million": scale.million,
    "sweep": scale.sweep,
    "populations": advice.populations,
    "quotes": advice.quotes,
    "sellers": sellers.markets,
    "advice-million": advice.million,
    "equal-arms": trials.equal_arms,
    "power": trials.power,
    "test-then-recommend": trials.then_recommend,
    "stock": constraints.stock,
    "rules": constraints.rules,
    "changes": constraints.changes,
    "dense-rule": constraints.dense_with_a_rule,
    "ladder": constraints.ladder,
    "many-rules": constraints.many_rules,
    "schemes": schemes.table,
    "benders-root": cuts.roots,
    "benders": cuts.bounds,
    "cells": backends.cells,
    "limits": backends.limits,
    "building": backends.building,
    "reading": reading.million_rows,
    "workbook": reading.workbook,
}

parser = argparse.ArgumentParser(description="Measure smbpp. Keep the machine otherwise idle.")
parser.add_argument("names", nargs="*", metavar="name", help=f"any of {', '.join(MEASURES)}; all by default")
parser.add_argument("--folder", type=Path, help="a clone of github.com/vbucarey/SMBPP, for the public instances")
parser.add_argument("--alone", action="store_true", help="leave out HiGHS and SCIP where they run beside smbpp")
arguments = parser.parse_args()
if arguments.names and Path(arguments.names[0]).is_dir() and arguments.names[0] not in MEASURES:
    arguments.folder = Path(arguments.names.pop(0))
if unknown := set(arguments.names) - MEASURES.keys():
    parser.error(f"unknown: {', '.join(unknown)}")
print(hardware())
smbpp.methods.Auto().prepare()
library = Library(arguments.folder, () if arguments.alone else PEERS)
for name in arguments.names or MEASURES:
    print(f"\n{name}", flush=True)
    try:
        MEASURES[name](library)
    except MissingFilesError as error:
        show(f"skipped, as {error}")
if math.isfinite(library.overrun):
    print(f"\nLargest overrun, as runtime less 1.1 times the limit: {library.overrun:+.2f} s")
