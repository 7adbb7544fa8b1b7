"""The HTML report, and a result's table in a notebook."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from smbpp.analysis import Holdout, change, tiers
from smbpp.io.files import check_output, write_lines
from smbpp.problem.evaluation import Evaluation
from smbpp.report import charts, words
from smbpp.report.price_rows import price_rows
from smbpp.result import Result

REPORT_SUFFIXES = (".html", ".htm")
_PAGE_ROWS, _NOTEBOOK_ROWS = 200, 20


def write_report(
    result: Result, path: str | os.PathLike[str], *, holdout: Holdout | None = None, title: str = "Price list"
) -> None:
    """One self-contained page: it loads nothing, and its size does not depend on the number of customers."""
    check_output(Path(path), REPORT_SUFFIXES)
    scored = result.evaluation
    moved, by_budget = change(scored), tiers(scored)
    page = _render(
        "report.html",
        result,
        _PAGE_ROWS,
        title=title,
        moved=moved,
        holdout=holdout,
        tiers=by_budget,
        sampled=charts.MOST_POINTS if _with_bundles(scored) > charts.MOST_POINTS else None,
        charts={
            "products": charts.revenue_by_product(scored, moved),
            "customers": charts.prices_against_budgets(scored),
            "tiers": charts.by_tier(by_budget),
            "curves": charts.revenue_curves(scored),
            "progress": charts.progress(result),
        },
    )
    write_lines(Path(path), [page])


def _with_bundles(scored: Evaluation) -> int:
    return int(np.count_nonzero(np.diff(scored.instance.requests.indptr)))


def notebook_table(result: Result) -> str:
    return _render("notebook.html", result, _NOTEBOOK_ROWS)


def _render(template: str, result: Result, most_rows: int, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("smbpp.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    header, rows = price_rows(result.evaluation, most_rows)
    return environment.get_template(template).render(result=result, words=words, header=header, rows=rows, **values)
