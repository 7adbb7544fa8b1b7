"""The published heuristic that adds and swaps customers."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from smbpp.core.argument_checks import require_share, require_whole
from smbpp.core.run import Run
from smbpp.methods.subproblem import OnSubsets, richest_first


@dataclass(frozen=True, kw_only=True)
class AddSwap(OnSubsets):
    """Solve for the richest customers, then add the next in rank by batches, then swap them in for the poorest.

    Attributes:
        share: The richest share of the customers to begin with, rounded down, and at least one.
        initial_size: The most customers to begin with.
        batch: How many customers are added or swapped at once.
        add_share: The share of the time limit for adding. The rest is for swapping.
        formulation: A name or a function, `m1` by default.
        backend: A name or a backend, `highs` by default.
        solver_log: Whether to show the solver's log on standard error.
        solver_options: Options under the solver's own names.
    """

    name: ClassVar[str] = "add-swap"

    initial_size: int = 50
    batch: int = 5
    add_share: float = 2 / 3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("initial_size", self.initial_size, 1)
        require_whole("batch", self.batch, 1)
        require_share("add_share", self.add_share)

    def run(self, run: Run) -> None:
        runner = self._runner(run)
        first_size = min(self.initial_size, self._first_size(run))
        subset, untried = np.split(richest_first(run), [first_size])
        best = self._step(run, runner, "start", subset).objective
        while len(untried) and run.remaining > 0 and not run.cancelled:
            newcomers, untried = np.split(untried, [self.batch])
            if run.elapsed < self.add_share * run.time_limit:
                action = "add"
                candidate = np.concatenate([subset, newcomers])
                to_match = -np.inf
            else:
                action = "swap"
                candidate = np.concatenate([subset[: -len(newcomers)], newcomers])
                to_match = best
            step = self._step(run, runner, action, candidate, to_match)
            if step.kept:
                subset = candidate
            best = max(best, step.objective)
        runner.warn_if_no_solution()
