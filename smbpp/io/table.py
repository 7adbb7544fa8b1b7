"""A sheet with a header, whose columns are found by their role and read as names or numbers."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from smbpp.errors import InputError, unknown
from smbpp.io.cells.delimited import read_delimited
from smbpp.io.cells.sheet import Sheet, Unreadable, find_header, heading_key
from smbpp.io.cells.workbook import read_sheet
from smbpp.io.faults import MOST_SHOWN, Faults
from smbpp.io.limits import MAX_CELLS
from smbpp.io.names import unguarded
from smbpp.io.numbers import parse_column
from smbpp.problem.arrays import Floats, plain
from smbpp.problem.validation import MAX_AMOUNT

logger = logging.getLogger(__name__)

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
Roles = Mapping[str, Sequence[str]]
"""The headings that each role goes by, the preferred one first."""


@dataclass(frozen=True)
class TableOptions:
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")


def open_table(source: Any, options: TableOptions, roles: Roles, telltale: Sequence[Sequence[str]] = ()) -> Table:
    """From a path or a DataFrame. In a workbook, the sheet is the one with a role from each group in `telltale`."""
    headings = {heading_key(heading) for names in roles.values() for heading in names}
    suffix = source.suffix.lower() if isinstance(source, Path) else None
    if options.sheet is not None and suffix != ".xlsx":
        raise InputError(f"{source if suffix else 'the DataFrame'}: only a workbook has sheets")
    if suffix is None:
        return Table(_from_frame(source), 0, roles, options.decimal)
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{source}: {unknown('kind of table', suffix, TABLE_SUFFIXES)}")

    def fits(head: Sheet) -> bool:
        (_, width), place = find_header(head.rows, headings)
        keys = set(map(heading_key, head.rows[place])) if width > 1 else set()
        found = {role for role, names in roles.items() if keys.intersection(map(heading_key, names))}
        return all(found.intersection(group) for group in telltale or [list(roles)])

    if suffix == ".xlsx":
        sheet = read_sheet(source, options.sheet, fits)
    else:
        sheet = read_delimited(source, options.encoding, headings)
    if not any(sheet.rows):
        raise InputError(f"{sheet.source}: it is empty")
    return Table(sheet, find_header(sheet.rows, headings)[1], roles, options.decimal)


def _from_frame(frame: Any) -> Sheet:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"expected a file's path or a pandas DataFrame, not {frame!r:.60}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    # Rows are numbered by position, as `iloc` does.
    return Sheet("the DataFrame", [list(frame.columns), *cells.itertuples(index=False, name=None)], first_row=-1)


def as_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else str(plain(cell)) if isinstance(cell, float) else str(cell)


class Table:
    def __init__(self, sheet: Sheet, header_at: int, roles: Roles, decimal: str | None) -> None:
        self.source = sheet.source
        self.faults = Faults(sheet.source)
        self._sheet, self._roles, self._decimal = sheet, roles, decimal
        self.header = [self._plain(as_text(cell).strip()) for cell in sheet.rows[header_at]]
        self.header_row = sheet.first_row + header_at
        self.positions = {role: place for role in roles if (place := self._find(role)) is not None}
        self._rows, self.row_numbers = self._body(sheet.rows[header_at + 1 :])
        if any(map(any, sheet.rows[:header_at])):
            logger.info("%s: the header is in row %d; what is above it was skipped", self.source, self.header_row)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, role: str) -> bool:
        return role in self.positions

    def _plain(self, text: str) -> str:
        return unguarded(text) if self._sheet.delimiter else text

    def _find(self, role: str) -> int | None:
        for heading in self._roles[role]:
            places = [place for place, each in enumerate(self.header) if heading_key(each) == heading_key(heading)]
            exact = [place for place in places if self.header[place] == heading]
            if len(places) > 1 and not (len(exact) == 1 and heading != role):
                both = " and ".join(f"{self.header[place]!r} (column {place + 1})" for place in places)
                raise InputError(f"{self.source}, row {self.header_row}: {both} could each be the {role}; rename one")
            if places:
                return (exact or places)[0]
        return None

    def _body(self, rows: Sequence[Sequence[Any]]) -> tuple[list[Sequence[Any]], Sequence[int]]:
        """The rows that are not blank, all as wide as the header, and their numbers in the file."""
        width, first = len(self.header), self.header_row + 1
        if width * len(rows) > MAX_CELLS:
            raise InputError(f"{self.source}: more than the limit of {MAX_CELLS:,} cells")
        if self._sheet.delimiter and set(map(len, rows)) == {width} and all(map(str.strip, map(itemgetter(0), rows))):
            return list(rows), range(first, first + len(rows))
        kept, numbers = [], []
        for number, row in enumerate(rows, first):
            if all(isinstance(cell, str) and not cell.strip() for cell in row):
                continue
            if self._sheet.delimiter and "".join(row[width:]).strip():
                cause = (
                    f"has more cells than the header; put quotes around a value that holds {self._sheet.delimiter!r}"
                )
                self.faults.add(number, f"row {number}", cause)
                continue
            if len(row) < width and self._sheet.ends_in_mid_line and number == first + len(rows) - 1:
                self.faults.add(number, f"row {number}", "ends before its last column; the file may be truncated")
            kept.append(row if len(row) == width else [*row[:width], *[""] * (width - len(row))])
            numbers.append(number)
        return kept, numbers

    def require(self, *roles: str, options: bool = False) -> None:
        if missing := [role for role in roles if role not in self]:
            wanted = " and no ".join(f"column {self._roles[role][0]!r}" for role in missing)
            remedy = " and ".join(f"--{role}-column" for role in missing)
            raise self.missing_column(f"no {wanted}", f"name it with {remedy}" if options else "rename one")

    def missing_column(self, what: str, remedy: str) -> InputError:
        found = [repr(heading[:40]) for heading in self.header if heading]
        listed = ", ".join(found[:30]) + (", ..." if len(found) > 30 else "")
        return InputError(f"{self.source}, row {self.header_row}: {what}. The columns found are {listed}; {remedy}")

    def fault(self, positions: Iterable[Any], column: str | int, cause: Any) -> None:
        """Note a fault in the body's rows at these positions. `cause` is a text, or a function of the position."""
        place = self.positions[column] if isinstance(column, str) else column
        heading = repr(self.header[place]) if self.header[place] else str(place + 1)
        for position in islice(positions, MOST_SHOWN + 1):
            number = self.row_numbers[position]
            self.faults.add(number, f"row {number}, column {heading}", cause(position) if callable(cause) else cause)

    def note_unused(self, columns: Iterable[int], hint: str = "") -> None:
        if unused := [repr(self.header[column][:40]) for column in columns if self.header[column]]:
            listed = ", ".join(unused[:15]) + (", ..." if unused[15:] else "")
            logger.warning("%s: columns not used: %s%s", self.source, listed, hint)

    def cell(self, position: int, column: int) -> Any:
        return self._rows[position][column]

    def cells(self, column: str | int) -> list[Any]:
        if isinstance(column, str) and column not in self:
            return [""] * len(self)
        return list(map(itemgetter(self.positions[column] if isinstance(column, str) else column), self._rows))

    def names(self, column: str | int) -> list[str]:
        cells = self.cells(column)
        if self._sheet.delimiter:
            texts = list(map(str.strip, cells))
            return list(map(unguarded, texts)) if self._sheet.has_apostrophes else texts
        if broken := [place for place, cell in enumerate(cells) if isinstance(cell, Unreadable)]:
            self.fault(broken, column, lambda place: f"holds {cells[place]}")
        return [as_text(cell).strip() for cell in cells]

    def numbers(self, role: str, blank: float | None = None) -> Floats:
        """Amounts of at least 0. A blank cell is a fault, unless `blank` gives it a value."""
        if role not in self:
            return np.full(len(self), blank, dtype=float)
        cells = self.cells(role)
        point_is_usual = self._sheet.delimiter == "," or self._sheet.first_row < 0
        values, causes = parse_column(cells, self._decimal, point_is_usual)
        self.fault(causes, role, causes.get)
        what = role.replace("_", " ")
        self.fault(np.flatnonzero(values < 0), role, lambda place: f"the {what} {values[place]:g} is negative")
        self.fault(np.flatnonzero(values > MAX_AMOUNT), role, f"the {what} is too large")
        blanks = np.isnan(values)
        blanks[list(causes)] = False
        if blank is None:
            self.fault(np.flatnonzero(blanks), role, f"the {what} is missing")
        return np.where(blanks, np.nan if blank is None else blank, values)
