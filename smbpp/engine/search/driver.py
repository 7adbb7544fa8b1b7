"""The driver of both searches: simulated annealing in rounds of growing length, with geometric cooling.

The driver decides whether a problem gets a simplex tableau, how long a round is, and how a cooling is cut into calls of
a kernel. The unconstrained and the constrained search each add their starts and their kernels.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.parameters import Tuning
from smbpp.engine.search.stopping_criterion import StoppingCriterion

OnImprovement = Callable[[Floats], object]
"""Takes each new best price list that a search finds."""

_MAX_DOUBLINGS = 64
"""Keeps the power of 2 in the effort from overflowing in a long run."""
_MAX_MEAN_OVER_MEDIAN = 3
"""The typical revenue is the mean, but at most the median times this, so that a few rich customers do not set it."""


class SearchContext(NamedTuple):
    """What all the searches on one thread share."""

    random: np.random.Generator
    stopping: StoppingCriterion
    tuning: Tuning


class KernelCall(NamedTuple):
    """One stretch of a cooling. Its temperatures are in the units of the objective."""

    steps: int
    initial_temperature: float
    final_temperature: float
    seed: int


def fits_tableau(shape: tuple[int, int], tuning: Tuning) -> bool:
    """Whether a matrix of this `shape`, rows by products, is small enough for annealing on a dense tableau."""
    m, n = shape
    return n * (m + n) <= tuning.search.max_tableau_entries


def geometric(first: float, last: float, progress: float) -> float:
    """The value on a geometric schedule from `first` to `last`, at a `progress` between 0 and 1."""
    return first * (last / first) ** progress


class SearchDriver(ABC):
    """One thread's search of one independent part.

    Args:
        shape: The rows and the products of the part's matrix.
        nonzeros: The number of entries in that matrix.
        on_improvement: Takes each new best price list. Prices count from their lowest values.
        context: The thread's random numbers, stopping criterion and parameters.

    Attributes:
        rounds: The number of rounds so far.
        value: The objective of the best prices so far.
        uses_tableau: Whether the part is small enough for a dense tableau.
    """

    def __init__(
        self, shape: tuple[int, int], nonzeros: int, on_improvement: OnImprovement, context: SearchContext
    ) -> None:
        self._random, self._stopping, self._tuning = context
        self._on_improvement = on_improvement
        self._num_rows, self._num_products = shape
        self._nonzeros = nonzeros
        self._is_crowded = nonzeros > self._tuning.search.crowded_ratio * self._num_products
        self._lp_is_small = nonzeros <= self._tuning.search.max_lp_entries
        self.uses_tableau = fits_tableau(shape, self._tuning)
        self.rounds = 0
        self.value = -np.inf

    def round(self) -> None:
        """Search for a while. Later rounds are longer."""
        if self.uses_tableau:
            self._tableau_round()
        else:
            self._sparse_round()
        self.rounds += 1

    @abstractmethod
    def adopt(self, prices: Floats) -> None:
        """Take `prices` from elsewhere, to build on if they are feasible and better than the best so far."""

    @abstractmethod
    def _tableau_round(self) -> None:
        """A round that moves along the edges of a simplex tableau."""

    @abstractmethod
    def _sparse_round(self) -> None:
        """A round that needs only the sparse matrix."""

    @abstractmethod
    def _max_revenues(self) -> Floats:
        """The most that each customer can bring."""

    @cached_property
    def _typical_revenue(self) -> float:
        """The revenue of a typical customer, which is the unit of temperatures and penalties."""
        revenues = self._max_revenues()
        mean = revenues.mean()
        capped_mean = min(mean, _MAX_MEAN_OVER_MEDIAN * np.median(revenues))
        return float(capped_mean or mean or 1.0)

    def _effort(self, rounds_per_doubling: float, max_effort: float) -> float:
        """The factor on the length of this round."""
        doublings = min(self.rounds / rounds_per_doubling, _MAX_DOUBLINGS)
        return min(2**doublings, max_effort)

    def _cooling(self, calls: int, steps_per_call: int, initial: float, final: float) -> Iterator[KernelCall]:
        """The kernel calls that cool from the `initial` to the `final` temperature, or fewer if the limits are near."""
        for progress in self._stopping.stages(calls):
            self._stopping.steps += steps_per_call
            yield KernelCall(
                steps=steps_per_call,
                initial_temperature=self._typical_revenue * geometric(initial, final, progress),
                final_temperature=self._typical_revenue * geometric(initial, final, progress + 1 / calls),
                seed=int(self._random.integers(2**31)),
            )
