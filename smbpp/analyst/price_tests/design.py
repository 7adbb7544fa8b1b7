"""The design of a price test: the part of its plan that reading, checking and judging the records need."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from smbpp.core.validation import Name
from smbpp.errors import unknown
from smbpp.io.names import folded

TODAY = "today"
"""The name of the control arm."""


@dataclass(frozen=True)
class Design:
    """The arms and the planned size of a test."""

    lists: Mapping[str, Mapping[Name, float]]
    """The price list of each arm. The control comes first."""
    costs: Mapping[Name, float]
    detectable_gain: float
    """The minimum detectable effect, as a share of the control's profit."""
    sample_size: int
    """The planned number of requests in all the arms together."""
    weeks: float | None
    """The planned duration."""
    discounted_share: float
    """The share of the sales before the test that did not pay the list price."""

    @property
    def comparisons(self) -> int:
        """The number of arms that are compared with the control."""
        return len(self.lists) - 1

    def arm_named(self, name: object) -> str:
        """The arm of that name, whatever its case and spacing."""
        by_key = {folded(arm): arm for arm in self.lists}
        if folded(name) not in by_key:
            raise unknown("arm", name, self.lists)
        return by_key[folded(name)]
