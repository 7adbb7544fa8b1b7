"""The HTML report, and a result's table in a notebook."""

from __future__ import annotations

from typing import Any

import numpy as np

from smbpp.analysis import Holdout
from smbpp.analysis.before_after import change
from smbpp.analysis.breakdown import tiers
from smbpp.problem.evaluation import Evaluation
from smbpp.report import charts, words
from smbpp.report.price_rows import price_rows
from smbpp.result import Result, notebook_view

_PAGE_ROWS, _NOTEBOOK_ROWS = 200, 20


def result_page(result: Result, holdout: Holdout | None, title: str) -> str:
    """One self-contained page: it loads nothing, and its size does not depend on the number of customers."""
    scored = result.evaluation
    moved, by_budget = change(scored), tiers(scored)
    return _render(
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


def _with_bundles(scored: Evaluation) -> int:
    return int(np.count_nonzero(scored.instance.bundle_sizes))


@notebook_view.register
def _notebook_table(result: Result) -> str:
    return _render("notebook.html", result, _NOTEBOOK_ROWS)


def _render(template: str, result: Result, most_rows: int, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("smbpp.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    header, rows = price_rows(result.evaluation, most_rows)
    return environment.get_template(template).render(result=result, words=words, header=header, rows=rows, **values)
