"""The matrix layout: a row for each customer, and a column for each product."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats, Mask, plain
from smbpp.core.instance import Instance
from smbpp.errors import InputError
from smbpp.io.detection.headings import REQUESTS, heading_key
from smbpp.io.formats.sheet import Contents
from smbpp.io.layouts.cell_words import NUMBER, mark_in, says_without
from smbpp.io.layouts.customers import CustomerLayout, one_row_each
from smbpp.io.layouts.line_items import LineItems, Requests
from smbpp.io.names import folded, some_of
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_RESERVED = {"customer", "bundle", "product", "budget", "count", *map(heading_key, REQUESTS["quantity"])}


class Matrix(CustomerLayout):
    """A row for each customer, and a column for each product."""

    name = "matrix"
    has_product_columns = True

    def suits(self, table: InputTable, naming: list[str]) -> bool:
        return not naming

    def item_roles(self, table: InputTable, naming: list[str]) -> list[str]:
        return []

    def read(self, table: InputTable, options: ReadOptions, catalogue: Collection[str]) -> Requests:
        has_products = table.columns_of("product") or table.columns_of("plan")
        line_items = _line_items(table, catalogue) if has_products else _single_product(table, options, catalogue)
        return one_row_each(table, line_items, options)

    def write(self, instance: Instance, columns: dict[str, list[Any]]) -> Contents:
        products = list(map(str, instance.products))
        taken = _RESERVED.union(columns)
        if clash := next((name for name in products if heading_key(name) in taken), None):
            raise InputError(f"the product {clash!r} would be taken for a heading; use the list or the long layout")
        customers = zip(map(str, instance.customers), *columns.values(), strict=True)
        rows = ([*customer, *marks] for customer, marks in zip(customers, _matrix_rows(instance), strict=True))
        return ["customer", *columns, *products], rows


class MatrixColumn:
    """A column read as marks such as 1/0.

    Attributes:
        codes: Each cell's index in `texts`.
        texts: The distinct cells.
        marks: The quantity that each cell's mark stands for, or NaN.
        odd: Whether each cell holds something other than a mark.
        numeric: Whether each cell is odd, and a number.
        mostly_marks: Whether the odd cells are few enough to be slips.
        may_be_quantities: Whether all the odd cells are numbers, and some cell is not odd.
    """

    def __init__(self, table: InputTable, column: int) -> None:
        self.codes, self.texts = table.encoded(column, checked=False)
        lowered = [text.casefold() for text in self.texts]
        marks = np.array(list(map(mark_in, lowered)))
        if all(says_without(text) or np.isnan(mark) for text, mark in zip(lowered, marks, strict=True)):
            marks[:] = np.nan  # "none" is a no only beside other marks
        self.marks: Floats = marks[self.codes]
        self.odd: Mask = np.isnan(self.marks) & table.filled(column)
        self.numeric = self.odd & np.array([bool(re.fullmatch(NUMBER, text)) for text in lowered])[self.codes]
        marked = np.count_nonzero(~np.isnan(self.marks))
        self.mostly_marks = marked >= self.odd.sum() or (marked > 0 and len(self.texts) <= 3 < len(self.codes))
        self.may_be_quantities = np.array_equal(self.odd, self.numeric) and not self.odd.all()


def _single_product(table: InputTable, options: ReadOptions, catalogue: Collection[str]) -> LineItems:
    name = options.base_product or (next(iter(catalogue)) if len(catalogue) == 1 else "product")
    quantities = table.numbers("quantity") if "quantity" in table else None
    return LineItems(np.arange(len(table)), np.zeros(len(table), int), [str(name)], quantities)


def _line_items(table: InputTable, catalogue: Collection[str]) -> LineItems:
    columns = table.columns_of("product")
    found = {column: MatrixColumn(table, column) for column in columns}
    wanted = [_quantities(table, column, found[column]) for column in columns]
    names = [table.header[column] for column in columns]
    for plan in table.columns_of("plan"):
        codes, values = table.encoded(plan)
        for code, value in enumerate(values):
            if value and mark_in(value.casefold()) != 0:
                is_clear = folded(value) in catalogue or not (value in names or value[0].isdigit() or len(value) < 3)
                names.append(value if is_clear else f"{table.header[plan]} {value}")
                wanted.append(1.0 * (codes == code))
    if numeric := [table.header[k] for k in columns if found[k].numeric.any()]:
        logger.warning(
            "%s: read the numbers under %s as quantities; --ignore-column leaves out what is no product",
            table.source,
            some_of(numeric),
        )
    rows = [np.flatnonzero(per_row > 0) for per_row in wanted]
    quantities = np.concatenate([np.zeros(0), *(per_row[kept] for per_row, kept in zip(wanted, rows, strict=True))])
    items = np.repeat(np.arange(len(names)), list(map(len, rows)))
    return LineItems(np.concatenate([np.zeros(0, int), *rows]), items, names, quantities, tuple(table.several))


def _quantities(table: InputTable, column: int, cells: MatrixColumn) -> Floats:
    table.fault(
        np.flatnonzero(cells.odd & ~cells.numeric),
        column,
        lambda row: (
            f"{cells.texts[cells.codes[row]][:60]!r} is not 1/0, x/blank, yes/no, true/false or a quantity; "
            "if the column's values are products, give --plan-column, and if it is none, --ignore-column"
        ),
    )
    if not cells.numeric.any():
        return cells.marks
    return np.where(cells.numeric, table.signed_numbers(column, only=cells.numeric), cells.marks)


def _matrix_rows(instance: Instance) -> Iterator[list[Any]]:
    """A column that is mostly other numbers than 0 and 1 would be taken for no product, and so says `2x`."""
    requests = instance.requests
    others = np.bincount(requests.indices[requests.data != 1], minlength=instance.num_products)
    marked = np.flatnonzero(2 * others > instance.num_customers).tolist()
    for start in range(0, instance.num_customers, 1000):
        for row in requests[start : start + 1000].toarray().tolist():
            cells: list[Any] = list(map(plain, row))
            for column in marked:
                cells[column] = f"{cells[column]}x" if cells[column] else 0
            yield cells
