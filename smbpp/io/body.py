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
from smbpp.io.formats.column import CellColumn
from smbpp.io.formats.sheet import Sheet
from smbpp.io.names import some_of

logger = logging.getLogger(__name__)

_OPENS_A_NOTE = re.compile(
    r"[*†‡¹²³#] ?\D|\([0-9a-z]\) |(?:sources?|notes?|nb|quelle|hinweis|fuente|fonte|bron|nota) ?:", re.I
)
_SOUNDS_LIKE_A_NOTE = re.compile(
    r"\.$|: |\b(?:prices|costs|amounts|figures|vat|tax|as of|updated|exported|generated)\b", re.I
)
_NUMBER_OR_MARK = re.compile(r"[^\w]*[0-9][0-9.,' ]*[^\w]*|x", re.I)
_MOST_NOTES = 20


class Body:
    def __init__(self, sheet: Sheet, weights: Mapping[str, int], skip_hidden: bool, faults: Faults) -> None:
        self.source = sheet.source
        self._sheet = sheet
        self.point_is_usual = sheet.delimiter == "," or sheet.header is not None
        if not any(map(any, sheet.head)):
            raise InputError(f"{sheet.source}: it is empty")
        top = find_header(sheet.head, weights)[1]
        self.header = list(sheet.head[top])
        self.header_row = sheet.first_row + (top if sheet.header is None else -1)
        if any(map(any, sheet.head[:top])):
            logger.info("%s: the header is in row %d; what is above it was skipped", self.source, self.header_row)
        start = 0 if sheet.header is not None else top + 1 + self._take_second_header(top + 1)
        rows = self._without_hidden(self._without_notes(self._filled_rows(start)), skip_hidden)
        if sheet.lengths is not None:
            width = sheet.lengths[top:start].max()
            rows = self._without_overlong(rows, width, faults)
            self.header = self.header[:width]
        whole = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        self.columns = [each.take(slice(rows[0], rows[-1] + 1) if whole else rows) for each in sheet.columns]
        self.row_numbers = rows + sheet.first_row
        del self._sheet

    def _take_second_header(self, place: int) -> bool:
        """Names may stand in a second row, under a heading that spans them."""
        pairs = list(zip(self.header, self._sheet.head[place] if place < len(self._sheet.head) else (), strict=False))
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
        alone = sum(map(bool, self.header)) > 1
        for place in range(len(rows) - 1, max(len(rows) - _MOST_NOTES, 0), -1):
            cells = self._cells(rows[place])
            after_gap = rows[place] > rows[place - 1] + 1
            has_numbers = any(map(_NUMBER_OR_MARK.fullmatch, cells))
            if has_numbers or (len(cells) > 1 and not (after_gap or _OPENS_A_NOTE.match(cells[0]))):
                break
            is_sentence = len(cells[0].split()) > 2 and (after_gap or _SOUNDS_LIKE_A_NOTE.search(cells[0]))
            if _OPENS_A_NOTE.match(cells[0]) or (is_sentence and alone and len(cells) == 1):
                end = place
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
        beyond: list[CellColumn] = sheet.columns[width:]
        overlong = np.any([lengths > len(sheet.columns), *(column.filled[rows] for column in beyond)], axis=0)
        cause = f"has more cells than the header; put quotes around a value that holds {sheet.delimiter!r}"
        for number in (rows[overlong][: MOST_SHOWN + 1] + sheet.first_row).tolist():
            faults.add(self.source, number, f"row {number}", cause)
        if sheet.ends_in_mid_line and len(rows) and rows[-1] == len(sheet.columns[0]) - 1 and lengths[-1] < width:
            number = int(rows[-1]) + sheet.first_row
            faults.add(self.source, number, f"row {number}", "ends before its last column; the file may be truncated")
        return rows[~overlong]
