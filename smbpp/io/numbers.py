"""Amounts as people write them. The decimal mark is decided for a whole column, never for one cell."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np

from smbpp.problem.arrays import Floats

PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥₹₽₩₺₪₫฿]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|MXN|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč|Fr\.)"
)
_AMOUNT = re.compile(rf"'?([-+−]?) ?({_CURRENCY})? ?([-+−]?)([0-9.,][0-9.,'’ ]*?(?:[eE][-+]?[0-9]+)?) ?({_CURRENCY})?")
_UNDER = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:([{other}'’ ])[0-9]{{3}})(?:\1[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}(?=\.|$)|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_THREE_DECIMALS = re.compile(r"\.[0-9]{3}$", re.MULTILINE)


def parse_column(cells: Sequence[Any], decimal: str | None, point_is_usual: bool) -> tuple[Floats, dict[int, str]]:
    """The numbers, NaN where a cell is blank or faulty, and the cause of each fault by position.

    `point_is_usual` settles a column of values like 1.234, which in a comma-separated file are decimals.
    """
    if decimal != "," and (clean := _clean(cells, settled=point_is_usual or decimal == ".")) is not None:
        return clean, {}
    readings = {text: _readings(text) for text in {cell for cell in cells if isinstance(cell, str)} if text.strip()}
    currencies = Counter(readings[cell][1] for cell in cells if cell in readings and readings[cell][1])
    currency = currencies.most_common(1)[0][0] if currencies else ""
    votes = Counter(next(iter(readings[c][0])) for c in cells if c in readings and len(readings[c][0]) == 1)
    mark = decimal or (votes.most_common(1)[0][0] if votes else "." if currency in ("$", "£", "US$") else None)

    values, faults = np.full(len(cells), np.nan), {}
    for place, cell in enumerate(cells):
        if not isinstance(cell, str):
            if isinstance(cell, Number) and not isinstance(cell, bool | complex) and abs(cell) < 1e308:  # type: ignore
                values[place] = cell
            else:
                faults[place] = f"{cell!s:.60} is not a finite number"
        elif cell in readings:
            by_mark, symbol = readings[cell]
            chosen = mark or ("." if point_is_usual and "," not in cell and not symbol else None)
            if cause := _fault(cell.strip()[:40], by_mark, chosen, symbol, currency):
                faults[place] = cause
            else:
                values[place] = by_mark[chosen or "."]
    return values, faults


def _clean(cells: Sequence[Any], settled: bool) -> Floats | None:
    """The fast way, for a column of nothing but digits and points."""
    try:
        joined = "\n".join(cells)
        if joined.encode().translate(None, b"0123456789.\n") or (not settled and _THREE_DECIMALS.search(joined)):
            return None
        return np.fromiter(map(float, cells), float, len(cells))
    except (TypeError, ValueError):
        return None


def _readings(text: str) -> tuple[dict[str, float], str]:
    """What the text means under each decimal mark that fits it, and its currency."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    found = _AMOUNT.fullmatch(spaced) if len(spaced) < 400 else None
    if not found or (found[1] and found[3]):
        return {}, ""
    sign, digits = -1 if (found[1] or found[3]) in ("-", "−") else 1, found[4]
    by_mark = {
        mark: sign * float(re.sub(rf"[^-+0-9eE{mark}]", "", digits).replace(",", "."))
        for mark, pattern in _UNDER.items()
        if pattern.fullmatch(digits)
    }
    return by_mark, found[2] or found[5] or ""


def _fault(text: str, by_mark: dict[str, float], mark: str | None, symbol: str, currency: str) -> str | None:
    if not by_mark:
        return f"{text!r} is not a finite number"
    if symbol and symbol != currency:
        return f"{text!r} is in {symbol}, but the rest of the column is in {currency}"
    if mark is None and by_mark["."] != by_mark[","]:
        low, high = sorted(by_mark.values())
        return f"{text!r} is ambiguous: it may be {low:g} or {high:g}; name the decimal mark with --decimal"
    if mark is not None and mark not in by_mark:
        return f"{text!r} does not fit the column's decimal mark {mark!r}"
    return None
