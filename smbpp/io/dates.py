"""A column of dates, as people and their systems write them. The time of day is dropped."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smbpp.core.labels import Dates
from smbpp.io.formats.arrow_arrays import encode, to_numpy

_TIME_OF_DAY = r",?[ T]+[0-9]{1,2}:[0-9]{2}.*$"
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b", re.IGNORECASE)
_UNAMBIGUOUS_FORMATS = (
    "%Y %m %d",
    "%Y %m",
    "%m %Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d %b %y",
    "%b %d %Y",
    "%B %d %Y",
    "%b %Y",
    "%B %Y",
)
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SPREADSHEET_DAYS = range(20_000, 80_000)
"""The serial numbers that are taken for dates, from 1954 to 2119."""
_SAMPLE_SIZE = 50
"""A column with no date among this many of its first distinct values is not read further."""


@dataclass(frozen=True)
class ParsedDates:
    """A column read as dates."""

    days: Dates
    """NaT for a blank, and for what is no date."""
    guess: str = ""
    """How dates such as 01/02/2025 were read, if none of them showed which number is the month."""


def parse_dates(texts: pa.Array) -> ParsedDates:
    """Read a column as dates. Day and month stand in one order throughout: the one in which more of it can be read."""
    stamps = texts.dictionary_encode()
    day_of_stamp, written = encode(pc.replace_substring_regex(stamps.dictionary, _TIME_OF_DAY, ""))
    codes = day_of_stamp[to_numpy(stamps.indices)]
    if not any(_parse_day(text, _DAY_FIRST + _MONTH_FIRST) for text in written[:_SAMPLE_SIZE]):
        return ParsedDates(np.full(len(codes), "NaT", "datetime64[D]"))

    day_first = np.array([_parse_day(text, _DAY_FIRST) for text in written], "datetime64[D]")
    month_first = np.array([_parse_day(text, _MONTH_FIRST) for text in written], "datetime64[D]")
    month_first_lead = np.isnat(day_first).sum() - np.isnat(month_first).sum()
    is_dotted = any("." in text for text in written)  # nobody puts the month first between dots
    if month_first_lead or is_dotted or np.array_equal(day_first, month_first, equal_nan=True):
        return ParsedDates((month_first if month_first_lead > 0 else day_first)[codes])
    if _plausibility(day_first) >= _plausibility(month_first):
        return ParsedDates(day_first[codes], "day first")
    return ParsedDates(month_first[codes], "month first")


def is_written_date(text: str) -> bool:
    """Whether the text has a day, a month and a year. A bare serial number does not count."""
    day = re.sub(_TIME_OF_DAY, "", text[:60])
    return (
        len(re.findall(r"\w+", _WEEKDAY.sub("", day))) == 3 and _parse_day(day, _DAY_FIRST + _MONTH_FIRST) is not None
    )


def _plausibility(days: Dates) -> tuple[bool, float, bool, int]:
    """Files are mostly in order of date, and have few gaps. Monthly figures are mostly dated the first of the month."""
    known = days[~np.isnat(days)]
    steps = np.diff(known.astype(np.int64))
    is_sorted = bool((steps >= 0).all() or (steps <= 0).all())
    months = known.astype("datetime64[M]")
    days_of_month = np.unique((known - months).astype(np.int64)) + 1
    is_monthly = len(days_of_month) == 1
    periods = np.unique(months if is_monthly else known).astype(np.int64)
    share_filled = len(periods) / (np.ptp(periods) + 1)
    is_usual = not is_monthly or days_of_month[0] == 1
    return is_sorted, float(share_filled), bool(is_usual), int(np.ptp(known.astype(np.int64)))


def _parse_day(text: str, formats: Sequence[str]) -> date | None:
    if re.fullmatch(r"[0-9]{5}(?:\.[0-9]+)?", text):
        serial = int(text[:5])
        return _SPREADSHEET_EPOCH + timedelta(serial) if serial in _SPREADSHEET_DAYS else None
    if re.fullmatch(r"(?:19|20)[0-9]{6}", text):
        text = f"{text[:4]} {text[4:6]} {text[6:]}"
    spaced = " ".join(re.findall(r"\w+", _WEEKDAY.sub("", text[:50])))
    for date_format in (*_UNAMBIGUOUS_FORMATS, *formats):
        try:
            return datetime.strptime(spaced, date_format).date()
        except ValueError:
            continue
    return None
