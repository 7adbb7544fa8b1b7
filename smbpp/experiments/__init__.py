"""Comparing formulations, solvers and heuristics on the same instances."""

from smbpp.experiments.crosscheck import ContradictionError
from smbpp.experiments.frame import load_runs
from smbpp.experiments.harness import compare, run_experiment
from smbpp.experiments.paired import paired_test
from smbpp.experiments.plan import Contender, grid
from smbpp.experiments.plan_file import read_experiment
from smbpp.experiments.summary import save_summary, summarise

__all__ = [
    "Contender",
    "ContradictionError",
    "compare",
    "grid",
    "load_runs",
    "paired_test",
    "read_experiment",
    "run_experiment",
    "save_summary",
    "summarise",
]
