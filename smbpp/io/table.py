"""One or more sheets as a table, whose columns are found by their role and read as names or numbers."""

from __future__ import annotations

import logging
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
from smbpp.io.numbers import currency_in, parse_column, same_currency
from smbpp.io.options import ReadOptions

logger = logging.getLogger(__name__)

Fit = Callable[[Collection[str], Collection[str]], int]
"""How well a sheet suits, or 0, from its roles and from those of them that go by their own heading."""


def read_sheet(
    source: Source,
    name: str | int | None,
    encoding: str | None,
    roles: Roles,
    fit: Fit,
    check_head: Callable[[Sheet], None] = lambda head: None,
) -> Sheet:
    """`check_head` sees the first rows of a workbook's sheet, and may refuse it before the rest is read."""
    if name is not None and source.kind not in WORKBOOKS:
        raise InputError(f"{source.name}: only a workbook has sheets")
    if source.kind in WORKBOOKS:
        book = workbook_of(source)
        title = book.choose(name, lambda head: fit(*roles_in(head, roles)))
        if len(head := book.head(title)) == HEADER_SEARCH_ROWS:
            check_head(Sheet(book.name_of(title), columns_of(head)))
        return book.sheet(title)
    if source.kind in (FRAME, ".parquet"):
        return typed_tables.from_frame(source) if source.kind == FRAME else typed_tables.from_parquet(source)
    if source.kind == MARKUP:
        return read_markup(source, encoding)
    if source.kind not in TABLES:
        raise InputError(f"{source.name}: {unknown('kind of table', source.kind, TABLES)}")
    weights = weights_of(roles)
    return read_delimited(source, encoding, lambda head: find_header(head, weights)[0])


def with_named(roles: Roles, named: Mapping[str, str]) -> Roles:
    return {**roles, **{role: [heading] for role, heading in named.items()}}


class InputTable:
    """The rows of several sheets follow each other, and their columns are matched by heading.

    A position counts the rows of data from 0. A column is given by its role or by its position.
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
        self.header, self._places = _joint_header(self._bodies)
        self._by_key: dict[str, list[int]] = {}
        for place, heading in enumerate(self.header):
            self._by_key.setdefault(heading_key(heading), []).append(place)
        self.ignored = {place for heading in ignored for place in self._matches(heading)}
        # The customer's own column may be the account too.
        claimed = [heading for role, heading in named.items() if role != "account"]
        self._taken = self.ignored | {place for heading in claimed for place in self._matches(heading)}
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
        """The columns that a user means by a heading: that very one, or ones like it, or the one that begins so."""
        key = heading_key(heading)
        begun = [place for other, places in self._by_key.items() if other.startswith(key) for place in places]
        long_ones = [place for place in begun if len(begun) == 1 and len(self.header[place].split()) > 3]
        return [p for p, each in enumerate(self.header) if each == heading] or self._by_key.get(key, long_ones)

    def candidates(self, role: str) -> list[int]:
        if role in self.named:
            return self._matches(self.named[role])
        places = (place for heading in self._roles[role] for place in self._by_key.get(heading_key(heading), ()))
        return [place for place in dict.fromkeys(places) if place not in self._taken]

    def heading(self, role: str) -> str:
        return self.header[self.positions[role]]

    def is_guessed(self, role: str) -> bool:
        return role not in self.named and heading_key(self.heading(role)) != heading_key(self._roles[role][0])

    def column_named(self, heading: str) -> int:
        if not (found := self._matches(heading)):
            raise self.missing_column(f"no column {heading!r}", "check its spelling")
        return found[0]

    def assign(self, role: str, column: int, reason: str) -> None:
        self.positions[role] = column
        self.reasons[column] = reason

    def add(self, role: str, column: int, reason: str) -> None:
        """Give a column a role that several may have."""
        self.several[column] = role
        self.reasons.setdefault(column, reason)

    def columns_of(self, role: str) -> list[int]:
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
        for role, place in self.positions.items():
            twins = (
                self._matches(self.named[role]) if role in self.named else self._by_key[heading_key(self.heading(role))]
            )
            if len(twins := [each for each in twins if each == place or each not in self.ignored]) > 1:
                both = " and ".join(f"{self.header[each]!r} (column {each + 1})" for each in twins)
                raise InputError(f"{self._header_place}: {both} could each be the {role}; rename one")
            for body, places in zip(self._bodies, self._places, strict=True):
                if place not in places:
                    raise InputError(f"{body.source}: no column {self.heading(role)!r}, which the other files have")

    @property
    def _header_place(self) -> str:
        first = self._bodies[0]
        return first.source + (f", row {first.header_row}" if first.header_row > 0 else "")

    def require(self, *roles: str, flags: Mapping[str, str] | None = None) -> None:
        if missing := [role for role in roles if role not in self]:
            wanted = " and no ".join(f"column {self._roles[role][0]!r}" for role in missing)
            names = [(flags or {}).get(role, role).replace("_", "-") for role in missing]
            remedy = (
                "rename one" if flags is None else "name it with " + " and ".join(f"--{each}-column" for each in names)
            )
            raise self.missing_column(f"no {wanted}", remedy)

    def missing_column(self, what: str, remedy: str) -> InputError:
        found = some_of((heading[:100] for heading in self.header if heading), 30)
        return ColumnError(f"{self._header_place}: {what}. The columns found are {found}; {remedy}")

    def _locate(self, position: int) -> tuple[Body, int]:
        which = int(np.searchsorted(self._ends, position, side="right"))
        return self._bodies[which], int(self._bodies[which].row_numbers[position - self._ends[which]])

    def row(self, position: int) -> str:
        body, number = self._locate(position)
        return f"row {number}" + (f" of {body.source}" if self._bodies[1:] else "")

    def sheet_of_rows(self) -> Ints:
        return np.repeat(np.arange(len(self._ends)), np.diff(self._ends, prepend=0))

    def _place(self, column: str | int) -> int:
        return self.positions[column] if isinstance(column, str) else column

    def _label(self, column: str | int) -> str:
        place = self._place(column)
        return f"column {self.header[place][:100]!r}" if self.header[place] else f"column {place + 1}"

    def fault(self, positions: Iterable[Any], column: str | int, cause: Any) -> None:
        """Note a fault at these positions. `cause` is a text, or a function of the position."""
        for position in islice(positions, MOST_SHOWN + 1):
            (body, number) = self._locate(position)
            said = cause(position) if callable(cause) else cause
            self.faults.add(
                body.source, number, f"row {number}, {self._label(column)}", said, self.header[self._place(column)]
            )

    def header_fault(self, column: str | int, cause: str) -> None:
        first = self._bodies[0]
        place = f"row {first.header_row}, {self._label(column)}"
        self.faults.add(first.source, first.header_row, place, cause, self.header[self._place(column)])

    def unused(self, used: Collection[int] = ()) -> list[int]:
        """The columns with a heading that have no role, and are neither ignored nor among those `used`."""
        taken = {*self.positions.values(), *self.several, *self.ignored, *used}
        return [place for place, heading in enumerate(self.header) if heading and place not in taken]

    def note_unused(self, used: Collection[int] = (), hint: str = "") -> None:
        if unused := [self.header[place][:100] for place in self.unused(used)]:
            logger.warning("%s: columns not used: %s%s", self.source, some_of(unused, 15), hint)

    def _pieces(self, column: str | int) -> list[CellColumn]:
        place = self.positions.get(column) if isinstance(column, str) else column
        return [
            body.columns[places[place]] if place in places else CellColumn.blank(len(body.row_numbers))
            for body, places in zip(self._bodies, self._places, strict=True)
        ]

    def filled(self, column: str | int) -> Mask:
        return np.concatenate([piece.filled for piece in self._pieces(column)])

    def texts(self, column: str | int, checked: bool = True) -> pa.Array:
        """An Arrow array. A cell that holds an error is a fault, if the column is `checked`."""
        if column == "product" and self._with_variants is not None:
            return self._with_variants
        pieces = self._pieces(column)
        texts = pa.concat_arrays([piece.texts for piece in pieces]) if pieces[1:] else pieces[0].texts
        for piece, end in zip(pieces, self._ends, strict=True):
            if checked and piece.unreadable is not None:
                broken = end - len(piece) + np.flatnonzero(piece.unreadable)
                self.fault(broken, column, lambda place: f"holds {texts[place].as_py()}")
        return texts

    def encoded(self, column: str | int, checked: bool = True) -> tuple[Ints, list[str]]:
        texts = self.texts(column, checked)
        is_as_stored = texts is not self._with_variants and (isinstance(column, int) or column in self)
        return encode(self._dictionary(self._place(column)) if is_as_stored else texts)

    def codes(self, column: int) -> Ints:
        """Equal cells have equal codes, which count from 0."""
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
        """NaN where a cell is not a number. No fault is noted."""
        pieces = zip(self._pieces(column), self._bodies, strict=True)
        parsed = [parse_column(piece, True, self._decimal, body.point_is_usual, True).values for piece, body in pieces]
        values = np.concatenate(parsed) * scale_in(self.header[column])
        return np.where(np.abs(values) > MAX_AMOUNT, np.nan, values)

    def names(self, column: str | int) -> list[str]:
        return self.texts(column).to_pylist()

    def signed_numbers(self, column: str | int, shares: bool = False, only: Mask | None = None) -> Floats:
        """NaN for a blank, and outside the rows that `only` marks. A column of `shares` may hold percentages."""
        found = []
        for piece, body, places, end in zip(self._pieces(column), self._bodies, self._places, self._ends, strict=True):
            place = places.get(self._place(column)) if isinstance(column, int) or column in self else None
            heading = "" if place is None else body.header[place]
            parsed = parse_column(
                piece,
                True if only is None else only[end - len(piece) : end],
                self._decimal,
                body.point_is_usual,
                shares,
            )
            for row, cause in parsed.faults.items():
                is_error = piece.unreadable is not None and piece.unreadable[row]
                self.fault([end - len(piece) + row], column, f"holds {piece.texts[row]}" if is_error else cause)
            if parsed.guess:
                logger.warning(
                    "%s: read %s as a decimal; if it is thousands, give --decimal ,", body.source, parsed.guess
                )
            if isinstance(column, str) and (currency := parsed.currency or currency_in(heading)):
                self.require_currency(self.currencies.setdefault(column, currency), currency, body.source)
            if isinstance(column, str) and (scale := scale_in(heading)) != 1:
                logger.warning(
                    "%s: %r was multiplied by %s, as its heading says", body.source, heading, f"{scale:,.0f}"
                )
                parsed.values = np.array([float(f"{value:.15g}") for value in parsed.values * scale])
            found.append(parsed.values)
        values = np.concatenate(found)
        self.fault(np.flatnonzero(abs(values) > MAX_AMOUNT), column, f"the {self._what(column)} is too large")
        return values

    def numbers(self, column: str | int, blank: float | None = None) -> Floats:
        """Amounts of at least 0. A blank cell is a fault, unless `blank` gives it a value."""
        if isinstance(column, str) and column not in self:
            return np.full(len(self), blank, dtype=float)
        values = self.signed_numbers(column)
        what = self._what(column)
        self.fault(np.flatnonzero(values < 0), column, lambda place: f"the {what} {values[place]:g} is negative")
        if blank is None:
            self.fault(np.flatnonzero(np.isnan(values)), column, f"the {what} is missing")
        return np.where(np.isnan(values), np.nan if blank is None else blank, values)

    @staticmethod
    def _what(column: str | int) -> str:
        return column.replace("_", " ") if isinstance(column, str) else "quantity"

    def require_currency(self, own: str, other: str, where: str) -> None:
        if not same_currency(own, other):
            raise InputError(
                f"{self.source}: amounts are in {own}, but in {other} in {where}; convert them to one currency"
            )


def _joint_header(bodies: Sequence[Body]) -> tuple[list[str], list[dict[Any, int]]]:
    """All the headings, and for each sheet, which of its columns stands under each of them."""
    joint: dict[tuple[str, int], tuple[int, str]] = {}
    places = []
    for body in bodies:
        seen: dict[str, int] = {}
        own = {}
        for column, heading in enumerate(body.header):
            key = heading_key(heading)
            seen[key] = seen.get(key, 0) + 1
            own[joint.setdefault((key, seen[key]), (len(joint), heading))[0]] = column
        places.append(own)
    return [heading for _, heading in joint.values()], places
