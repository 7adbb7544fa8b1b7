"""The public readers."""

from __future__ import annotations

import gc
import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from smbpp.errors import InputError, suggestion, unknown
from smbpp.io import json_format, recommendations
from smbpp.io.cells.workbook import sheet_names
from smbpp.io.files import read_text
from smbpp.io.names import folded
from smbpp.io.products import Catalogue, read_catalogue, read_price_list
from smbpp.io.requests import ROLES, read_requests
from smbpp.io.result_workbook import stored_record
from smbpp.io.table import TABLE_SUFFIXES, TableOptions
from smbpp.io.txt import read_txt
from smbpp.problem import validation
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.validation import Name

logger = logging.getLogger(__name__)

SUFFIXES = (".txt", ".json", *TABLE_SUFFIXES)


def read(source: Any, **options: Any) -> Instance:
    """An instance from a .txt, .json, .csv, .tsv or .xlsx file, or from a pandas DataFrame.

    `products` is a table of costs, limits and current prices. A workbook's sheet named `products` is taken for it
    unless another is given. The other options, which docs/files.md lists, are for when a guess will not do.
    """
    return cast(Instance, read_any(source, [Instance], **options))


def read_quotes(source: Any, **options: Any) -> Quotes:
    """Quotes won and lost, from a table with `quote` and `outcome` in place of `budget`. Takes `read`'s options."""
    return cast(Quotes, read_any(source, [Quotes], **options))


def read_any(
    source: Any,
    kinds: Collection[type],
    *,
    products: Any = None,
    sheet: str | int | None = None,
    products_sheet: str | int | None = None,
    layout: str | None = None,
    customer_column: str | None = None,
    bundle_column: str | None = None,
    product_column: str | None = None,
    budget_column: str | None = None,
    count_column: str | None = None,
    quote_column: str | None = None,
    outcome_column: str | None = None,
    ignore_columns: Collection[str] = (),
    separator: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance | Quotes:
    source, products = _as_source(source), _as_source(products)
    suffix = source.suffix.lower() if isinstance(source, Path) else None
    if suffix is not None and suffix not in SUFFIXES:
        cause = "it is a folder" if source.is_dir() else unknown("kind of file", suffix, SUFFIXES)
        raise InputError(f"{source}: {cause}")
    if separator == "":
        raise InputError("the separator must not be empty")
    given = (customer_column, bundle_column, product_column, budget_column, count_column, quote_column, outcome_column)
    columns = {role: str(name) for role, name in zip(ROLES, given, strict=True) if name is not None}
    if products is None and suffix == ".xlsx":
        titles = sheet_names(source)
        own = [title for title in titles if folded(title) == "products" != folded(sheet) and len(titles) > 1]
        products_sheet = own[0] if own and products_sheet is None else products_sheet
        products = None if products_sheet is None else source
    elif products is None and products_sheet is not None:
        raise InputError("a products sheet is named, but no workbook for it")

    with _without_collection():
        product_options = TableOptions(products_sheet, encoding, decimal)
        catalogue = None if products is None else read_catalogue(products, product_options)
        if suffix in (".txt", ".json"):
            if columns or ignore_columns or any(option is not None for option in (sheet, layout, separator)):
                raise InputError(f"{source}: a {suffix} file has no sheets, layouts or columns to choose")
            if Instance not in kinds:
                raise InputError(f"{source}: quotes come in a table, and not in a {suffix} file")
            instance = read_txt(source, encoding) if suffix == ".txt" else _read_json_instance(source, encoding)
            found: Instance | Quotes = _with_catalogue(instance, catalogue) if catalogue else instance
            form = f"{suffix} format"
        else:
            ignored = [ignore_columns] if isinstance(ignore_columns, str) else ignore_columns
            options = TableOptions(sheet, encoding, decimal)
            found, layout = read_requests(source, options, columns, layout, separator, ignored, catalogue, kinds)
            form = f"{layout} layout"
    instance, who = (found.requests, "quotes") if isinstance(found, Quotes) else (found, "customers")
    counts = f"{instance.num_customers:,} {who}, {instance.num_products:,} products"
    extra = f", with the products table {catalogue.table.source}" if catalogue else ""
    logger.info("Read %s: %s, %s%s", source if suffix else "the DataFrame", form, counts, extra)
    return found


def read_prices(
    source: Any,
    instance: Instance | None = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[Name, float]:
    """A price list from a table with `product` and `price`, or from JSON. Given the instance, it must match that."""
    source = _as_source(source)
    if not isinstance(source, Path) or source.suffix.lower() != ".json":
        return read_price_list(source, TableOptions(sheet, encoding, decimal), instance.products if instance else None)
    document = json_format.parse(read_text(source, encoding), source)
    with json_format.located(source):
        prices = document["prices"] if isinstance(document.get("prices"), dict | list) else document
        products = instance.products if instance else list(prices if isinstance(prices, dict) else range(len(prices)))
        return dict(zip(products, validation.amounts(prices, "price", "product", products).tolist(), strict=True))


def read_result(path: str | os.PathLike[str]) -> Any:
    """A `Result` or a `Recommendation` that was saved as .json or .xlsx, whole, with its instance."""
    path = Path(path)
    if path.suffix.lower() not in (".json", ".xlsx"):
        raise InputError(f"{path}: a whole result is in .json or .xlsx; read_prices reads a price list")
    document = json_format.parse(stored_record(path) if path.suffix.lower() == ".xlsx" else read_text(path), path)
    with json_format.located(path):
        is_advice = document.get("format") == json_format.RECOMMENDATION_FORMAT
        return recommendations.from_document(document) if is_advice else json_format.to_result(document)


def _as_source(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def _read_json_instance(path: Path, encoding: str | None) -> Instance:
    document = json_format.parse(read_text(path, encoding), path)
    with json_format.located(path):
        return json_format.to_instance(document)


def _with_catalogue(instance: Instance, catalogue: Catalogue) -> Instance:
    """The columns that the table has take the place of the instance's own."""
    rows = {folded(name): place for place, name in enumerate(catalogue.names)}
    for name in instance.products:
        if folded(name) not in rows:
            raise InputError(f"{catalogue.table.source}: lacks the product {name!r}{suggestion(name, catalogue.names)}")
    order = [rows[folded(name)] for name in instance.products]
    strangers = sorted(set(rows.values()) - set(order))
    catalogue.table.fault(strangers, "product", lambda place: f"unknown product {catalogue.names[place]!r}")
    catalogue.table.faults.raise_any()
    with json_format.located(catalogue.table.source):
        return instance.replace(**{name: values[order] for name, values in catalogue.data.items()})


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python's collector would walk a million new rows again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
