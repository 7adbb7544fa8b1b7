"""Reading workbooks. Calamine gives the values, and `SheetMetadata` what it leaves out."""

from __future__ import annotations

import io
import logging
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from smbpp.errors import InputError, suggestion
from smbpp.io.formats import open_document
from smbpp.io.formats.column import columns_of
from smbpp.io.formats.excel import Excel
from smbpp.io.formats.limits import require_unpacked_size
from smbpp.io.formats.sheet import HEADER_SEARCH_ROWS, Sheet
from smbpp.io.formats.sheet_metadata import SheetMetadata, Unreadable
from smbpp.io.formats.source import Source
from smbpp.io.names import folded, some_of

logger = logging.getLogger(__name__)


_OPENED: WeakKeyDictionary[Source, Workbook] = WeakKeyDictionary()


def workbook_of(source: Source) -> Workbook:
    """The source as a workbook. It is opened once, even if it holds the customers, the products and the rules."""
    if source not in _OPENED:
        _OPENED[source] = Workbook(source)
    return _OPENED[source]


class Workbook:
    """An open workbook in any format, with the `titles` of all its sheets and of the `visible` ones."""

    def __init__(self, source: Source) -> None:
        self._name = source.name
        self._kind = source.kind
        self._is_old = source.opening == ".xls"
        self._excel: Excel | None = None
        self._metadata: dict[str, SheetMetadata] = {}
        self._heads: dict[str, list[list[str]]] = {}
        with self._located():
            if not self._is_old:
                self._scan_archive(zipfile.ZipFile(io.BytesIO(source.data)))
            self.titles, visible = self._titles(source.data)
        self.visible = visible or self.titles
        if not self.titles:
            raise InputError(f"{source.name}: the workbook has no sheets")

    def _scan_archive(self, archive: zipfile.ZipFile) -> None:
        name = self._name
        require_unpacked_size(sum(member.file_size for member in archive.infolist()), name)
        if "content.xml" in archive.namelist():
            self._metadata = open_document.metadata_by_title(archive, name)
        else:
            self._excel = Excel(archive, name)

    def _titles(self, data: bytes) -> tuple[list[str], list[str]]:
        """The titles of all the worksheets, and of the visible ones."""
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        if self._excel is not None:
            return list(self._excel.paths), self._excel.visible
        self._book = _in_calamine(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        return [sheet.name for sheet in sheets], [sheet.name for sheet in visible]

    @contextmanager
    def _located(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # damage surfaces from zip, zlib and XML, and as a panic in Calamine
            name = self._name
            kind = self._kind
            raise InputError(f"{name}: not a readable {kind} workbook ({type(error).__name__}: {error})") from None

    def choose(self, name: str | int | None, fit: Callable[[list[list[str]]], int]) -> str:
        """The named sheet (or the one at that position, from 0), or else the visible one whose head fits best."""
        if name is not None:
            for index, title in enumerate(self.titles):
                if name == index or (isinstance(name, str) and folded(name) == folded(title)):
                    return title
            hint = suggestion(name, self.titles)
            raise InputError(f"{self._name}: no sheet {name!r}{hint}; it has {some_of(self.titles, 30)}")
        heads = {title: self.head(title) for title in self.visible}
        fits = {title: fit(head) for title, head in heads.items()}
        best = [title for title in fits if fits[title] == max(fits.values()) > 0]
        if len(best) > 1:
            raise InputError(
                f"{self._name}: the sheets {some_of(best, 30)} all have the columns looked for; choose one with --sheet"
            )
        filled = [title for title, head in heads.items() if head]
        return (best or filled or self.visible)[0]

    def head(self, title: str) -> list[list[str]]:
        """The first rows of a sheet, as text."""
        if title not in self._heads:
            with self._located():
                sheet, _ = self._open(title, HEADER_SEARCH_ROWS)
                rows = sheet.to_python(skip_empty_area=False, nrows=HEADER_SEARCH_ROWS)
            self._heads[title] = Sheet("", columns_of(rows)).head
        return self._heads[title]

    def name_of(self, title: str) -> str:
        """What messages call a sheet."""
        return f"{self._name}, sheet {title!r}"

    def sheet(self, title: str) -> Sheet:
        """All the cells of a sheet."""
        name = self.name_of(title)
        with self._located():
            sheet, metadata = self._open(title)
            rows = sheet.to_python(skip_empty_area=False)
            _apply_metadata(rows, metadata)
        if self._is_old:
            logger.warning("%s: in .xls, hidden rows count and error cells read as blank; .xlsx shows both", name)
        return Sheet(name, columns_of(rows, metadata.currencies), hidden_rows=metadata.hidden_rows)

    def _open(self, title: str, most_rows: int | None = None) -> tuple[Any, SheetMetadata]:
        if self._excel is not None:
            copy, metadata = self._excel.copy_of(title, most_rows)
            return _in_calamine(copy).get_sheet_by_name(title), metadata
        sheet = self._book.get_sheet_by_name(title)
        metadata = self._metadata.get(title, SheetMetadata())
        metadata.merged = sheet.merged_cell_ranges or metadata.merged  # calamine knows none in `.ods`
        return sheet, metadata


def _apply_metadata(rows: list[list[Any]], metadata: SheetMetadata) -> None:
    """Change the values to what a person sees in the sheet."""
    for (row, column), shown in metadata.cells.items():
        if isinstance(shown, Unreadable):  # it may lie beyond the cells that have values
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = shown
        elif row < len(rows) and column < len(rows[row]):
            rows[row][column] = shown(rows[row][column])
    # A cell that is merged downwards stands in each of its rows.
    for (top, left), (bottom, _) in metadata.merged:
        for cells in rows[top + 1 : bottom + 1]:
            cells[left : left + 1] = rows[top][left : left + 1]


def _in_calamine(file: io.BytesIO) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(file)
