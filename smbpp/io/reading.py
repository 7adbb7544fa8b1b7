"""The public readers."""

from __future__ import annotations

import gc
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, cast

from smbpp.core import validation
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes, instance_of
from smbpp.core.rules import Rule
from smbpp.core.validation import Name
from smbpp.errors import InputError, suggestion
from smbpp.io.choices import with_saved_choices
from smbpp.io.detection.headings import CATALOGUE, REQUESTS, heading_key, roles_in
from smbpp.io.detection.layout_choice import sheet_fit
from smbpp.io.faults import ColumnError
from smbpp.io.formats import json_format
from smbpp.io.formats.source import FRAME, WORKBOOKS, Source
from smbpp.io.formats.txt import read_txt
from smbpp.io.formats.workbook import Workbook, workbook_of
from smbpp.io.names import folded
from smbpp.io.options import CONTEXT_ROLES, ReadOptions, with_keywords_of
from smbpp.io.products_table import Catalogue, catalogue_fit, read_catalogue, read_price_list
from smbpp.io.requests import as_sales, read_requests, read_table
from smbpp.io.rules_table import read_rules
from smbpp.io.table import Table

logger = logging.getLogger(__name__)

_PRODUCTS_SHEETS = ("products", "produkte", "produits", "productos", "prodotti", "produtos", "producten", "produkty")
_FOR_ANY_FILE = ("products", "rules", "products_sheet", "encoding", "decimal", "skip_hidden", "paid", "headroom")


@with_keywords_of(ReadOptions)
def read(source: Any, options: ReadOptions) -> Instance:
    """Read customers with their budgets, or sales, from a file or a table.

    Most files need no option but `products`. The others are for when a guess will not do, and every guess is logged
    under `smbpp`. A workbook's sheets named `products` and `rules` are taken for those tables.

    Args:
        source: A path, a list of paths that are read as one, or a pandas DataFrame.
        options: Each field of `ReadOptions`, as a keyword.

    Returns:
        The customers, with whatever the other tables say of the products.

    Raises:
        InputError: If the file cannot be read, or holds quotes. The message names the file, the place and the cause.

    Examples:
        >>> import pandas, smbpp
        >>> table = pandas.DataFrame({"wants": ["tow|sound", "tow"], "limit": [900, 400]})
        >>> smbpp.read(table, bundle_column="wants", budget_column="limit").products
        ('tow', 'sound')
    """
    return cast(Instance, read_any(source, options, quotes=False))


@with_keywords_of(ReadOptions)
def read_quotes(source: Any, options: ReadOptions) -> Quotes:
    """Read quotes won and lost, from a table with `quote` and `outcome` in place of `budget`.

    Args:
        source: A path, a list of paths that are read as one, or a pandas DataFrame.
        options: Each field of `ReadOptions`, as a keyword.

    Returns:
        The quotes that were won or lost. Open ones are left out.

    Raises:
        InputError: If the file cannot be read. The message names the file, the place and the cause.
    """
    return cast(Quotes, read_any(source, options, quotes=True))


def read_any(
    given: Any, options: ReadOptions, quotes: bool | None = None, on_table: Callable[[Table], None] | None = None
) -> Instance | Quotes:
    """`quotes` says whether the files must hold quotes or budgets. With None, either will do.

    `on_table` gets the table before anything is made of it.
    """
    options = with_saved_choices(options)
    sources = list(map(Source, given if isinstance(given, list | tuple) and given else [given]))
    files = [os.path.realpath(source.name) for source in sources if source.kind != FRAME]
    if len(set(files)) < len(files):
        raise InputError(f"{max(files, key=files.count)}: this file is given twice")
    with _without_collection():
        catalogue = _catalogue(sources[0], options)
        if catalogue is not None:
            options = replace(options, cost_column=None)  # it was the products table's
        if len(sources) == 1 and sources[0].kind in (".txt", ".json"):
            found: Instance | Quotes = _stored_instance(sources[0], options, catalogue, quotes)
            form = f"{sources[0].kind} format"
            rows_are = "customers"
            roles = ""
        else:
            with _pointing_to_inspect(sources[0]) if on_table is None else nullcontext():
                table = read_table(sources, options, whole=on_table is not None)
                if on_table is not None:
                    on_table(table)
                found, layout, roles = read_requests(table, options, catalogue, quotes)
            form = f"{layout.name} layout"
            rows_are = "quotes" if isinstance(found, Quotes) else layout.holds
    instance = instance_of(found)
    facts = [form, f"{instance.num_customers:,} {rows_are}", _counted(instance.num_products, "product")]
    if rules := _rules(sources[0], options, instance.products):
        instance = instance.replace(rules=[*instance.rules, *rules])
        found = replace(found, requests=instance) if isinstance(found, Quotes) else instance
        facts.append(_counted(len(rules), "rule"))
    if catalogue:
        facts.append(f"with the products table {catalogue.table.source}")
    names = sources[0].name + (f" and {len(sources) - 1} more" if sources[1:] else "")
    logger.info("Read %s: %s%s", names, ", ".join(facts), f"; {roles}" if roles else "")
    return found


@contextmanager
def _pointing_to_inspect(source: Source) -> Iterator[None]:
    try:
        yield
    except ColumnError as error:
        command = "smbpp.inspect" if source.kind == FRAME else "`smbpp inspect`"
        raise ColumnError(f"{error} ({command} shows how each column is understood)", error.headings) from None


def _catalogue(source: Source, options: ReadOptions) -> Catalogue | None:
    if options.products is not None:
        return read_catalogue(Source(options.products), options.products_sheet, options)
    sheet = options.products_sheet
    if source.kind in WORKBOOKS and sheet is None:
        sheet = _products_sheet(workbook_of(source), source.name, options.sheet)
    may_be_own = {"cost"} if source.kind not in (".txt", ".json") else set()
    if sheet is None and options.catalogue_columns.keys() - may_be_own:
        raise InputError("a column of the products table is named, but there is no such table; give it with --products")
    if sheet is not None and source.kind not in WORKBOOKS:
        raise InputError("a products sheet is named, but no workbook for it")
    return None if sheet is None else read_catalogue(source, sheet, options)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _rules(source: Source, options: ReadOptions, products: Sequence[Name]) -> list[Rule]:
    """From the table that was given, or else from a sheet named `rules` beside the requests or the products."""
    if options.rules is not None:
        return read_rules(Source(options.rules), None, options, products)
    for each in (source, *([] if options.products is None else [Source(options.products)])):
        for title in workbook_of(each).titles if each.kind in WORKBOOKS else ():
            if folded(title) == "rules" != folded(options.sheet):
                return read_rules(each, title, options, products)
    return []


def _products_sheet(book: Workbook, name: str, requests: str | int | None) -> str | None:
    others = [title for title in book.titles if folded(title) != folded(requests) and len(book.titles) > 1]
    if own := [title for title in others if heading_key(title) in _PRODUCTS_SHEETS]:
        return own[0]
    for title in others:
        if catalogue_fit(*roles_in(head := book.head(title), CATALOGUE)) and not sheet_fit(*roles_in(head, REQUESTS)):
            logger.warning(
                "%s: the sheet %r was not used; for its costs and prices, give --products-sheet %r", name, title, title
            )
    return None


def _stored_instance(
    source: Source, options: ReadOptions, catalogue: Catalogue | None, quotes: bool | None
) -> Instance:
    if quotes:
        raise InputError(f"{source.name}: quotes come in a table, and not in a {source.kind} file")
    text = source.text(options.encoding)
    if source.kind == ".txt":
        instance = read_txt(text, source.name)
    else:
        document = json_format.parse(text, source.name)
        with json_format.located(source.name):
            instance = json_format.to_instance(document)
    _refuse_table_options(source, options, instance)
    if options.says_sales:
        instance = as_sales(instance, options.headroom)
    return _with_catalogue(instance, catalogue) if catalogue else instance


def _refuse_table_options(source: Source, options: ReadOptions, instance: Instance) -> None:
    """A flag that names the accounts, dates or segments is let pass where the stored instance has them."""
    applicable = {*_FOR_ANY_FILE, "product_name_column", "without_budgets"}
    applicable |= {f"{role}_column" for role in CATALOGUE if role != "product"}
    applicable |= {f"{role}_column" for role in CONTEXT_ROLES if getattr(instance, f"{role}s") is not None}
    for name in options.given:
        if name not in applicable:
            raise InputError(
                f"{source.name}: a {source.kind} file has no sheets, layouts or columns, so {name} does not apply"
            )


def read_prices(
    source: Any,
    instance: Instance | None = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[Name, float]:
    """Read a price list from a table with `product` and `price`, from JSON, or from any saved answer.

    Args:
        source: A path or a pandas DataFrame.
        instance: If given, the list must have exactly this instance's products.
        sheet: The workbook's sheet with the prices.
        encoding: The text's encoding, such as `cp1250`.
        decimal: The decimal mark, which is a point or a comma.

    Returns:
        The price of each product.

    Raises:
        InputError: If the file cannot be read, or does not match the instance.
    """
    source = Source(source)
    if source.kind != ".json":
        options = ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal)
        return read_price_list(source, options, instance.products if instance else None)
    document = json_format.parse(source.text(encoding), source.name)
    with json_format.located(source.name):
        prices = json_format.price_list(document)
        products = instance.products if instance else list(prices if isinstance(prices, dict) else range(len(prices)))
        return dict(zip(products, validation.amounts(prices, "price", "product", products).tolist(), strict=True))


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
        return instance.replace(**{name: values[order] for name, values in catalogue.fields().items()})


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
