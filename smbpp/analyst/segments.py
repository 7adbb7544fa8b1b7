"""The groups of customers that may each get a price list."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smbpp.core.arrays import Ints, Mask
from smbpp.core.instance import Instance
from smbpp.core.labels import BLANK
from smbpp.core.validation import Name
from smbpp.errors import InputError

MAX_SEGMENTS = 50
"""Each segment takes a fit of its own in every fold."""
UNNAMED = "(blank)"
"""The segment of the rows that name none."""


@dataclass(frozen=True)
class Segments:
    """Each row's segment. Without segments there are no names, and every row is in the first."""

    codes: Ints
    names: tuple[Name, ...] = ()

    @classmethod
    def of(cls, instance: Instance) -> Segments:
        """The segments of an instance. Raises `InputError` if there are too many."""
        if instance.segments is None:
            return cls(np.zeros(instance.num_customers, int))
        codes = instance.segments.codes
        names = instance.segments.names
        if (codes == BLANK).any():
            if UNNAMED not in names:
                names = (*names, UNNAMED)
            codes = np.where(codes == BLANK, names.index(UNNAMED), codes)
        if len(names) > MAX_SEGMENTS:
            raise InputError(
                f"{len(names):,} segments are more than the limit of {MAX_SEGMENTS}; "
                "name a column with fewer values, or group them"
            )
        return cls(codes, names)

    def __len__(self) -> int:
        return max(len(self.names), 1)

    @property
    def everyone(self) -> Mask:
        """The mask over the segments that selects them all."""
        return np.ones(len(self), bool)

    def only(self, segment: int | None) -> Mask:
        """The mask over the segments that selects this one. None selects them all."""
        return self.everyone if segment is None else np.arange(len(self)) == segment
