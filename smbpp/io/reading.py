"""The public readers.

The readers of tables load Arrow, so they are imported only when there is a table to read.
"""

from __future__ import annotations

import gc
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from smbpp.core import validation
from smbpp.core.arrays import without_round_off
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes, instance_of
from smbpp.core.rules import Rule
from smbpp.core.validation import Name
from smbpp.errors import InputError
from smbpp.io.choices import with_saved_choices
from smbpp.io.detection.headings import CATALOGUE
from smbpp.io.faults import ColumnError
from smbpp.io.formats import json_format
from smbpp.io.formats.source import FRAME, WORKBOOKS, Source
from smbpp.io.formats.txt import read_txt
from smbpp.io.options import CONTEXT_ROLES, ReadOptions, with_keywords_of

if TYPE_CHECKING:
    from smbpp.io.products_table import Catalogue
    from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_INSTANCE_FILES = (".txt", ".json")
"""The kinds of file that hold a whole instance, and are no tables."""

_FOR_ANY_FILE = ("products", "rules", "products_sheet", "encoding", "decimal", "skip_hidden", "paid", "headroom")
"""The options that apply to a `.txt` or `.json` file too."""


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
    given: Any, options: ReadOptions, quotes: bool | None = None, on_table: Callable[[InputTable], None] | None = None
) -> Instance | Quotes:
    """Read customers or quotes, with their products table and rules, and log what was read.

    Args:
        given: A path, a list of paths, or a DataFrame.
        options: How to read them.
        quotes: Whether the files must hold quotes, or must not. With None, either will do.
        on_table: Called with the table before its layout is detected.
    """
    options = with_saved_choices(options)
    sources = list(map(Source, given if isinstance(given, list | tuple) and given else [given]))
    first = sources[0]
    files = [os.path.realpath(source.name) for source in sources if source.kind != FRAME]
    if len(set(files)) < len(files):
        raise InputError(f"{max(files, key=files.count)}: this file is given twice")

    with _without_garbage_collection():
        catalogue = _catalogue(first, options)
        if catalogue is not None:
            options = replace(options, cost_column=None)  # it was the products table's
        if len(sources) == 1 and first.kind in _INSTANCE_FILES:
            found = _from_instance_file(first, options, catalogue, quotes)
        else:
            found = _from_tables(sources, options, catalogue, quotes, on_table)

    data = found.data
    instance = instance_of(data)
    facts = [found.form, f"{instance.num_customers:,} {found.row_noun}", _counted(instance.num_products, "product")]
    if rules := _rules(first, options, instance.products):
        instance = instance.replace(rules=[*instance.rules, *rules])
        data = replace(data, requests=instance) if isinstance(data, Quotes) else instance
        facts.append(_counted(len(rules), "rule"))
    if catalogue:
        facts.append(f"with the products table {catalogue.table.source}")
    names = first.name + (f" and {len(sources) - 1} more" if sources[1:] else "")
    logger.info("Read %s: %s%s", names, ", ".join(facts), f"; {found.column_roles}" if found.column_roles else "")
    return data


class _Found(NamedTuple):
    """The data, and the words with which the note on reading describes it."""

    data: Instance | Quotes
    form: str
    row_noun: str = "customers"
    column_roles: str = ""


def _from_tables(
    sources: Sequence[Source],
    options: ReadOptions,
    catalogue: Catalogue | None,
    quotes: bool | None,
    on_table: Callable[[InputTable], None] | None,
) -> _Found:
    from smbpp.io.requests import read_requests, read_table

    with _pointing_to_inspect(sources[0]) if on_table is None else nullcontext():
        table = read_table(sources, options, whole=on_table is not None)
        if on_table is not None:
            on_table(table)
        data, layout, column_roles, are_sales = read_requests(table, options, catalogue, quotes)
    if are_sales:
        data = _as_sales(instance_of(data), options.headroom)
    row_noun = "quotes" if isinstance(data, Quotes) else layout.holds
    return _Found(data, f"{layout.name} layout", row_noun, column_roles)


@contextmanager
def _pointing_to_inspect(source: Source) -> Iterator[None]:
    try:
        yield
    except ColumnError as error:
        command = "smbpp.inspect" if source.kind == FRAME else "`smbpp inspect`"
        raise ColumnError(f"{error} ({command} shows how each column is understood)", error.headings) from None


def _catalogue(source: Source, options: ReadOptions) -> Catalogue | None:
    """The products table that was given, or else the one in the workbook of customers."""
    sheet = options.products_sheet
    if options.products is not None or source.kind in WORKBOOKS:
        from smbpp.io.products_table import products_sheet_in, read_catalogue

        if options.products is not None:
            return read_catalogue(Source(options.products), sheet, options)
        if sheet is None:
            sheet = products_sheet_in(source, options.sheet)
        if sheet is not None:
            return read_catalogue(source, sheet, options)
    if sheet is not None:
        raise InputError("a products sheet is named, but no workbook for it")
    may_be_beside_customers = set() if source.kind in _INSTANCE_FILES else {"cost"}
    if options.catalogue_columns.keys() - may_be_beside_customers:
        raise InputError("a column of the products table is named, but there is no such table; give it with --products")
    return None


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _rules(source: Source, options: ReadOptions, products: Sequence[Name]) -> list[Rule]:
    """The rules in the table that was given, or else in a sheet named `rules` beside the customers or the products."""
    if options.rules is None and options.products is None and source.kind not in WORKBOOKS:
        return []
    from smbpp.io.rules_table import read_rules, rules_sheet_in

    if options.rules is not None:
        return read_rules(Source(options.rules), None, options, products)
    candidates = [source] if options.products is None else [source, Source(options.products)]
    for candidate in candidates:
        if candidate.kind in WORKBOOKS and (sheet := rules_sheet_in(candidate, options.sheet)):
            return read_rules(candidate, sheet, options, products)
    return []


def _from_instance_file(
    source: Source, options: ReadOptions, catalogue: Catalogue | None, quotes: bool | None
) -> _Found:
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
        instance = _as_sales(instance, options.headroom)
    if catalogue:
        instance = catalogue.applied_to(instance)
    return _Found(instance, f"{source.kind} format")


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
        from smbpp.io.products_table import read_price_list

        options = ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal)
        return read_price_list(source, options, instance.products if instance else None)
    document = json_format.parse(source.text(encoding), source.name)
    with json_format.located(source.name):
        prices = json_format.price_list(document)
        own_products = list(prices if isinstance(prices, dict) else range(len(prices)))
        products = instance.products if instance else own_products
        return dict(zip(products, validation.amounts(prices, "price", "product", products).tolist(), strict=True))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Python's collector would walk a million new rows again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _as_sales(instance: Instance, headroom: float | None) -> Instance:
    """Mark the amounts as what buyers paid, and raise them by the headroom. Marked sales keep theirs by default."""
    share = (instance.headroom or 0.0) if headroom is None else headroom
    paid = instance.budgets if instance.paid is None else instance.paid
    return instance.replace(budgets=without_round_off(paid * (1 + share)), headroom=share)
