"""What the two published heuristics share: solving for some customers, and scoring on all."""

import math
from dataclasses import dataclass

import numpy as np

from smbpp.core.argument_checks import require_share
from smbpp.core.arrays import Ints
from smbpp.core.evaluation import evaluate
from smbpp.core.result import Step
from smbpp.core.run import Run
from smbpp.core.tolerances import SLACK
from smbpp.errors import InputError
from smbpp.methods.with_solver import UsesSolver
from smbpp.mip.runner import MipRunner


@dataclass(frozen=True, kw_only=True)
class OnSubsets(UsesSolver):
    """A heuristic that solves the MIP for subsets of the customers."""

    share: float = 0.5
    """The richest share of the customers to begin with, rounded down, at least one."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("share", self.share)

    def _first_size(self, run: Run) -> int:
        return max(math.floor(self.share * run.problem.instance.num_customers + SLACK), 1)

    def _step(self, run: Run, runner: MipRunner, action: str, subset: Ints, to_match: float = -math.inf) -> Step:
        """Solve for the subset and note the step, which is kept if its objective is at least `to_match`."""
        instance = run.problem.instance
        subproblem = run.problem.for_instance(instance.subset(subset))
        prices = runner.solve(runner.build(subproblem), streams=False)
        scored = evaluate(instance, run.problem.lower if prices is None else prices)
        kept = scored.objective >= to_match * (1 - SLACK)
        step = Step(action, len(subset), scored.revenue, scored.objective, kept, run.elapsed)
        run.record.steps += (step,)
        return step


def richest_first(run: Run) -> Ints:
    """The customers in descending order of budget."""
    if run.problem.instance.scarce.any():
        raise InputError(
            "a method that solves for some of the customers cannot honour a stock; use auto, search or exact"
        )
    return np.argsort(-run.problem.instance.budgets, kind="stable")
