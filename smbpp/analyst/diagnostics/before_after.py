"""A price list compared with today's: the customers whom it wins and loses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.core.arrays import Mask, plain
from smbpp.core.evaluation import Evaluation, evaluate_today


@dataclass(frozen=True)
class Change:
    """A price list beside the current prices."""

    before: Evaluation
    after: Evaluation

    @property
    def won(self) -> float:
        """How many customers buy now, and did not before."""
        return plain(np.maximum(self.after.served - self.before.served, 0).sum())

    @property
    def lost(self) -> float:
        """How many customers bought before, and do not now."""
        return plain(np.maximum(self.before.served - self.after.served, 0).sum())

    @property
    def lost_customers(self) -> Mask:
        """The rows that those are in."""
        return self.before.served > self.after.served


def change(scored: Evaluation) -> Change | None:
    """The comparison with today's prices, or None where there are no current prices."""
    today = evaluate_today(scored.instance)
    return None if today is None else Change(today, scored)
