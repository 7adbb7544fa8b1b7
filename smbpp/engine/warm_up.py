"""Compiling or loading the kernels before the clock starts."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, nullcontext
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
    helper = None
    if folder and search and proof and not any(Path(folder).glob("*/depth_first.*.nbi")):
        # Numba compiles on one core. A second process fills the cache with the other half meanwhile.
        helper = Worker.acquire("compiling")
        helper.call(lambda _: prepare(search=False, proof=True))
    with announcing() as announcer, closing(helper) if helper else nullcontext():
        for group in groups:
            if helper and group == "proof":
                announcer.on_start(None)
                helper.replies.get()
            _RUNS[group](_tiny_part())
    blas_libraries()
    _ready.update(groups)
    return announcer.compiled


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
