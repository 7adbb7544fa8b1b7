"""The public writers. Every file is written whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smbpp.analyst.diagnostics.explain import Cost
from smbpp.analyst.diagnostics.holdout import Holdout
from smbpp.core.evaluation import Evaluation
from smbpp.core.instance import Instance
from smbpp.errors import InputError
from smbpp.io.files import check_output, write_lines
from smbpp.io.formats import json_format
from smbpp.io.formats.hidden_sheet import write_with_record
from smbpp.io.formats.table_writers import write_delimited, write_workbook
from smbpp.io.writing import TABLE_SUFFIXES, data_table, write_data
from smbpp.mip.model.model import Model
from smbpp.ui.views.html_page import page
from smbpp.ui.views.kinds import AnyAnswer, view_of
from smbpp.ui.views.view import NO_REPORT, View

if TYPE_CHECKING:
    import pandas as pd

RESULT_SUFFIXES = (*TABLE_SUFFIXES, ".json")
REPORT_SUFFIXES = (".html", ".htm")
PathLike = str | os.PathLike[str]


def write(
    content: Instance | AnyAnswer | Evaluation | Model | Mapping[Any, float],
    path: PathLike,
    *,
    layout: str | None = None,
    products: PathLike | None = None,
    rules: PathLike | None = None,
    holdout: Holdout | None = None,
) -> None:
    """Save something in the format that the file's ending names.

    Args:
        content: An instance, any answer such as a result or a recommendation, an evaluation, a model, or a mapping
            from products to prices.
        path: A `.csv`, `.tsv`, `.xlsx` or `.json` file. An instance may also go to `.txt`, and a model goes to `.lp`
            or `.mps`.
        layout: For an instance in a table: `list`, `matrix` or `long`.
        products: For an instance: a second file, for its costs, limits, stock and current prices.
        rules: For an instance: a file for its rules.
        holdout: For a result: its holdout, to save with it.

    Raises:
        InputError: If the format cannot hold the content, or the file cannot be written. Nothing is then changed.
    """
    if not isinstance(content, Instance) and any(argument is not None for argument in (layout, products, rules)):
        raise InputError("layout, products and rules are for writing an instance")
    if view := view_of(content):
        write_view(view.with_checks(holdout, None), Path(path))
    elif holdout is not None:
        raise InputError("holdout is for writing a result")
    else:
        products_path = None if products is None else Path(products)
        rules_path = None if rules is None else Path(rules)
        write_data(content, Path(path), layout, products_path, rules_path)


def write_view(view: View[Any], path: Path) -> None:
    """Save an answer in the format that the file's ending names."""
    check_output(path, RESULT_SUFFIXES)
    if path.suffix.lower() == ".json":
        write_lines(path, [json_format.dumps(_document(view))])
    elif path.suffix.lower() != ".xlsx":
        write_delimited(path, *view.table())
    elif view.opens_again:
        write_with_record(path, view.sheets(), _document(view))
    else:
        write_workbook(path, view.sheets())


def _document(view: View[Any]) -> json_format.Document:
    return {"format": view.format, "version": json_format.VERSION, **view.stored()}


def write_report(
    result: AnyAnswer,
    path: PathLike,
    *,
    holdout: Holdout | None = None,
    explanation: Sequence[Cost] = (),
    title: str = "Price list",
) -> None:
    """Save a report as one HTML page, which works offline and does not grow with the number of customers.

    Args:
        result: A result, a recommendation, a scheme, a comparison of schemes, a price test or its verdict.
        path: An `.html` file.
        holdout: For a result: its holdout.
        explanation: For a result: what `explain` found.
        title: The heading of the page.

    Raises:
        InputError: If there is no report for such an answer, or the file cannot be written.
    """
    view = view_of(result)
    if view is None:
        raise InputError(NO_REPORT)
    write_page(view.with_checks(holdout, explanation), Path(path), title)


def write_page(view: View[Any], path: Path, title: str) -> None:
    """Save an answer's report."""
    check_output(path, REPORT_SUFFIXES)
    write_lines(path, [page(title, view.page(), [view.assumption, view.footer()])])


def to_frame(
    content: Instance | AnyAnswer | Evaluation | Mapping[Any, float], *, layout: str | None = None
) -> pd.DataFrame:
    """Make the table that `write` would put in a CSV file.

    Args:
        content: An instance, an answer, an evaluation, or a mapping from products to prices.
        layout: For an instance: `list`, `matrix`, `long`, or `products` for its products table.

    Returns:
        The table, as a pandas DataFrame.

    Raises:
        InputError: If the content has no table, or no such layout.
    """
    import pandas as pd

    if layout is not None and not isinstance(content, Instance):
        raise InputError("a layout is for an instance")
    view = view_of(content)
    header, rows = view.table() if view else data_table(content, layout)
    return pd.DataFrame(list(rows), columns=list(header))
