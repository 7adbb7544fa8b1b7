"""The studies of M. Varalda (Politecnico di Torino, 2023): `tiered` instances, whole prices, `m1` on Python-MIP.

Within one seed the generator keeps the budgets when the density changes, and the bundles when the shares change,
which is what `density` and `budgets` hold fixed. `classes` and `subproblem` are those that the thesis only proposes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from smbpp.experiments.plan import Experiment, Settings, cross, grid
from smbpp.methods import AddSwap, Method, TopBudget, configure, parameters

Cell = tuple[int, int, float]
"""Products, customers, density."""


@dataclass(frozen=True)
class StudyDesign:
    cells: Sequence[Cell]
    time_limit: float
    seeds: int
    methods: Sequence[str | Method] = ("exact",)
    shares: Sequence[tuple[int, ...]] | None = None

    def experiment(self, backend: str, seeds: int | None = None) -> Experiment:
        chosen = range(seeds or self.seeds)
        cases = []
        for n, m, density in self.cells:
            cases += grid("tiered", n, m, density=density, shares=self.shares, seeds=chosen)
        contenders = []
        for method in self.methods:
            is_published = method not in OURS and "backend" in parameters(configure(method))
            contenders += cross(method, "m1", backend) if is_published else cross(method)
        return Experiment(cases, contenders, Settings(time_limit=self.time_limit, price_step=1))


def _cells(sizes: Sequence[tuple[int, int]], densities: Sequence[float]) -> list[Cell]:
    return [(n, m, d) for n, m in sizes for d in densities]


OURS = ("search", "auto")
_ALL_METHODS = ("exact", "add-swap", "top-budget", *OURS)
_DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)
_MIXES = ((80, 20, 0), (0, 20, 80), (10, 80, 10), (30, 40, 30), (44, 10, 46))
_SPREADS = tuple((outer, 100 - 2 * outer, outer) for outer in (0, 10, 20, 30, 40, 50))
"""The middle tier's mean lies half-way between the others', so all of these have the same mean budget."""
_TEN_CLASSES = (
    *((0,) * empty + (1,) * (10 - 2 * empty) + (0,) * empty for empty in (4, 3, 2, 1, 0)),
    (1, 1, 0, 0, 0, 0, 0, 0, 1, 1),
)
"""From the two middle classes to all ten, and then only the outer ones. These too have one mean budget."""
_SUBPROBLEMS: tuple[Any, ...] = (
    *(TopBudget(share=share) for share in (0.1, 0.25, 0.5, 0.75)),
    *(AddSwap(initial_size=size) for size in (25, 50, 100, 200)),
)
_GROWING = [(2, 3), (4, 6), (6, 9), (8, 12), (10, 15), (14, 20), (16, 24), (20, 28), (24, 32), (28, 38), (30, 44)]
_GROWING += [(32, 48), (34, 50), (38, 52), (40, 55)]
_EFFICIENCY = _cells([(n, m) for n in (10, 20) for m in (50, 100, 150, 250, 500)], [0.1])
_DENSE = _cells([(10, 500), (20, 500)], [0.3, 0.4, 0.5])

QUICK = {
    "scaling": StudyDesign(_cells(_GROWING[:10], [0.2]), 15, seeds=3),
    "efficiency": StudyDesign(_EFFICIENCY, 5, seeds=2),
    "density": StudyDesign(_cells([(10, 50)], [0.05, *_DENSITIES, 0.9, 1.0]), 10, seeds=2),
    "budgets": StudyDesign(_cells([(10, 50)], [0.1, 0.3]), 10, seeds=2, shares=_MIXES),
    "structure": StudyDesign(_cells([(10, 50), (20, 50)], [0.1]), 20, seeds=3),
    "heuristics": StudyDesign(_DENSE, 5, seeds=1, methods=_ALL_METHODS),
    "spread": StudyDesign(_cells([(10, 50)], [0.1, 0.3]), 10, seeds=2, shares=_SPREADS),
    "classes": StudyDesign(_cells([(10, 50)], [0.1, 0.3]), 10, seeds=2, shares=_TEN_CLASSES),
    "subproblem": StudyDesign([(10, 500, 0.4)], 5, seeds=2, methods=_SUBPROBLEMS),
}

FULL = {
    "scaling": StudyDesign(_cells(_GROWING, [0.2]), 120, seeds=5),
    "efficiency": StudyDesign(_EFFICIENCY, 15, seeds=5),
    "density": StudyDesign(_cells([(10, 50), (10, 100), (20, 50)], [0.05, *_DENSITIES, 0.9, 1.0]), 60, seeds=5),
    "budgets": StudyDesign(
        _cells([(10, 50), (20, 50)], _DENSITIES) + _cells([(10, 100), (10, 150)], [0.1]), 60, seeds=5, shares=_MIXES
    ),
    "structure": StudyDesign(
        _cells([(10, 50)], [0.1, 0.2, 0.3]) + _cells([(20, 50)], [0.1]) + _cells([(10, 100)], [0.1, 0.3]), 60, seeds=5
    ),
    "heuristics": StudyDesign(_DENSE + _cells([(10, 250), (20, 250)], [0.1, 0.2]), 15, seeds=5, methods=_ALL_METHODS),
    "spread": StudyDesign(_cells([(10, 50), (20, 50)], [0.1, 0.3, 0.5]), 60, seeds=5, shares=_SPREADS),
    "classes": StudyDesign(_cells([(10, 50), (20, 50)], [0.1, 0.3, 0.5]), 60, seeds=5, shares=_TEN_CLASSES),
    "subproblem": StudyDesign(_cells([(10, 500), (20, 500)], [0.4]), 15, seeds=5, methods=_SUBPROBLEMS),
}
