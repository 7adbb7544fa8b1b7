"""Quotes that were won and lost, for a seller who does not know the budgets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smbpp.core.arrays import Floats, Mask, frozen
from smbpp.core.instance import Instance
from smbpp.core.labels import BLANK, Labels, checked_labels
from smbpp.errors import InputError

_BINS = 10
_ROWS_FOR_A_CLASS = 20
"""Numbers that repeat this often on average are codes, such as a branch. Others are measures, and are binned."""


@dataclass(frozen=True, eq=False)
class Quotes:
    """Quotes won and lost. A won quote says that the budget was at least that high, and a lost one that it was lower.

    Attributes:
        requests: The bundles and the products, with each quote in the place of the budget.
        won: For each quote, whether it was taken.
        columns: Other facts about each quote, such as its channel, by heading. `recommend` controls for those
            that explain both the quotes and their outcomes, and never sets different prices by them.

    Raises:
        InputError: If there is not one outcome, and one value of each column, for each quote.
    """

    requests: Instance
    won: Mask
    columns: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        won = np.array(self.won)
        count = self.requests.num_customers
        if won.shape != (count,) or not np.isin(won, (0, 1)).all():
            raise InputError(f"expected {count:,} outcomes, each True for won or False for lost")
        columns = {
            str(heading): checked_labels(_binned(values), f"values of {heading!r}", count)
            for heading, values in self.columns.items()
        }
        object.__setattr__(self, "won", frozen(won.astype(bool)))
        object.__setattr__(self, "columns", columns)

    @property
    def margins(self) -> Floats:
        """The profit that each quote really brought."""
        requests = self.requests
        return (self.won & (requests.bundle_sizes > 0)) * (requests.budgets - requests.bundle_costs)

    def subset(self, customers: ArrayLike) -> Quotes:
        """Keep some of the quotes.

        Args:
            customers: Their positions, or a mask.

        Returns:
            Those quotes, on the same products.
        """
        kept = np.arange(len(self.won))[np.asarray(customers)]
        columns = {heading: labels.take(kept) for heading, labels in self.columns.items()}
        return Quotes(self.requests.subset(kept), self.won[kept], columns)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quotes) and self.requests == other.requests and np.array_equal(self.won, other.won)

    def __hash__(self) -> int:
        return hash(self.requests)

    def __repr__(self) -> str:
        requests = self.requests
        return f"<Quotes: {requests.num_products:,} products, {len(self.won):,} quotes, {self.won.sum():,} won>"


def instance_of(data: Instance | Quotes) -> Instance:
    """The customers and products, whether or not they come with the outcomes of quotes."""
    return data.requests if isinstance(data, Quotes) else data


def _binned(values: Any) -> Any:
    """A measure as the decile that each value lies in. Anything else stays as it is."""
    if isinstance(values, Labels) or np.asarray(values).dtype.kind not in "iuf":
        return values
    numbers: Floats = np.asarray(values, float)
    known = numbers[np.isfinite(numbers)]
    if len(np.unique(known)) <= max(_BINS, len(numbers) / _ROWS_FOR_A_CLASS):
        return values
    starts = np.unique(np.quantile(known, np.arange(_BINS) / _BINS, method="inverted_cdf"))
    codes = np.where(np.isfinite(numbers), np.searchsorted(starts, numbers, side="right") - 1, BLANK)
    return Labels(frozen(codes), tuple(f"from {start:.12g}" for start in starts))
