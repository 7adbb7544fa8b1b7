"""Getting the kernels ready before the clock starts, and keeping BLAS to the threads that were asked for."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, nullcontext
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.mip.isolation.worker import Worker
from smbpp.problem import Problem
from smbpp.problem.instance import Instance
from smbpp.run import Run

if TYPE_CHECKING:
    from smbpp.engine.decomposition import Part

_ready: set[str] = set()


def prepare(*groups: str) -> bool:
    """Load or compile the kernels by running them on a toy. True if any was compiled."""
    if _ready.issuperset(groups):
        return False
    from smbpp.engine.jit import announcing, cache_folder

    folder, helper = cache_folder(), None
    if folder and {"search", "proof"} <= set(groups) and not any(Path(folder).glob("*/boxes.*.nbi")):
        # Numba compiles on one core. A second process fills the cache with the other half meanwhile.
        helper = Worker.acquire("compiling")
        helper.call(lambda _: prepare("proof"))
    with announcing() as announcer, closing(helper) if helper else nullcontext():
        for group in groups:
            if helper and group == "proof":
                announcer.on_start(None)
                helper.replies.get()
            _EXERCISES[group](_toy())
    _blas()
    _ready.update(groups)
    return announcer.compiled


def _toy() -> Part:
    from smbpp.engine.decomposition import Decomposition

    instance = Instance([[0, 1], [0], [1], [2]], [2, 3, 4, 1])
    return Decomposition(Run(Problem(instance), np.inf, 0.0, 0, 1, None)).parts[0]


def _search(part: Part) -> None:
    from smbpp.engine.search.searcher import Searcher
    from smbpp.engine.search.stopping import StoppingCriterion

    Searcher(part.data, part, np.random.default_rng(0), StoppingCriterion(lambda: False)).exercise()


def _proof(part: Part) -> None:
    from smbpp.engine.bounds.pair_relaxation import PairRelaxation
    from smbpp.engine.branching.tree import Tree

    data = part.data
    Tree(part).advance(1.0)
    PairRelaxation(data.requests, data.budgets, data.weights, data.margins, data.ceilings).iterate()


def _constrained(part: Part) -> None:
    from smbpp.engine.constrained.searcher import ConstrainedSearcher
    from smbpp.engine.search.stopping import StoppingCriterion

    ConstrainedSearcher(part.whole.run, 0, StoppingCriterion(lambda: False, most_steps=1)).round()


_EXERCISES: dict[str, Callable[[Part], None]] = {"search": _search, "proof": _proof, "constrained": _constrained}


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> Any:
    return _blas().limit(limits=1, user_api="blas")
