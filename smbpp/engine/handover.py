"""Handing one part to a MIP solver."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import REFUTED
from smbpp.engine.decomposition import Part
from smbpp.errors import SmbppError
from smbpp.mip.runner import MipRunner

logger = logging.getLogger(__name__)


def solve_part(make_runner: Callable[[], MipRunner], part: Part, seconds: float) -> None:
    """Let the solver from `make_runner` work on a `part` for some `seconds`. If it fails, the others carry on.

    An unconstrained part gets no start: HiGHS would then take three times as long to a proof, and its root give no
    bound.
    """
    problem = part.problem
    run = part.decomposition.run

    def take_prices(prices: Floats) -> None:
        from_lowest = np.clip(prices - problem.lower, 0, part.data.ceilings)
        part.offer(np.rint(from_lowest) if part.data.stepped else from_lowest)
        part.decomposition.publish()

    def take_bound(bound: float) -> None:
        if math.inf > bound >= part.value * (1 - REFUTED):
            part.tighten(bound)

    try:
        runner = make_runner()
        runner.solve(
            runner.build(problem),
            problem.lower + part.prices if part.constrained else None,
            seconds=seconds,
            threads=1,
            take_prices=take_prices,
            take_bound=take_bound,
            abandoned=lambda: part.closed or run.over,
        )
    except SmbppError as error:
        logger.warning("Going on without the MIP solver: %s", error)
