"""Compiling or loading the kernels before the clock starts."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.run import Run
from smbpp.engine.blas import blas_libraries
from smbpp.engine.parameters import Tuning
from smbpp.engine.search.driver import SearchContext
from smbpp.engine.search.stopping_criterion import StoppingCriterion
from smbpp.mip.isolation.worker import Worker

if TYPE_CHECKING:
    from smbpp.engine.decomposition import Part

_ready: set[str] = set()
"""The groups of kernels that this process has loaded."""
_MAIN_KERNEL = {
    "search": "vertex_annealing.anneal",
    "proof": "depth_first.explore",
    "constrained": "penalty_annealing.anneal",
}
"""A kernel of each group whose presence in the cache shows that the group was compiled."""


def prepare(search: bool = True, proof: bool = False, constrained: bool = False) -> bool:
    """Load or compile groups of kernels, by running them on a tiny instance. True if any was compiled.

    Args:
        search: Those of the unconstrained search.
        proof: Those of branch and bound and of the pair bound.
        constrained: Those of the constrained search.
    """
    wanted = {"search": search, "proof": proof, "constrained": constrained}
    groups = [group for group, is_wanted in wanted.items() if is_wanted]
    if _ready.issuperset(groups):
        return False
    from smbpp.engine.jit import announcing, cache_folder

    folder = cache_folder()
    missing = [group for group in groups if folder and not any(Path(folder).glob(f"*/{_MAIN_KERNEL[group]}-*.nbi"))]
    with announcing() as announcer:
        if missing:
            announcer.on_start(None)
            _compile_in_children(missing)
        for group in groups:
            _run(group)
    blas_libraries()
    _ready.update(groups)
    return announcer.compiled


def _compile_in_children(groups: list[str]) -> None:
    """Fill the cache, with a process for each group. What a child fails to compile is then compiled here.

    Numba compiles on one core. And a kernel that has just been compiled may round differently from the same one when
    it is loaded, so the first run would not give the prices that the same seed gives later.
    """
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(Worker.acquire("compiling"))) for _ in groups]
        for worker, group in zip(workers, groups, strict=True):
            worker.call(lambda _, group: _run(group), group)
        for worker in workers:
            worker.replies.get()


def _run(group: str) -> None:
    _RUNS[group](_tiny_part())


def _tiny_part() -> Part:
    from smbpp.engine.decomposition import Decomposition

    instance = Instance([[0, 1], [0], [1], [2]], [2, 3, 4, 1])
    return Decomposition(Run(Problem(instance), np.inf, 0.0, 0, 1, None), Tuning()).parts[0]


def _context() -> SearchContext:
    return SearchContext(np.random.default_rng(0), StoppingCriterion(), Tuning())


def _run_search(part: Part) -> None:
    from smbpp.engine.search.unconstrained.unconstrained_searcher import UnconstrainedSearcher

    UnconstrainedSearcher(part.data, part.offer, _context()).call_every_kernel()


def _run_proof(part: Part) -> None:
    from smbpp.engine.bounds.pair_relaxation import PairRelaxation
    from smbpp.engine.branch_and_bound.tree import Tree

    data = part.data
    Tree(part).advance(1.0)
    PairRelaxation(data.requests, data.budgets, data.weights, data.margins, data.ceilings).iterate()


def _run_constrained(part: Part) -> None:
    from smbpp.engine.search.constrained.constrained_searcher import ConstrainedSearcher

    ConstrainedSearcher(part.problem, part.prices, part.offer, _context()).round()


_RUNS: dict[str, Callable[[Part], None]] = {"search": _run_search, "proof": _run_proof, "constrained": _run_constrained}
