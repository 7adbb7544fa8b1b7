"""The kinds of answer, and finding the one that suits an object or a file."""

from __future__ import annotations

import os
from typing import Any

from smbpp.analyst.price_tests.price_test import PriceTest, Verdict
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.analyst.schemes.comparison import Comparison, Scheme
from smbpp.core import false_bounds
from smbpp.core.result import Result
from smbpp.errors import InputError, warn
from smbpp.io.formats import json_format
from smbpp.io.formats.hidden_sheet import stored_record
from smbpp.io.formats.source import WORKBOOKS, Source
from smbpp.ui.views.html_page import notebook_cell
from smbpp.ui.views.price_tests.price_test_view import PriceTestView, VerdictView
from smbpp.ui.views.recommend.advice_view import RecommendationView
from smbpp.ui.views.result.evaluation_view import EvaluationView
from smbpp.ui.views.result.result_view import ResultView
from smbpp.ui.views.schemes.scheme_view import ComparisonView, SchemeView
from smbpp.ui.views.view import View

AnyAnswer = Result | Recommendation | Scheme | Comparison | PriceTest | Verdict
VIEWS: tuple[type[View[Any]], ...] = (
    ResultView,
    EvaluationView,
    RecommendationView,
    SchemeView,
    ComparisonView,
    PriceTestView,
    VerdictView,
)


def view_of(answer: object) -> View[Any] | None:
    """The view of an answer, or None for anything that is not an answer."""
    return next((view(answer) for view in VIEWS if isinstance(answer, view.shows)), None)


def read_result(path: str | os.PathLike[str]) -> AnyAnswer:
    """Open an answer that `write` saved, whole, from this release or an earlier one.

    Args:
        path: A `.json` or `.xlsx` file.

    Returns:
        The result, recommendation, scheme, comparison of schemes, price test or verdict that was saved.

    Raises:
        InputError: If the file holds no such answer, was changed, or comes from a newer release.

    Warns:
        SmbppWarning: If it is a result whose bound may be false, because release 0.1.0 made it under a stock.
    """
    source = Source(path)
    if source.kind not in (".json", *WORKBOOKS):
        raise InputError(f"{source.name}: a whole result is in .json or .xlsx; read_prices reads a price list")
    document = json_format.parse(source.text() if source.kind == ".json" else stored_record(source), source.name)
    view = next((kind for kind in VIEWS if kind.format == document.get("format")), ResultView)
    with json_format.located(source.name):
        json_format.require_format(document, view.format)
        answer = view.restore(document)
    if isinstance(answer, Result) and false_bounds.bound_may_be_false(answer):
        warn(f"{source.name}: {false_bounds.CAVEAT}")
    return answer


def notebook_html(answer: object) -> str | None:
    """The answer as a notebook shows it, or None for anything that is not an answer."""
    view = view_of(answer)
    return None if view is None else notebook_cell(view.notebook())
