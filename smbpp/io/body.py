"""One sheet as a header and the rows of data under it, without titles, blank rows and footnotes."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping

import numpy as np

from smbpp.core.arrays import Ints
from smbpp.errors import InputError
from smbpp.io.detection.headings import find_header
from smbpp.io.faults import MOST_SHOWN, Faults
from smbpp.io.formats.sheet import Sheet
from smbpp.io.names import some_of

logger = logging.getLogger(__name__)

_OPENS_A_NOTE = re.compile(
    r"[*†‡¹²³#] ?\D|\([0-9a-z]\) |(?:sources?|notes?|nb|quelle|hinweis|fuente|fonte|bron|nota) ?:", re.I
)
"""The start of a footnote."""
_SOUNDS_LIKE_A_NOTE = re.compile(
    r"\.$|: |\b(?:prices|costs|amounts|figures|vat|tax|as of|updated|exported|generated)\b", re.I
)
"""Punctuation and words that are usual in a footnote, and rare in a name."""
_NUMBER_OR_MARK = re.compile(r"[^\w]*[0-9][0-9.,' ]*[^\w]*|x", re.I)
_MOST_NOTES = 20
"""How many of the last rows may be footnotes."""


class Body:
    """The header and the rows of data of one sheet.

    Attributes:
        source: The name of the file and the sheet, for messages.
        header: The headings.
        header_row: The header's row number in the file.
        columns: The cells of the rows of data.
        row_numbers: The number in the file of each row of data.
        point_is_usual: Whether a point is the expected decimal mark in this kind of file.
    """

    def __init__(self, sheet: Sheet, weights: Mapping[str, int], skip_hidden: bool, faults: Faults) -> None:
        self.source = sheet.source
        self._sheet = sheet
        self.point_is_usual = sheet.delimiter == "," or sheet.header is not None
        if not any(map(any, sheet.head)):
            raise InputError(f"{sheet.source}: it is empty")
        _, header_index = find_header(sheet.head, weights)
        self.header = list(sheet.head[header_index])
        self.header_row = sheet.first_row + (header_index if sheet.header is None else -1)
        if any(map(any, sheet.head[:header_index])):
            logger.info("%s: the header is in row %d; what is above it was skipped", self.source, self.header_row)
        start = 0
        if sheet.header is None:
            has_second_header = self._take_second_header(header_index + 1)
            start = header_index + (2 if has_second_header else 1)

        rows = self._filled_rows(start)
        rows = self._without_notes(rows)
        rows = self._without_hidden(rows, skip_hidden)
        if sheet.lengths is not None:
            width = sheet.lengths[header_index:start].max()
            rows = self._without_overlong(rows, width, faults)
            self.header = self.header[:width]

        are_consecutive = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        selection = slice(rows[0], rows[-1] + 1) if are_consecutive else rows  # a slice copies nothing
        self.columns = [column.take(selection) for column in sheet.columns]
        self.row_numbers = rows + sheet.first_row
        del self._sheet

    def _take_second_header(self, index: int) -> bool:
        """Merge the row into the header if it holds names under a heading that spans them, and say whether it did."""
        head = self._sheet.head
        next_row = head[index] if index < len(head) else []
        pairs = list(zip(self.header, next_row, strict=False))
        under_named = [below for above, below in pairs if above]
        spanned = [below for above, below in pairs if below and not above]
        if (
            not spanned
            or 2 * sum(map(bool, under_named)) > len(under_named)
            or any(map(_NUMBER_OR_MARK.fullmatch, [*under_named, *spanned]))
        ):
            return False
        self.header = [below or above for above, below in pairs]
        logger.info("%s: rows %d and %d were read as one header", self.source, self.header_row, self.header_row + 1)
        return True

    def _filled_rows(self, start: int) -> Ints:
        first, *others = self._sheet.columns
        filled = first.filled.copy()
        for column in others:
            if len(blank := np.flatnonzero(~filled)):
                filled[blank] = column.take(blank).filled
        return start + np.flatnonzero(filled[start:])

    def _cells(self, row: int) -> list[str]:
        return [text for column in self._sheet.columns if (text := column.raw[row].as_py().strip())]

    def _without_notes(self, rows: Ints) -> Ints:
        """A note under the table opens like one, or stands alone in its row and reads like a sentence."""
        end = len(rows)
        has_several_columns = sum(map(bool, self.header)) > 1
        for index in range(len(rows) - 1, max(len(rows) - _MOST_NOTES, 0), -1):
            cells = self._cells(rows[index])
            after_gap = rows[index] > rows[index - 1] + 1
            has_numbers = any(map(_NUMBER_OR_MARK.fullmatch, cells))
            if has_numbers or (len(cells) > 1 and not (after_gap or _OPENS_A_NOTE.match(cells[0]))):
                break
            is_sentence = len(cells[0].split()) > 2 and (after_gap or _SOUNDS_LIKE_A_NOTE.search(cells[0]))
            if _OPENS_A_NOTE.match(cells[0]) or (is_sentence and has_several_columns and len(cells) == 1):
                end = index
        if end < len(rows):
            notes = some_of(", ".join(self._cells(row))[:80] for row in rows[end:])
            logger.warning("%s: left out the note under the table: %s", self.source, notes)
        return rows[:end]

    def _without_hidden(self, rows: Ints, skip: bool) -> Ints:
        if not (hidden := np.isin(rows, self._sheet.hidden_rows)).any():
            return rows
        numbers = some_of((rows[hidden] + self._sheet.first_row).tolist())
        fate = "were left out" if skip else "count like the others; --skip-hidden leaves them out"
        logger.warning("%s: hidden rows (%s) %s", self.source, numbers, fate)
        return rows[~hidden] if skip else rows

    def _without_overlong(self, rows: Ints, width: int, faults: Faults) -> Ints:
        sheet = self._sheet
        lengths = np.asarray(sheet.lengths)[rows]
        filled_beyond_header = [column.filled[rows] for column in sheet.columns[width:]]
        overlong = np.any([lengths > len(sheet.columns), *filled_beyond_header], axis=0)
        cause = f"has more cells than the header; put quotes around a value that holds {sheet.delimiter!r}"
        for number in (rows[overlong][: MOST_SHOWN + 1] + sheet.first_row).tolist():
            faults.add(self.source, number, f"row {number}", cause)
        if sheet.ends_in_mid_line and len(rows) and rows[-1] == len(sheet.columns[0]) - 1 and lengths[-1] < width:
            number = int(rows[-1]) + sheet.first_row
            faults.add(self.source, number, f"row {number}", "ends before its last column; the file may be truncated")
        return rows[~overlong]
