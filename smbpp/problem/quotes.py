"""Quotes that were won and lost, for a seller who does not know the budgets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.errors import InputError
from smbpp.problem.arrays import Mask, frozen
from smbpp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Quotes:
    """A won quote says that the budget was at least that high, and a lost one that it was lower."""

    requests: Instance
    """The bundles and the products, with each quote in the place of the budget."""
    won: Mask

    def __post_init__(self) -> None:
        won = np.array(self.won)
        if won.shape != (self.requests.num_customers,) or not np.isin(won, (0, 1)).all():
            raise InputError(f"expected {self.requests.num_customers:,} outcomes, each True for won or False for lost")
        object.__setattr__(self, "won", frozen(won.astype(bool)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quotes) and self.requests == other.requests and np.array_equal(self.won, other.won)

    def __hash__(self) -> int:
        return hash(self.requests)

    def __repr__(self) -> str:
        requests = self.requests
        return f"<Quotes: {requests.num_products:,} products, {len(self.won):,} quotes, {self.won.sum():,} won>"
