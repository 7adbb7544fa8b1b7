"""Instances and helpers that several test files use."""

import time
from pathlib import Path

import numpy as np

import smbpp
from smbpp import Instance
from smbpp.core.problem import Problem
from smbpp.core.run import Run
from smbpp.engine.decomposition import Decomposition
from smbpp.engine.parameters import Tuning
from smbpp.experiments import grid
from smbpp.mip.feasibility import first_feasible

DENSE = smbpp.generate("tiered", 20, 500, 0.5, seed=1)

SMALL = Instance([[0, 1], [0], [1]], [2, 3, 4])

# One product, so that each subproblem can be solved by eye. By rank the budgets are 100, 60, 45, 40, 10, 9.
LADDER = Instance([[0]] * 6, [40, 100, 9, 60, 10, 45])


def trace(result):
    return [(step.action, step.subset_size, round(step.revenue, 6), step.kept) for step in result.steps]


def decomposed(instance, price_step, tuning=None, **options):
    problem = Problem.stated(instance, price_step, **options)
    start = first_feasible(problem, problem.lower, 10) if problem.constrained or instance.rules else None
    return Decomposition(Run(problem, np.inf, 1e-6, 0, 1, start), Tuning.changed(tuning))


CLEAN = "customer,bundle,budget\nAna,Café|tow,1234.5\nBo,tow,900\nCy,,20\n"

EXPECTED = Instance([["Café", "tow"], ["tow"], []], [1234.5, 900, 20], customers=["Ana", "Bo", "Cy"])

SMALL_GRID = grid("tiered", 3, 8, density=0.5, seeds=[0, 1])

SLOW = "--generate tiered --products 20 --customers 300 --density 0.4 --method search --time-limit 0.5 --seeds 8"


def stored(folder):
    path = Path(folder, "runs.jsonl")
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []


def wait_for_rows(folder, count, process):
    while len(stored(folder)) < count:
        assert process.poll() is None
        time.sleep(0.02)
