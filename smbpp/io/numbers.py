"""Amounts as people write them. The decimal mark is decided for a whole column, never for one cell."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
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
_SIGNS = {
    "€": "EUR",
    "£": "GBP",
    "$": "USD CAD AUD MXN",
    "US$": "USD",
    "R$": "BRL",
    "¥": "JPY CNY",
    "₹": "INR",
    "zł": "PLN",
    "Kč": "CZK",
    "Fr.": "CHF",
    "kr": "SEK NOK DKK",
    "kr.": "SEK NOK DKK",
}
"""The currencies that each sign may stand for."""
_POWERS = {"": 0, "%": -2, "k": 3, "K": 3, "m": 6, "M": 6, "mn": 6, "Mio": 6, "Mio.": 6, "bn": 9}
"""The power of ten by which a suffix multiplies a number."""
_AMOUNT = re.compile(
    rf"'?(?P<sign>[-+−]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+−]?)"
    rf"(?P<digits>[0-9.,][0-9.,'’ ]*?(?:[eE][-+]?[0-9]{{1,4}})?)(?:[.,]-)? ?"
    rf"(?P<power>{'|'.join(map(re.escape, _POWERS))}) ?(?P<after>{_CURRENCY})?"
)
_DASH = re.compile(rf"({_CURRENCY})? ?[-–—] ?({_CURRENCY})?")
_NUMBER_WITH_MARK = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:([{other}'’ ])[0-9]{{3}})(?:\1[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}(?=\.|$)|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
"""For each decimal mark, the digits that are valid with it, with any grouping of thousands."""
_LIKE_THOUSANDS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
"""A number such as 1.234, whose point may mark decimals or thousands."""


def currency_in(heading: str) -> str:
    """The currency that a heading names, or the empty string."""
    found = re.search(rf"[A-Z]{{0,2}}[$€£¥₹]|(?<![A-Za-z])(?:{_CODES})\b", heading)
    return found[0].removeprefix("K").removeprefix("T") if found else ""


def same_currency(one: str, other: str) -> bool:
    """Whether two signs or codes may stand for the same currency. An empty one may stand for any."""
    return not one or not other or bool(_currency_codes(one) & _currency_codes(other))


def _currency_codes(sign: str) -> set[str]:
    default = _SIGNS["$"] if "$" in sign else sign
    return set(_SIGNS.get(sign, default).split())


class ParsedAmount(NamedTuple):
    """One text read as an amount, before the column's decimal mark is known."""

    by_mark: dict[str, float]
    """What a text means under each decimal mark that fits it."""
    currency: str = ""
    power: str = ""


@dataclass
class ParsedNumbers:
    """A column read as numbers."""

    values: Floats
    """NaN where a cell is blank or faulty."""
    faults: dict[int, str] = field(default_factory=dict)
    """Why a cell could not be read, by row."""
    currency: str = ""
    guess: str = ""
    """A value whose decimal mark nothing but the kind of file decided."""


def parse_column(
    column: CellColumn, wanted: Mask | bool, decimal: str | None, point_is_usual: bool, shares: bool
) -> ParsedNumbers:
    """Read a column as numbers.

    Args:
        column: The cells.
        wanted: The rows to read, or True for all.
        decimal: The decimal mark, if the user named it.
        point_is_usual: Whether 1.234 is a decimal unless its neighbours speak against it, as in a comma-separated file.
        shares: Whether percentages are allowed.
    """
    values = np.full(len(column), np.nan) if column.numbers is None else column.numbers.copy()
    rows = np.flatnonzero(column.filled & wanted & np.isnan(values))
    texts = column.texts if len(rows) == len(values) else take(column.texts, rows)
    plain = None if decimal == "," else _plain_numbers(texts, mark_is_known=decimal is not None)
    if plain is not None:
        values[rows] = plain
        return ParsedNumbers(values, currency=column.currency)

    codes, distinct = encode(texts)
    amounts = list(map(_parse_amount, distinct))
    counts = np.bincount(codes).tolist()
    currency = _commonest([amount.currency for amount in amounts], counts)
    mark = decimal or _decimal_mark(distinct, amounts, counts, currency, point_is_usual)
    # Beside a whole number such as 850, the value 1.234 may well be thousands.
    has_hundreds = any(
        amount.by_mark[","] == amount.by_mark["."] >= 100 for amount in amounts if len(amount.by_mark) == 2
    )
    may_assume_point = not mark and point_is_usual and not has_hundreds

    parsed = ParsedNumbers(values, currency=currency or column.currency)
    numbers = np.full(len(distinct), np.nan)
    causes = {}
    for code, (text, amount) in enumerate(zip(distinct, amounts, strict=True)):
        assumes_point = may_assume_point and "," not in text and not amount.currency
        if cause := _fault(text[:80], amount, "." if assumes_point else mark, currency, shares):
            causes[code] = cause
            continue
        numbers[code] = amount.by_mark[mark or "."]
        if assumes_point and re.match(_LIKE_THOUSANDS, text):
            parsed.guess = text
    values[rows] = numbers[codes]
    faulty = np.flatnonzero(np.isin(codes, list(causes)))[: MOST_SHOWN + 1]
    parsed.faults = {int(rows[index]): causes[codes[index]] for index in faulty}
    return parsed


def _decimal_mark(
    texts: list[str], amounts: list[ParsedAmount], counts: list[int], currency: str, point_is_usual: bool
) -> str:
    """The decimal mark that the column's distinct texts show, or the empty string if they do not."""
    only_marks = [next(iter(amount.by_mark)) if len(amount.by_mark) == 1 else "" for amount in amounts]
    if mark := _commonest(only_marks, counts):
        return mark
    if currency in ("$", "£", "US$") or (point_is_usual and _commas_mark_thousands(texts, amounts)):
        return "."
    return ""


def _commas_mark_thousands(texts: list[str], amounts: list[ParsedAmount]) -> bool:
    """Whether commas that could be either mark stand for thousands.

    Beside 850, the value 1,200 is nearer to its neighbours as twelve hundred than as 1.2. Nor do several amounts
    have three decimals each.
    """
    ambiguous = [
        (text, amount.by_mark) for text, amount in zip(texts, amounts, strict=True) if len(amount.by_mark) == 2
    ]
    plain = [abs(by_mark["."]) for text, by_mark in ambiguous if "," not in text and "." not in text]
    geometric_means = [abs(by_mark["."] * by_mark[","]) ** 0.5 for text, by_mark in ambiguous if "," in text]
    if not geometric_means or any("." in text for text in texts):
        return False
    return max(plain) > min(geometric_means) if plain else len(geometric_means) >= 3


def _plain_numbers(texts: pa.Array, mark_is_known: bool) -> Floats | None:
    """The fast way, for a column of digits and points in which some point cannot mark thousands."""
    offsets, data = buffers_of(texts)
    used = data[offsets[0] : offsets[-1]]
    if len(used) and (used.min() < ord("-") or used.max() > ord("9")):
        return None
    if not mark_is_known and (points := np.count_nonzero(used == ord("."))):
        ends = offsets[1:][np.diff(offsets) > 3]
        if np.count_nonzero(data[ends - 4] == ord(".")) == points:
            return None
    try:
        return to_numpy(texts.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _commonest(choices: list[str], counts: list[int]) -> str:
    """The choice with the largest total count. The empty string wins only if there is no other."""
    tally: Counter[str] = Counter()
    for choice, count in zip(choices, counts, strict=True):
        tally[choice] += count if choice else 0
    return max(tally, key=tally.__getitem__, default="")


def _parse_amount(text: str) -> ParsedAmount:
    spaced = " ".join(unicodedata.normalize("NFC", text[:500]).translate(FULL_WIDTH).split())
    if dash := _DASH.fullmatch(spaced):  # accountants write $ - for zero, and a dash alone is a blank
        sign = dash[1] or dash[2] or ""
        return ParsedAmount(dict.fromkeys(".,", 0.0 if sign else np.nan), sign)
    spaced = re.sub(r"^(.{0,4}?)\((.*)\)(.{0,4})$", r"-\1\2\3", spaced)  # and (5) or 5- for -5
    spaced = re.sub(r"^(.*[0-9])-$", r"-\1", spaced)
    found = _AMOUNT.fullmatch(spaced) if len(spaced) < 400 else None
    if not found or (found["sign"] and found["inner"]):
        return ParsedAmount({})
    sign = "-" if (found["sign"] or found["inner"]) in ("-", "−") else ""
    digits = found["digits"]
    by_mark = {}
    for mark, pattern in _NUMBER_WITH_MARK.items():
        if pattern.fullmatch(digits):
            ungrouped = re.sub(rf"[^-+0-9eE{mark}]", "", digits)
            number = Decimal(sign + ungrouped.replace(",", "."))
            by_mark[mark] = float(number.scaleb(_POWERS[found["power"]]))
    return ParsedAmount(by_mark, found["before"] or found["after"] or "", found["power"])


def _fault(text: str, amount: ParsedAmount, mark: str, currency: str, shares: bool) -> str | None:
    by_mark = amount.by_mark
    if not by_mark:
        return f"{text!r} is not a finite number"
    if amount.power == "%" and not shares:
        return f"{text!r} is a percentage, and an amount is needed; --max-change limits prices by a share of today's"
    if not same_currency(amount.currency, currency):
        return f"{text!r} is in {amount.currency}, but the rest of the column is in {currency}"
    if not mark and abs(by_mark["."] - by_mark[","]) > 0:
        low, high = sorted(by_mark.values())
        return f"{text!r} is ambiguous: it may be {low:g} or {high:g}; name the decimal mark with --decimal"
    if mark and mark not in by_mark:
        return f"{text!r} does not fit the column's decimal mark {mark!r}"
    return None
