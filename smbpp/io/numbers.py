"""Amounts as people write them. The decimal mark is decided for a whole column, never for one cell."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from smbpp.core.arrays import Floats, Mask
from smbpp.io.faults import MOST_SHOWN
from smbpp.io.formats.arrow_arrays import buffers_of, encode, take, to_numpy
from smbpp.io.formats.column import CellColumn
from smbpp.io.names import FULL_WIDTH

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|MXN|SEK|NOK|DKK|PLN|CZK"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$€£¥₹₽₩₺₪₫฿]|{_CODES}|kr\.?|zł|Kč|Fr\.)"
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD CAD AUD MXN", "US$": "USD", "R$": "BRL", "¥": "JPY CNY", "₹": "INR"}
_SIGNS |= {"zł": "PLN", "Kč": "CZK", "Fr.": "CHF", "kr": "SEK NOK DKK", "kr.": "SEK NOK DKK"}
_POWERS = {"": 0, "%": -2, "k": 3, "K": 3, "m": 6, "M": 6, "mn": 6, "Mio": 6, "Mio.": 6, "bn": 9}
_AMOUNT = re.compile(
    rf"'?(?P<sign>[-+−]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+−]?)"
    rf"(?P<digits>[0-9.,][0-9.,'’ ]*?(?:[eE][-+]?[0-9]{{1,4}})?)(?:[.,]-)? ?"
    rf"(?P<power>{'|'.join(map(re.escape, _POWERS))}) ?(?P<after>{_CURRENCY})?"
)
_NOTHING = re.compile(rf"({_CURRENCY})? ?[-–—] ?({_CURRENCY})?")
_UNDER = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:([{other}'’ ])[0-9]{{3}})(?:\1[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}(?=\.|$)|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_LIKE_THOUSANDS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"


def currency_in(heading: str) -> str:
    found = re.search(rf"[A-Z]{{0,2}}[$€£¥₹]|(?<![A-Za-z])(?:{_CODES})\b", heading)
    return found[0].removeprefix("K").removeprefix("T") if found else ""


def same_currency(one: str, other: str) -> bool:
    """True unless they are known to differ."""
    codes = (set(_SIGNS.get(sign, _SIGNS["$"] if "$" in sign else sign).split()) for sign in (one, other))
    return not one or not other or bool(set.intersection(*codes))


class ParsedAmount(NamedTuple):
    by_mark: dict[str, float]
    """What a text means under each decimal mark that fits it."""
    currency: str = ""
    power: str = ""


@dataclass
class ParsedNumbers:
    values: Floats
    """NaN where a cell is blank or faulty."""
    faults: dict[int, str] = field(default_factory=dict)
    currency: str = ""
    guess: str = ""
    """A value whose decimal mark nothing but the kind of file decided."""


def parse_column(
    column: CellColumn, wanted: Mask | bool, decimal: str | None, point_is_usual: bool, shares: bool
) -> ParsedNumbers:
    """`point_is_usual` is for a comma-separated file, where 1.234 is a decimal unless its neighbours speak against it.

    Only a column of `shares` may hold percentages.
    """
    values = np.full(len(column), np.nan) if column.numbers is None else column.numbers.copy()
    rows = np.flatnonzero(column.filled & wanted & np.isnan(values))
    texts = column.texts if len(rows) == len(values) else take(column.texts, rows)
    if decimal != "," and (plain := _plain_numbers(texts, settled=decimal is not None)) is not None:
        values[rows] = plain
        return ParsedNumbers(values, currency=column.currency)

    codes, distinct = encode(texts)
    readings = list(map(_reading, distinct))
    counts = np.bincount(codes).tolist()
    currency = _commonest(zip((each.currency for each in readings), counts, strict=True))
    evidence = (next(iter(each.by_mark)) if len(each.by_mark) == 1 else "" for each in readings)
    mark = decimal or _commonest(zip(evidence, counts, strict=True)) or ("." if currency in ("$", "£", "US$") else "")
    has_hundreds = any(each.by_mark[","] == each.by_mark["."] >= 100 for each in readings if len(each.by_mark) == 2)
    if not mark and point_is_usual and _commas_mark_thousands(distinct, readings):
        mark = "."
    parsed = ParsedNumbers(values, currency=currency or column.currency)
    numbers = np.full(len(distinct), np.nan)
    causes = {}
    for code, (text, reading) in enumerate(zip(distinct, readings, strict=True)):
        by_default = not mark and point_is_usual and not has_hundreds and "," not in text and not reading.currency
        if cause := _fault(text[:80], reading, "." if by_default else mark, currency, shares):
            causes[code] = cause
        else:
            numbers[code] = reading.by_mark[mark or "."]
            parsed.guess = text if by_default and re.match(_LIKE_THOUSANDS, text) else parsed.guess
    values[rows] = numbers[codes]
    faulty = np.flatnonzero(np.isin(codes, list(causes)))[: MOST_SHOWN + 1]
    parsed.faults = {int(rows[place]): causes[codes[place]] for place in faulty}
    return parsed


def _commas_mark_thousands(texts: list[str], readings: list[ParsedAmount]) -> bool:
    """Beside 850, the value 1,200 is nearer to its neighbours as twelve hundred than as 1.2. Nor do several
    amounts have three decimals each.
    """
    both = [(text, each.by_mark) for text, each in zip(texts, readings, strict=True) if len(each.by_mark) == 2]
    plain = [abs(by_mark["."]) for text, by_mark in both if "," not in text and "." not in text]
    middles = [abs(by_mark["."] * by_mark[","]) ** 0.5 for text, by_mark in both if "," in text]
    if not middles or any("." in text for text in texts):
        return False
    return max(plain) > min(middles) if plain else len(middles) >= 3


def _plain_numbers(texts: pa.Array, settled: bool) -> Floats | None:
    """The fast way, for a column of digits and points in which some point cannot mark thousands."""
    offsets, data = buffers_of(texts)
    used = data[offsets[0] : offsets[-1]]
    if len(used) and (used.min() < ord("-") or used.max() > ord("9")):
        return None
    if not settled and (points := np.count_nonzero(used == ord("."))):
        ends = offsets[1:][np.diff(offsets) > 3]
        if np.count_nonzero(data[ends - 4] == ord(".")) == points:
            return None
    try:
        return to_numpy(texts.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _commonest(votes: Iterable[tuple[str, int]]) -> str:
    tally: Counter[str] = Counter()
    for choice, count in votes:
        tally[choice] += count * bool(choice)
    return max(tally, key=tally.__getitem__, default="")


def _reading(text: str) -> ParsedAmount:
    spaced = " ".join(unicodedata.normalize("NFC", text[:500]).translate(FULL_WIDTH).split())
    if dash := _NOTHING.fullmatch(spaced):  # accountants write $ - for zero, and a dash alone is a blank
        sign = dash[1] or dash[2] or ""
        return ParsedAmount(dict.fromkeys(".,", 0.0 if sign else np.nan), sign)
    spaced = re.sub(r"^(.{0,4}?)\((.*)\)(.{0,4})$", r"-\1\2\3", spaced)  # and (5) or 5- for -5
    spaced = re.sub(r"^(.*[0-9])-$", r"-\1", spaced)
    found = _AMOUNT.fullmatch(spaced) if len(spaced) < 400 else None
    if not found or (found["sign"] and found["inner"]):
        return ParsedAmount({})
    sign = "-" if (found["sign"] or found["inner"]) in ("-", "−") else ""
    digits = found["digits"]
    by_mark = {
        mark: float(
            Decimal(sign + re.sub(rf"[^-+0-9eE{mark}]", "", digits).replace(",", ".")).scaleb(_POWERS[found["power"]])
        )
        for mark, pattern in _UNDER.items()
        if pattern.fullmatch(digits)
    }
    return ParsedAmount(by_mark, found["before"] or found["after"] or "", found["power"])


def _fault(text: str, reading: ParsedAmount, mark: str, currency: str, shares: bool) -> str | None:
    by_mark = reading.by_mark
    if not by_mark:
        return f"{text!r} is not a finite number"
    if reading.power == "%" and not shares:
        return f"{text!r} is a percentage, and an amount is needed; --max-change limits prices by a share of today's"
    if not same_currency(reading.currency, currency):
        return f"{text!r} is in {reading.currency}, but the rest of the column is in {currency}"
    if not mark and abs(by_mark["."] - by_mark[","]) > 0:
        low, high = sorted(by_mark.values())
        return f"{text!r} is ambiguous: it may be {low:g} or {high:g}; name the decimal mark with --decimal"
    if mark and mark not in by_mark:
        return f"{text!r} does not fit the column's decimal mark {mark!r}"
    return None
