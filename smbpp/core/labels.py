"""What is known of each customer beside their bundle and budget: labels, such as an account, and dates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smbpp.core.arrays import Floats, Ints, frozen
from smbpp.core.validation import Name, as_list, name_key
from smbpp.errors import InputError

Dates = NDArray[np.datetime64]

BLANK = -1
_MISSING = ("", "None", "nan", "NaT", "<NA>")
"""How Python, NumPy and pandas print a missing value."""


@dataclass(frozen=True, eq=False)
class Labels(Sequence[Name | None]):
    """A name or None for each customer. Each name is stored once, so that a million labels stay small."""

    codes: Ints
    """Each customer's position among the names, or `BLANK`."""
    names: tuple[Name, ...]

    def take(self, rows: Ints) -> Labels:
        """The labels of these customers, without the names that none of them has."""
        codes = self.codes[rows]
        used = np.unique(codes[codes != BLANK])
        renumbered = np.where(codes == BLANK, BLANK, np.searchsorted(used, codes))
        return Labels(frozen(renumbered), tuple(self.names[code] for code in used.tolist()))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return self.take(np.arange(len(self))[row])
        code = self.codes[row]
        return None if code == BLANK else self.names[code]

    def __iter__(self) -> Iterator[Name | None]:
        names = [*self.names, None]  # so that `BLANK` picks None
        return (names[code] for code in self.codes.tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<Labels: {len(self.names):,} names for {len(self):,} customers>"


def checked_labels(given: Any, what: str, customers: int) -> Labels | None:
    """Labels from any sequence. The name 7 counts as equal to the name "7"."""
    if given is None:
        return None
    if not isinstance(given, Labels):
        given = _encoded(as_list(given, f"the {what}"))
    _require_length(len(given), what, customers)
    return given


def _encoded(values: list[Any]) -> Labels:
    names: dict[str, Name] = {}
    positions: dict[str, int] = {}
    codes = []
    for value in values:
        key = name_key(value)
        if not key or (key in _MISSING and not isinstance(value, str)):
            codes.append(BLANK)
            continue
        is_number = isinstance(value, Integral) and not isinstance(value, bool)
        names.setdefault(key, int(value) if is_number else key)
        codes.append(positions.setdefault(key, len(positions)))
    return Labels(frozen(np.array(codes, np.int64)), tuple(names.values()))


def checked_dates(given: Any, customers: int) -> Dates | None:
    """Days, from dates, timestamps or text such as 2025-01-31. A missing one is NaT."""
    if given is None:
        return None
    if not (isinstance(given, np.ndarray) and given.dtype.kind == "M"):
        given = np.array([_day(date) for date in as_list(given, "the dates")], "datetime64[D]")
    _require_length(len(given), "dates", customers)
    return frozen(given.astype("datetime64[D]"))


def _day(given: Any) -> np.datetime64:
    text = str(given)
    if text in _MISSING:
        return np.datetime64("NaT", "D")
    try:
        if text[4:5] != "-":  # NumPy would take any whole number for a year
            raise ValueError
        return np.datetime64(text[:10], "D")
    except ValueError:
        raise InputError(f"{given!r:.40} is not a date such as 2025-01-31") from None


def day_numbers(dates: Dates) -> Floats:
    """Days since 1970, and NaN for a missing date."""
    return np.where(np.isnat(dates), np.nan, dates.astype(np.int64))


def _require_length(length: int, what: str, customers: int) -> None:
    if length != customers:
        raise InputError(f"expected {customers:,} {what}, one for each customer, but got {length:,}")
