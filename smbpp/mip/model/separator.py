"""A user's function that finds the rows which given values break."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import CUT_VIOLATION
from smbpp.errors import InputError
from smbpp.mip.model.expression import Rows
from smbpp.mip.model.program import Program, row_tolerances

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model


@dataclass(frozen=True)
class Separator:
    function: Callable[[dict[str, Floats]], Any]
    model: Model
    is_lazy: bool

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"expected a function from values to the rows that they break, not {self.function!r:.60}")

    def violated_by(self, program: Program, values: Floats) -> Iterator[Rows]:
        """Only rows that really are violated, so that a loop over them comes to an end.

        A lazy row is held to the tolerance of a stated one. A cut must be violated by enough to be worth adding.
        """
        found = self.function(self.model.by_block(values.copy()))
        for rows in found if isinstance(found, Iterable) else [found]:
            if rows is None:
                continue
            body = self._checked(rows, len(values)).body.ravel()
            excess = body.coefficients @ values + body.constant
            excess = {"<=": excess, ">=": -excess, "==": np.abs(excess)}[rows.sense]
            if self.is_lazy:
                tolerances = row_tolerances(program, body.coefficients, values)
            else:
                tolerances = CUT_VIOLATION * (1 + abs(body.coefficients) @ np.abs(values))
            yield Rows(body[excess > tolerances], rows.sense)

    def _checked(self, rows: Any, columns: int) -> Rows:
        name = getattr(self.function, "__name__", "a separation function")
        if not isinstance(rows, Rows) or rows.body.model is not self.model:
            raise InputError(f"{name} must give comparisons in its model's variables, or None, and not {rows!r:.60}")
        if self.model.num_columns != columns:
            raise InputError(f"{name} has added variables or products of them, and may only give linear rows")
        if np.isnan(rows.body.constant).any() or not np.isfinite(rows.body.coefficients.data).all():
            raise InputError(f"{name} gave a row with something that is not a finite number")
        return rows


def require_complete(separators: Iterable[Separator]) -> None:
    if any(separator.is_lazy for separator in separators):
        raise InputError("this model has lazy rows, which cannot be written out, and it would be wrong without them")
