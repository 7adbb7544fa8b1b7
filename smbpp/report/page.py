"""The HTML reports, and the tables that notebooks show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from smbpp.analysis import Comparison, Holdout, Recommendation
from smbpp.analysis.before_after import change
from smbpp.analysis.breakdown import tiers
from smbpp.analysis.explain import Cost
from smbpp.problem.evaluation import Evaluation
from smbpp.report import advice_charts, advice_words, charts, scheme_words, words
from smbpp.report.price_rows import price_rows
from smbpp.result import Result, notebook_view

_PAGE_ROWS, _NOTEBOOK_ROWS = 200, 20


def result_page(result: Result, holdout: Holdout | None, explanation: Sequence[Cost], title: str) -> str:
    """One self-contained page: it loads nothing, and its size does not depend on the number of customers."""
    scored = result.evaluation
    moved, by_budget = change(scored), tiers(scored)
    return _render(
        "report.html",
        result=result,
        prices=price_rows(scored, _PAGE_ROWS),
        title=title,
        moved=moved,
        holdout=holdout,
        explanation=explanation,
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


def recommendation_page(advice: Recommendation, title: str) -> str:
    drawn = {"prices": advice_charts.prices_with_ranges(advice)}
    drawn |= {"win_rates": advice_charts.win_rates(advice)} if advice.win_rates else {}
    prices = advice_words.price_rows(advice, _PAGE_ROWS)
    return _render("recommendation.html", advice=advice, title=title, prices=prices, charts=drawn)


def schemes_page(comparison: Comparison, title: str) -> str:
    chart = advice_charts.schemes(comparison)
    most = _PAGE_ROWS if len(comparison) == 1 else _NOTEBOOK_ROWS
    return _render("schemes.html", comparison=comparison, title=title, chart=chart, most=most)


@notebook_view.register
def _comparison_in_notebook(comparison: Comparison) -> str:
    lead = [*scheme_words.verdict(comparison), *scheme_words.notes(comparison), *scheme_words.method(comparison)]
    return _render("notebook.html", lead=lead, prices=scheme_words.table_rows(comparison), products=0)


@notebook_view.register
def _result_in_notebook(result: Result) -> str:
    lead = [
        words.earnings(result.evaluation),
        words.verdict(result),
        words.whose_figures(result.instance),
        *words.caveats(result),
    ]
    prices = price_rows(result.evaluation, _NOTEBOOK_ROWS)
    return _render("notebook.html", lead=lead, prices=prices, products=result.instance.num_products)


@notebook_view.register
def _recommendation_in_notebook(advice: Recommendation) -> str:
    lead = [*advice_words.verdict(advice), *advice_words.method(advice)]
    prices = advice_words.price_rows(advice, _NOTEBOOK_ROWS)
    return _render("notebook.html", lead=lead, prices=prices, products=advice.instance.num_products)


def _render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("smbpp.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(
        words=words, advice_words=advice_words, scheme_words=scheme_words, **values
    )
