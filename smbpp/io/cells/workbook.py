"""Reading workbooks. Calamine gives the values, and `looks.py` what it leaves out."""

from __future__ import annotations

import io
import logging
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from smbpp.errors import InputError, suggestion
from smbpp.io.cells import looks
from smbpp.io.cells.column import Unreadable
from smbpp.io.cells.sheet import HEADER_SEARCH_ROWS, Sheet, columns_of
from smbpp.io.limits import MAX_SHEET_CELLS, require_cells, require_unpacked_size
from smbpp.io.names import folded, some_of
from smbpp.io.source import Source

logger = logging.getLogger(__name__)


class Workbook:
    def __init__(self, source: Source) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._source, data = source, source.data
        self._sheets: dict[str, tuple[Any, looks.Looks]] = {}
        with self._located():
            self._archive = None if source.opening == ".xls" else zipfile.ZipFile(io.BytesIO(data))
            if self._archive is not None:
                require_unpacked_size(sum(member.file_size for member in self._archive.infolist()), source.name)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.titles = [each.name for each in sheets]
        self.visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or self.titles
        if not self.titles:
            raise InputError(f"{source.name}: the workbook has no sheets")

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # damage surfaces from zip, zlib and XML, and as a panic in Calamine
            name, kind = self._source.name, self._source.kind
            raise InputError(f"{name}: not a readable {kind} workbook ({type(error).__name__}: {error})") from None

    def choose(self, name: str | int | None, fit: Callable[[list[list[str]]], int]) -> str:
        """The named sheet (or the one at that position, from 0), or else the visible one whose head fits best."""
        if name is not None:
            for place, title in enumerate(self.titles):
                if name == place or (isinstance(name, str) and folded(name) == folded(title)):
                    return title
            hint = suggestion(name, self.titles)
            raise InputError(f"{self._source.name}: no sheet {name!r}{hint}; it has {some_of(self.titles, 30)}")
        heads = {title: self.head(title) for title in self.visible}
        fits = {title: fit(head) for title, head in heads.items()}
        best = [title for title in fits if fits[title] == max(fits.values()) > 0]
        if len(best) > 1:
            raise InputError(
                f"{self._source.name}: the sheets {some_of(best, 30)} all have the columns looked for; "
                "choose one with --sheet"
            )
        return next(iter(best or [title for title, head in heads.items() if head] or self.visible))

    def head(self, title: str) -> list[list[str]]:
        with self._located():
            return Sheet("", columns_of(self._open(title)[0].to_python(False, HEADER_SEARCH_ROWS))).head

    def sheet(self, title: str) -> Sheet:
        name = f"{self._source.name}, sheet {title!r}"
        with self._located():
            sheet, seen = self._open(title)
            rows = sheet.to_python(skip_empty_area=False)
            for (row, column), shown in seen.cells.items():
                if isinstance(shown, Unreadable):
                    rows += [[] for _ in range(row + 1 - len(rows))]
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = shown if isinstance(shown, Unreadable) else shown(rows[row][column])
            # A cell that is merged downwards stands in each of its rows.
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for cells in rows[top + 1 : bottom + 1]:
                    cells[left : left + 1] = rows[top][left : left + 1]
        if self._archive is None:
            logger.warning("%s: in .xls, hidden rows count and error cells read as blank; .xlsx shows both", name)
        return Sheet(name, columns_of(rows, seen.currencies), hidden_rows=seen.hidden_rows)

    def _open(self, title: str) -> tuple[Any, looks.Looks]:
        if title not in self._sheets:
            seen = looks.Looks() if self._archive is None else looks.of_sheet(self._archive, title)
            require_cells(seen.extent, self._source.name, MAX_SHEET_CELLS)
            self._sheets[title] = self._book.get_sheet_by_name(title), seen
        return self._sheets[title]
