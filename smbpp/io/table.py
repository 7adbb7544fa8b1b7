"""One or more sheets as a table, whose columns are found by their role and read as names or numbers."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.validation import MAX_AMOUNT
from smbpp.errors import InputError, unknown
from smbpp.io.body import Body
from smbpp.io.detection.headings import Roles, find_header, heading_key, roles_in, scale_in, weights_of
from smbpp.io.faults import MOST_SHOWN, ColumnError, Faults
from smbpp.io.formats import typed_tables
from smbpp.io.formats.arrow_arrays import encode, from_numpy, text_scalar, to_numpy
from smbpp.io.formats.column import CellColumn, columns_of
from smbpp.io.formats.delimited import read_delimited
from smbpp.io.formats.markup import read_markup
from smbpp.io.formats.sheet import HEADER_SEARCH_ROWS, Sheet
from smbpp.io.formats.source import FRAME, MARKUP, TABLES, WORKBOOKS, Source
from smbpp.io.formats.workbook import workbook_of
from smbpp.io.names import some_of
from smbpp.io.numbers import ParsedNumbers, currency_in, parse_column, same_currency
from smbpp.io.options import ReadOptions

logger = logging.getLogger(__name__)

Fit = Callable[[Collection[str], Collection[str]], int]
"""Scores how well a sheet suits, or gives 0. Its arguments are the sheet's roles, and those under their own heading."""


def read_sheet(
    source: Source,
    name: str | int | None,
    encoding: str | None,
    roles: Roles,
    fit: Fit,
    check_head: Callable[[Sheet], None] = lambda head: None,
) -> Sheet:
    """Read the cells of a file in any format.

    Args:
        source: The file.
        name: The title or the index of a workbook's sheet. By default it is the sheet that fits best.
        encoding: The encoding of a text file, if the user named it.
        roles: The headings by which the header is recognised.
        fit: Scores each sheet of a workbook.
        check_head: Sees the first rows of a workbook's sheet, and may refuse it before the rest is read.
    """
    if name is not None and source.kind not in WORKBOOKS:
        raise InputError(f"{source.name}: only a workbook has sheets")
    if source.kind in WORKBOOKS:
        book = workbook_of(source)
        title = book.choose(name, lambda head: fit(*roles_in(head, roles)))
        head = book.head(title)
        if len(head) == HEADER_SEARCH_ROWS:
            check_head(Sheet(book.name_of(title), columns_of(head)))
        return book.sheet(title)
    if source.kind == FRAME:
        return typed_tables.from_frame(source)
    if source.kind == ".parquet":
        return typed_tables.from_parquet(source)
    if source.kind == MARKUP:
        return read_markup(source, encoding)
    if source.kind not in TABLES:
        raise InputError(f"{source.name}: {unknown('kind of table', source.kind, TABLES)}")
    weights = weights_of(roles)
    return read_delimited(source, encoding, lambda head: find_header(head, weights)[0])


def with_named(roles: Roles, named: Mapping[str, str]) -> Roles:
    """The roles' headings, with those that the user `named` in place of the usual ones."""
    return {**roles, **{role: [heading] for role, heading in named.items()}}


class InputTable:
    """Several sheets as one table. Their rows follow each other, and their columns are matched by heading.

    A position counts the rows of data from 0. A column is given by its role or by its index.

    Attributes:
        source: The name of the file, for messages.
        header: The headings of all the sheets.
        positions: The index of the column that has each role.
        named: The headings that the user named, by role.
        ignored: The columns that the user left out.
        faults: The faults found so far, which are raised together.
        currencies: The currency of each role whose numbers have been read and show one.
    """

    def __init__(
        self,
        sheets: Iterable[Sheet],
        roles: Roles,
        named: Mapping[str, str],
        options: ReadOptions,
        ignored: Collection[str] = (),
    ) -> None:
        self.faults = Faults()
        self._decimal = options.decimal
        self._roles = with_named(roles, named)
        self.named = named
        weights = weights_of(self._roles)
        self._bodies = [Body(sheet, weights, options.skip_hidden, self.faults) for sheet in sheets]
        self._ends = np.cumsum([len(body.row_numbers) for body in self._bodies])
        first = self._bodies[0]
        self.source = first.source + (f" and {len(self._bodies) - 1} more" if self._bodies[1:] else "")
        self.header, self._sheet_columns = _joint_header(self._bodies)
        self._by_key: dict[str, list[int]] = {}
        for index, heading in enumerate(self.header):
            self._by_key.setdefault(heading_key(heading), []).append(index)
        self.ignored = {index for heading in ignored for index in self._matches(heading)}
        # The customer's own column may be the account too.
        claimed = [heading for role, heading in named.items() if role != "account"]
        self._taken = self.ignored | {index for heading in claimed for index in self._matches(heading)}
        self.positions = {role: found[0] for role in self._roles if (found := self.candidates(role))}
        self.several: dict[int, str] = {}
        """The columns whose role others may have too: the products and plans of a matrix, and statuses."""
        self.reasons: dict[int, str] = {}
        """Why a column has its role or has none, where that is not just its heading."""
        self.priced_per: Literal["customer", "line", "unit"] = "customer"
        """What a quote on a row is for."""
        self.currencies: dict[str, str] = {}
        self._with_variants: pa.Array | None = None
        self._dictionaries: dict[int, pa.DictionaryArray] = {}

    def __len__(self) -> int:
        return int(self._ends[-1])

    def __contains__(self, role: str) -> bool:
        return role in self.positions

    def _matches(self, heading: str) -> list[int]:
        """The columns that a user means by a heading: that very one, or ones like it, or a long one that begins so."""
        if exact := [index for index, own in enumerate(self.header) if own == heading]:
            return exact
        key = heading_key(heading)
        if key in self._by_key:
            return self._by_key[key]
        begun = [index for other, indices in self._by_key.items() if other.startswith(key) for index in indices]
        is_one_long_heading = len(begun) == 1 and len(self.header[begun[0]].split()) > 3
        return begun if is_one_long_heading else []

    def candidates(self, role: str) -> list[int]:
        """The columns whose headings suit the role, the best first."""
        if role in self.named:
            return self._matches(self.named[role])
        indices = (index for heading in self._roles[role] for index in self._by_key.get(heading_key(heading), ()))
        return [index for index in dict.fromkeys(indices) if index not in self._taken]

    def heading(self, role: str) -> str:
        """The heading of the column that has this role."""
        return self.header[self.positions[role]]

    def is_guessed(self, role: str) -> bool:
        """Whether the role's column was neither named by the user nor found under the role's own heading."""
        return role not in self.named and heading_key(self.heading(role)) != heading_key(self._roles[role][0])

    def column_named(self, heading: str) -> int:
        """The column that a user means by this heading. It is an error if there is none."""
        if not (found := self._matches(heading)):
            raise self.missing_column(f"no column {heading!r}", "check its spelling")
        return found[0]

    def assign(self, role: str, column: int, reason: str) -> None:
        """Give a column a role, for the reason that `inspect` will show."""
        self.positions[role] = column
        self.reasons[column] = reason

    def add(self, role: str, column: int, reason: str) -> None:
        """Give a column a role that several may have."""
        self.several[column] = role
        self.reasons.setdefault(column, reason)

    def columns_of(self, role: str) -> list[int]:
        """The columns that have a role which several may have."""
        return sorted(column for column, own in self.several.items() if own == role)

    def join_variant(self) -> None:
        """From now on, a product's name has its variant after it in brackets."""
        names = self.texts("product")
        variants = self.texts("variant")
        joined = pc.binary_join_element_wise(names, text_scalar(" ("), variants, text_scalar(")"), text_scalar(""))
        has_variant = self.filled("product") & self.filled("variant")
        self._with_variants = pc.if_else(from_numpy(has_variant), joined, names)

    def question(self, column: int, what: str, may_ignore: bool = True) -> ColumnError:
        """The error that asks about a column. A fault that was found before comes first."""
        self.faults.raise_any()
        otherwise = f"; otherwise give --ignore-column {self.header[column]!r}" if may_ignore else ""
        return ColumnError(f"{self.source}, {self._label(column)}: {what}{otherwise}", [self.header[column]])

    def use_only(self, roles: Iterable[str]) -> None:
        """Forget the other roles. Each of these must be in one column of every sheet."""
        self.positions = {role: self.positions[role] for role in roles if role in self}
        for role, index in self.positions.items():
            if role in self.named:
                alike = self._matches(self.named[role])
            else:
                alike = self._by_key[heading_key(self.heading(role))]
            twins = [twin for twin in alike if twin == index or twin not in self.ignored]
            if len(twins) > 1:
                both = " and ".join(f"{self.header[twin]!r} (column {twin + 1})" for twin in twins)
                raise InputError(f"{self._header_location}: {both} could each be the {role}; rename one")
            for body, sheet_columns in zip(self._bodies, self._sheet_columns, strict=True):
                if index not in sheet_columns:
                    raise InputError(f"{body.source}: no column {self.heading(role)!r}, which the other files have")

    @property
    def _header_location(self) -> str:
        first = self._bodies[0]
        return first.source + (f", row {first.header_row}" if first.header_row > 0 else "")

    def require(self, *roles: str, flags: Mapping[str, str] | None = None) -> None:
        """Raise an error if a role has no column.

        With `flags`, the error suggests a flag for each. That is the role's own unless `flags` has another name for
        it.
        """
        if missing := [role for role in roles if role not in self]:
            wanted = " and no ".join(f"column {self._roles[role][0]!r}" for role in missing)
            names = [(flags or {}).get(role, role).replace("_", "-") for role in missing]
            remedy = (
                "rename one" if flags is None else "name it with " + " and ".join(f"--{name}-column" for name in names)
            )
            raise self.missing_column(f"no {wanted}", remedy)

    def missing_column(self, what: str, remedy: str) -> InputError:
        """The error that says `what` is missing, which columns there are, and the `remedy`."""
        found = some_of((heading[:100] for heading in self.header if heading), 30)
        return ColumnError(f"{self._header_location}: {what}. The columns found are {found}; {remedy}")

    def _locate(self, position: int) -> tuple[Body, int]:
        sheet = int(np.searchsorted(self._ends, position, side="right"))
        return self._bodies[sheet], int(self._bodies[sheet].row_numbers[position - self._ends[sheet]])

    def row(self, position: int) -> str:
        """The row at this position, as a message names it."""
        body, number = self._locate(position)
        return f"row {number}" + (f" of {body.source}" if self._bodies[1:] else "")

    def sheet_of_rows(self) -> Ints:
        """For each row, the index of the sheet that it comes from."""
        return np.repeat(np.arange(len(self._ends)), np.diff(self._ends, prepend=0))

    def _index_of(self, column: str | int) -> int:
        return self.positions[column] if isinstance(column, str) else column

    def _label(self, column: str | int) -> str:
        index = self._index_of(column)
        return f"column {self.header[index][:100]!r}" if self.header[index] else f"column {index + 1}"

    def fault(self, positions: Iterable[Any], column: str | int, cause: Any) -> None:
        """Note a fault at these positions. `cause` is a text, or a function of the position."""
        for position in islice(positions, MOST_SHOWN + 1):
            body, number = self._locate(position)
            text = cause(position) if callable(cause) else cause
            self.faults.add(
                body.source, number, f"row {number}, {self._label(column)}", text, self.header[self._index_of(column)]
            )

    def header_fault(self, column: str | int, cause: str) -> None:
        """Note a fault in a column's heading."""
        first = self._bodies[0]
        location = f"row {first.header_row}, {self._label(column)}"
        self.faults.add(first.source, first.header_row, location, cause, self.header[self._index_of(column)])

    def unused(self, used: Collection[int] = ()) -> list[int]:
        """The columns with a heading that have no role, and are neither ignored nor among those `used`."""
        taken = {*self.positions.values(), *self.several, *self.ignored, *used}
        return [index for index, heading in enumerate(self.header) if heading and index not in taken]

    def note_unused(self, used: Collection[int] = (), hint: str = "") -> None:
        """Warn of the `unused` columns, with the `hint` at the end."""
        if unused := [self.header[index][:100] for index in self.unused(used)]:
            logger.warning("%s: columns not used: %s%s", self.source, some_of(unused, 15), hint)

    def _pieces(self, column: str | int) -> list[CellColumn]:
        """The column's cells in each sheet. They are blank in a sheet that lacks it."""
        index = self.positions.get(column) if isinstance(column, str) else column
        return [
            body.columns[sheet_columns[index]] if index in sheet_columns else CellColumn.blank(len(body.row_numbers))
            for body, sheet_columns in zip(self._bodies, self._sheet_columns, strict=True)
        ]

    def filled(self, column: str | int) -> Mask:
        """Whether each cell of the column holds anything."""
        return np.concatenate([piece.filled for piece in self._pieces(column)])

    def texts(self, column: str | int, checked: bool = True) -> pa.Array:
        """The column's cells as text. A cell that holds an error is a fault, if the column is `checked`."""
        if column == "product" and self._with_variants is not None:
            return self._with_variants
        pieces = self._pieces(column)
        texts = pa.concat_arrays([piece.texts for piece in pieces]) if pieces[1:] else pieces[0].texts
        for piece, end in zip(pieces, self._ends, strict=True):
            if checked and piece.unreadable is not None:
                broken = end - len(piece) + np.flatnonzero(piece.unreadable)
                self.fault(broken, column, lambda row: f"holds {texts[row].as_py()}")
        return texts

    def encoded(self, column: str | int, checked: bool = True) -> tuple[Ints, list[str]]:
        """The column in dictionary encoding: each cell's index among the distinct texts, and those texts."""
        texts = self.texts(column, checked)
        is_as_stored = texts is not self._with_variants and (isinstance(column, int) or column in self)
        return encode(self._dictionary(self._index_of(column)) if is_as_stored else texts)

    def codes(self, column: int) -> Ints:
        """A code for each cell, counting from 0, so that equal cells have equal codes."""
        return to_numpy(self._dictionary(column).indices)

    def _dictionary(self, column: int) -> pa.DictionaryArray:
        if column not in self._dictionaries:
            self._dictionaries[column] = self.texts(column, checked=False).dictionary_encode()
        return self._dictionaries[column]

    def sample(self, column: int, rows: int) -> list[str]:
        """The distinct values in about that many rows from all over the column, blanks aside."""
        found: dict[str, None] = {}
        for piece in self._pieces(column):
            # An odd stride, so that rows which take turns are all met.
            spread = piece.take(np.arange(0, len(piece), len(piece) // rows | 1)) if len(piece) > rows else piece
            if not spread.filled.any():
                spread = piece.take(np.flatnonzero(piece.filled)[:rows])
            found |= dict.fromkeys(spread.texts.unique().to_pylist())
        return list(filter(None, found))

    def readable_numbers(self, column: int) -> Floats:
        """The column as numbers, with NaN where a cell is none. No fault is noted."""
        pieces = zip(self._pieces(column), self._bodies, strict=True)
        parsed = [parse_column(piece, True, self._decimal, body.point_is_usual, True).values for piece, body in pieces]
        values = np.concatenate(parsed) * scale_in(self.header[column])
        return np.where(np.abs(values) > MAX_AMOUNT, np.nan, values)

    def names(self, column: str | int) -> list[str]:
        """The column's cells as Python strings."""
        return self.texts(column).to_pylist()

    def signed_numbers(self, column: str | int, shares: bool = False, only: Mask | None = None) -> Floats:
        """The column as numbers, with NaN for a blank. A cell that is no number is a fault.

        Args:
            column: Its role or its index.
            shares: Whether percentages are allowed.
            only: The rows to read, by default all.
        """
        index = self.positions.get(column) if isinstance(column, str) else column
        sheets = zip(self._pieces(column), self._bodies, self._sheet_columns, self._ends, strict=True)
        found = []
        for piece, body, sheet_columns, end in sheets:
            start = end - len(piece)
            wanted = True if only is None else only[start:end]
            parsed = parse_column(piece, wanted, self._decimal, body.point_is_usual, shares)
            for row, cause in parsed.faults.items():
                is_error = piece.unreadable is not None and piece.unreadable[row]
                self.fault([start + row], column, f"holds {piece.texts[row]}" if is_error else cause)
            if parsed.guess:
                logger.warning(
                    "%s: read %s as a decimal; if it is thousands, give --decimal ,", body.source, parsed.guess
                )
            if isinstance(column, str):
                heading = body.header[sheet_columns[index]] if index in sheet_columns else ""
                self._apply_unit(parsed, column, heading, body.source)
            found.append(parsed.values)
        values = np.concatenate(found)
        self.fault(np.flatnonzero(abs(values) > MAX_AMOUNT), column, f"the {self._what(column)} is too large")
        return values

    def _apply_unit(self, parsed: ParsedNumbers, role: str, heading: str, source: str) -> None:
        """Check the currency against that of the other sheets, and scale the numbers as the heading says."""
        if currency := parsed.currency or currency_in(heading):
            self.require_currency(self.currencies.setdefault(role, currency), currency, source)
        scale = scale_in(heading)
        if scale != 1:
            logger.warning("%s: %r was multiplied by %s, as its heading says", source, heading, f"{scale:,.0f}")
            parsed.values = np.array([float(f"{value:.15g}") for value in parsed.values * scale])

    def numbers(self, column: str | int, blank: float | None = None) -> Floats:
        """Amounts of at least 0. A blank cell is a fault, unless `blank` gives it a value."""
        if isinstance(column, str) and column not in self:
            return np.full(len(self), blank, dtype=float)
        values = self.signed_numbers(column)
        what = self._what(column)
        self.fault(np.flatnonzero(values < 0), column, lambda row: f"the {what} {values[row]:g} is negative")
        if blank is None:
            self.fault(np.flatnonzero(np.isnan(values)), column, f"the {what} is missing")
        return np.where(np.isnan(values), np.nan if blank is None else blank, values)

    @staticmethod
    def _what(column: str | int) -> str:
        return column.replace("_", " ") if isinstance(column, str) else "quantity"

    def require_currency(self, own: str, other: str, where: str) -> None:
        """Refuse amounts in the currency `own` beside those in a different one, which stand in `where`."""
        if not same_currency(own, other):
            raise InputError(
                f"{self.source}: amounts are in {own}, but in {other} in {where}; convert them to one currency"
            )


def _joint_header(bodies: Sequence[Body]) -> tuple[list[str], list[dict[Any, int]]]:
    """All the headings, and for each sheet, which of its columns stands under each of them."""
    header: list[str] = []
    index_of: dict[tuple[str, int], int] = {}
    sheet_columns = []
    for body in bodies:
        occurrences: Counter[str] = Counter()
        own_columns = {}
        for column, heading in enumerate(body.header):
            key = heading_key(heading)
            occurrences[key] += 1
            index = index_of.setdefault((key, occurrences[key]), len(header))
            if index == len(header):
                header.append(heading)
            own_columns[index] = column
        sheet_columns.append(own_columns)
    return header, sheet_columns
