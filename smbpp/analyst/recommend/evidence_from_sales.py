"""Sales alone are evidence for no other prices. Everyone in them bought, so they show no demand curve."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from smbpp.analyst.folds import Estimate, Observations
from smbpp.analyst.recommend.evidence import TODAYS_BASIS, Evidence, Policy, Proposal
from smbpp.analyst.recommend.publishable import feasible_prices
from smbpp.analyst.recommend.recommendation import Group
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats, Mask
from smbpp.core.evaluation import margins_today
from smbpp.core.problem import Problem


class SalesEvidence(Evidence):
    """The only list on offer is today's, and the only figure is what was really earned."""

    more_rows_would_help = False

    def __init__(self, problem: Problem) -> None:
        instance = problem.instance
        self.segments = Segments.of(instance)
        self._everyone = Observations.of(instance)
        self.by_segment = []
        self.unchanged = feasible_prices(problem)
        self.best = Proposal(self.unchanged, TODAYS_BASIS, np.zeros(instance.num_products), problem)
        self._margins = cast(Floats, margins_today(instance))

    def estimate(self, policy: Policy, among: Mask, baseline: Policy | None = None) -> Estimate:
        rows = among[self.segments.codes]
        return self._everyone.take(rows).estimate(self._margins[rows]) if baseline is None else Estimate(0.0, 0.0)

    def groups(self, policy: Policy, among: Mask) -> tuple[Group, ...]:
        return ()

    def tested(self, among: Mask) -> float:
        return 0.0

    def findings(self, policy: Policy, segment: int | None) -> dict[str, Any]:
        among = self.segments.only(segment)
        # No other list was tried, so there is no gain that is merely unproven.
        return {"actual": self.estimate(policy, among).value, "unproven_gain": None, "unproven_gain_error": None}
