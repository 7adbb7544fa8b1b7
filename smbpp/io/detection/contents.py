"""What a column holds, found out without raising any fault in it."""

from __future__ import annotations

import re
import unicodedata
from functools import cached_property

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.io.dates import is_written_date
from smbpp.io.layouts.cell_words import LOST, WON, mark_in, outcome_in
from smbpp.io.table import InputTable

_SAMPLED_ROWS = 500
_MOSTLY = 0.8
_FEW = 50
_AMOUNT = re.compile(
    r"[^\w]*(?:[A-Z]{1,3}|kr|zł|Kč)?[^\w]*\d[\d.,'’\s]*(?:[eE][-+]?\d+)?(?:[A-Z]{3}|kr|zł|Kč|[kKmM])?[^\w]*"
)


def words_of(heading: str) -> str:
    """`orderID`, `Order_Id` and `order-id` are all `order id`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    plain = "".join(
        character for character in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(character)
    )
    return " ".join(re.findall(r"[^\W_]+|[%#]", plain.casefold()))


def any_of(words: str) -> re.Pattern[str]:
    """A pattern for any of these whole words, which may be patterns themselves."""
    return re.compile(rf"(?<!\S)(?:{'|'.join(words.split())})(?!\S)")


class ColumnContents:
    """One column's heading and contents. The kind of value is judged from a sample of the rows."""

    def __init__(self, table: InputTable, column: int) -> None:
        self._table = table
        self.column = column
        self.heading = table.header[column]

    def says(self, words: re.Pattern[str]) -> bool:
        """Whether the heading has one of the words."""
        return words.search(words_of(self.heading)) is not None

    @cached_property
    def sample(self) -> list[str]:
        """Distinct values that are not blank, from all over the column."""
        return self._table.sample(self.column, _SAMPLED_ROWS)

    @property
    def is_blank(self) -> bool:
        return not self.sample

    @property
    def has_few_values(self) -> bool:
        return 0 < len(self.sample) <= _FEW

    @cached_property
    def holds_marks(self) -> bool:
        return not self.is_blank and not any(np.isnan(mark_in(text.casefold())) for text in self.sample)

    @cached_property
    def holds_numbers(self) -> bool:
        return self._mostly([bool(_AMOUNT.fullmatch(text[:40])) for text in self.sample]) and not self.holds_dates

    @cached_property
    def holds_dates(self) -> bool:
        """Whether it holds dates that are written out. A number such as 45,000 may be anything."""
        return self._mostly(list(map(is_written_date, self.sample[:20])))

    @property
    def holds_text(self) -> bool:
        return not (self.is_blank or self.holds_marks or self.holds_numbers or self.holds_dates)

    @cached_property
    def holds_won_and_lost(self) -> bool:
        """Whether it says won and lost in words. Yes and no may be about anything, and a declined card is no lost
        quote.
        """
        if self.says(any_of("payment card financial credit fraud risk")):
            return False
        words = self.distinct if self.holds_text and self.has_few_values else []
        return {WON, LOST} <= {
            outcome_in(text) for text in words if len(text) > 1 and np.isnan(mark_in(text.casefold()))
        }

    @cached_property
    def _encoded(self) -> tuple[Ints, list[str]]:
        return self._table.encoded(self.column, checked=False)

    @property
    def codes(self) -> Ints:
        """Each row's position in `distinct`."""
        return self._encoded[0]

    @property
    def distinct(self) -> list[str]:
        return self._encoded[1]

    @cached_property
    def numbers(self) -> Floats:
        """The column as numbers, with NaN where a cell is none."""
        return self._table.readable_numbers(self.column)

    @staticmethod
    def _mostly(answers: list[bool]) -> bool:
        return bool(answers) and sum(answers) >= _MOSTLY * len(answers)


class ColumnProfiles:
    """A table with the contents of its columns, each of which is looked into once and only if asked for."""

    def __init__(self, table: InputTable) -> None:
        self.table = table
        self._contents: dict[int, ColumnContents] = {}

    def __getitem__(self, column: int | str) -> ColumnContents:
        """By position or by role."""
        index = self.table.positions[column] if isinstance(column, str) else column
        if index not in self._contents:
            self._contents[index] = ColumnContents(self.table, index)
        return self._contents[index]

    def free(self, *despite: str) -> list[ColumnContents]:
        """The columns that have no role, or only one of those given."""
        table = self.table
        held = {column for role, column in table.positions.items() if role not in despite or role in table.named}
        taken = held | table.ignored | table.several.keys()
        return [self[column] for column, heading in enumerate(table.header) if heading and column not in taken]
