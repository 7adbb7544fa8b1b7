"""The public writers. Every file is written whole or not at all."""

from __future__ import annotations

import dataclasses
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.analysis import Comparison, Holdout, Recommendation, Scheme
from smbpp.analysis.explain import Cost
from smbpp.errors import InputError
from smbpp.io import json_format, recommendations, schemes
from smbpp.io.cells.delimited import write_delimited
from smbpp.io.cells.sheet import Contents
from smbpp.io.cells.workbook_writer import write_workbook
from smbpp.io.files import check_output, write_lines
from smbpp.io.products import products_table
from smbpp.io.request_tables import requests_table
from smbpp.io.result_tables import price_table, quote_table
from smbpp.io.result_workbook import customer_sheets, write_result_workbook, write_with_record
from smbpp.io.rules import rules_table
from smbpp.io.txt import txt_lines
from smbpp.mip.model import Model
from smbpp.mip.model.export import lp_lines, mps_lines
from smbpp.problem import validation
from smbpp.problem.evaluation import Evaluation
from smbpp.problem.instance import Instance
from smbpp.report.page import recommendation_page, result_page, schemes_page
from smbpp.report.words import evaluation_notes, evaluation_rows
from smbpp.result import Result

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
SUFFIXES = (".txt", ".json", *TABLE_SUFFIXES)
RESULT_SUFFIXES = (*TABLE_SUFFIXES, ".json")
REPORT_SUFFIXES = (".html", ".htm")
MODEL_SUFFIXES = (".lp", ".mps")
PathLike = str | os.PathLike[str]


def write(
    content: Instance | Result | Recommendation | Scheme | Comparison | Evaluation | Model | Mapping[Any, float],
    path: PathLike,
    *,
    layout: str | None = None,
    products: PathLike | None = None,
    rules: PathLike | None = None,
    holdout: Holdout | None = None,
) -> None:
    """Save an instance, a result, a recommendation, schemes, an evaluation, a model or a price list, by the ending.

    `layout` goes with an instance, as do `products` and `rules`, which name files for those tables. `holdout` goes with
    a result.
    """
    path = Path(path)
    if not isinstance(content, Instance) and any(each is not None for each in (layout, products, rules)):
        raise InputError("layout, products and rules are for writing an instance")
    if not isinstance(content, Result) and holdout is not None:
        raise InputError("holdout is for writing a result")
    if isinstance(content, Instance):
        _write_instance(content, path, layout, *(None if each is None else Path(each) for each in (products, rules)))
    elif isinstance(content, Result):
        _write_result(content, path, holdout)
    elif isinstance(content, Recommendation):
        _write_with(recommendations, content, path)
    elif isinstance(content, Scheme | Comparison):
        _write_with(schemes, content, path)
    elif isinstance(content, Evaluation):
        _write_quotes(content, path)
    elif isinstance(content, Model):
        check_output(path, MODEL_SUFFIXES)
        write_lines(path, (lp_lines if path.suffix.lower() == ".lp" else mps_lines)(content.linearised()))
    else:
        check_output(path, TABLE_SUFFIXES)
        write_table(path, "prices", _table_of(content, None))


def write_report(
    result: Result | Recommendation | Scheme | Comparison,
    path: PathLike,
    *,
    holdout: Holdout | None = None,
    explanation: Sequence[Cost] = (),
    title: str = "Price list",
) -> None:
    """Save a report as one HTML page, which works offline and does not grow with the number of customers."""
    check_output(Path(path), REPORT_SUFFIXES)
    if isinstance(result, Result):
        page = result_page(result, holdout, explanation, title)
    elif isinstance(result, Recommendation) and holdout is None:
        page = recommendation_page(result, title)
    elif isinstance(result, Scheme | Comparison) and holdout is None:
        page = schemes_page(result if isinstance(result, Comparison) else Comparison((result,)), title)
    else:
        raise InputError("a report is of a result, with or without its holdout, of a recommendation or of schemes")
    write_lines(Path(path), [page])


def to_frame(
    content: Instance | Result | Recommendation | Scheme | Comparison | Evaluation | Mapping[Any, float],
    *,
    layout: str | None = None,
) -> pd.DataFrame:
    """The table that `write` would put in a CSV file. The layout `products` gives an instance's products table."""
    import pandas as pd

    header, rows = _table_of(content, layout)
    return pd.DataFrame(list(rows), columns=list(header))


def _table_of(content: Any, layout: str | None) -> Contents:
    if isinstance(content, Instance):
        return products_table(content) if layout == "products" else requests_table(content, layout)
    if layout is not None:
        raise InputError("a layout is for an instance")
    if isinstance(content, Recommendation):
        return recommendations.table(content)
    if isinstance(content, Scheme | Comparison):
        return schemes.table(content)
    if isinstance(content, Result | Evaluation):
        return price_table(content.evaluation) if isinstance(content, Result) else quote_table(content)
    if not isinstance(content, Mapping):
        raise InputError(f"expected an instance, a result, an evaluation or a price list, not {content!r:.60}")
    prices = validation.amounts(content, "price", "product", list(content))
    return ["product", "price"], zip(map(str, content), prices.tolist(), strict=True)


def write_table(path: Path, title: str, contents: Contents) -> None:
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {title: contents})
    else:
        write_delimited(path, *contents)


def _write_instance(
    instance: Instance, path: Path, layout: str | None, products: Path | None, rules: Path | None
) -> None:
    check_output(path, SUFFIXES)
    if rules is not None:
        check_output(rules, TABLE_SUFFIXES, [path, products])
        if path.suffix.lower() == ".txt":
            raise InputError(f"{path}: .txt does not keep the names that rules need; use .json or .xlsx")
    listed_rules = rules_table(instance.rules) if rules is not None or path.suffix.lower() == ".xlsx" else None
    if products is not None:
        check_output(products, TABLE_SUFFIXES, [path])
    suffix = path.suffix.lower()
    if suffix not in TABLE_SUFFIXES and layout is not None:
        raise InputError(f"{path}: a {suffix} file has no layouts")
    if instance.headroom is not None and suffix != ".json":
        logger.warning(
            "%s does not keep that these budgets come from sales records; give --paid with it, or use .json", path
        )
    if instance.segments is not None and suffix in TABLE_SUFFIXES:
        logger.warning("To price by the segments in %s, give --segment-column segment with it", path)
    if suffix == ".json":
        write_lines(path, [json_format.dumps(json_format.from_instance(instance))])
    elif suffix == ".txt":
        bare = dict.fromkeys(("costs", "min_prices", "max_prices", "current_prices", "stock"))
        write_lines(path, txt_lines(instance if products is None else instance.replace(**bare), path))
    elif suffix == ".xlsx":
        sheets = {"requests": requests_table(instance, layout), "products": products_table(instance)}
        write_workbook(path, sheets | ({"rules": listed_rules} if instance.rules and listed_rules else {}))
    else:
        if rules is None and instance.rules:
            raise InputError(
                f"{path}: rules need a file of their own; name one with --rules-output, or use .json or .xlsx"
            )
        if products is None and instance.has_product_data:
            raise InputError(
                f"{path}: costs, limits, stock and current prices need a second file; "
                "name one with --products-output, or use .json or .xlsx"
            )
        unwanted = instance.num_products - len(np.unique(instance.requests.indices))
        if products is None and unwanted and layout != "matrix":
            logger.warning("%s leaves out %d products that nobody wants; the matrix layout keeps them", path, unwanted)
        write_delimited(path, *requests_table(instance, layout))
    if products is not None:
        named = instance.replace(products=None) if suffix == ".txt" else instance
        write_table(products, "products", products_table(named))
    if rules is not None and listed_rules:
        write_table(rules, "rules", listed_rules)


def _write_result(result: Result, path: Path, holdout: Holdout | None) -> None:
    check_output(path, RESULT_SUFFIXES)
    if path.suffix.lower() == ".json":
        extra = {"holdout": dataclasses.asdict(holdout)} if holdout else {}
        write_lines(path, [json_format.dumps(json_format.from_result(result) | extra)])
    elif path.suffix.lower() == ".xlsx":
        write_result_workbook(path, result, holdout)
    else:
        write_delimited(path, *price_table(result.evaluation))


def _write_with(form: ModuleType, content: Any, path: Path) -> None:
    """The module gives the content as a document, as sheets and as one table."""
    check_output(path, RESULT_SUFFIXES)
    if path.suffix.lower() == ".json":
        write_lines(path, [json_format.dumps(form.to_document(content))])
    elif path.suffix.lower() == ".xlsx":
        write_with_record(path, form.sheets(content), form.to_document(content))
    else:
        write_delimited(path, *form.table(content))


def _write_quotes(scored: Evaluation, path: Path) -> None:
    check_output(path, RESULT_SUFFIXES)
    if path.suffix.lower() == ".json":
        write_lines(path, [json_format.dumps(evaluation_document(scored))])
    elif path.suffix.lower() == ".xlsx":
        customers = customer_sheets(quote_table(scored), scored.instance.num_customers)
        summary = (
            ["item", "value"],
            [*evaluation_rows(scored), *(("note", note) for note in evaluation_notes(scored))],
        )
        write_workbook(path, {"prices": price_table(scored), **customers, "summary": summary})
    else:
        write_delimited(path, *quote_table(scored))


def evaluation_document(scored: Evaluation) -> dict[str, Any]:
    header, rows = quote_table(scored)
    quotes = [dict(zip(header, row, strict=True)) for row in rows]
    for quote, bundle in zip(quotes, scored.instance.bundles, strict=True):
        quote.update(
            {name: quote[name] == "yes" for name in header if name.startswith("buys")},
            bundle=dict(bundle) if isinstance(bundle, Mapping) else bundle,
        )
    return {
        "format": "smbpp-evaluation",
        "version": json_format.VERSION,
        "prices": dict(zip(scored.instance.products, scored.prices.tolist(), strict=True)),
        **{name: getattr(scored, name) for name in ("revenue", "objective", "buyers", "broken")},
        **json_format.notes(scored.instance),
        "quotes": quotes,
    }
