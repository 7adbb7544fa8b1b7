"""Writing an instance, a price list or a model."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from smbpp.core import validation
from smbpp.core.instance import Instance
from smbpp.core.rules import Rule
from smbpp.errors import InputError
from smbpp.io.files import all_or_none, check_output, write_lines
from smbpp.io.formats import json_format
from smbpp.io.formats.sheet import Contents
from smbpp.io.formats.table_writers import write_delimited, write_workbook
from smbpp.io.formats.txt import txt_lines
from smbpp.io.options import PRODUCT_FIELDS
from smbpp.mip.model.export import lp_lines, mps_lines
from smbpp.mip.model.model import Model

logger = logging.getLogger(__name__)

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
SUFFIXES = (".txt", ".json", *TABLE_SUFFIXES)
MODEL_SUFFIXES = (".lp", ".mps")


def write_data(content: Any, path: Path, layout: str | None, products: Path | None, rules: Path | None) -> None:
    """Write an instance, a model or a price list. The last three arguments are those of `smbpp.write`."""
    if isinstance(content, Instance):
        with all_or_none():
            _write_instance(content, path, layout, products, rules)
    elif isinstance(content, Model):
        check_output(path, MODEL_SUFFIXES)
        lines_of = lp_lines if path.suffix.lower() == ".lp" else mps_lines
        write_lines(path, lines_of(content.linearised()))
    else:
        check_output(path, TABLE_SUFFIXES)
        write_table(path, "prices", data_table(content, None))


def data_table(content: Any, layout: str | None) -> Contents:
    """The table of an instance in that layout, or of a mapping from products to prices."""
    if isinstance(content, Instance):
        return _products_table(content) if layout == "products" else _requests_table(content, layout)
    if not isinstance(content, Mapping):
        raise InputError(f"expected an instance, a result, an evaluation or a price list, not {content!r:.60}")
    prices = validation.amounts(content, "price", "product", list(content))
    return ["product", "price"], zip(map(str, content), prices.tolist(), strict=True)


def write_table(path: Path, title: str, contents: Contents) -> None:
    """Write one table as delimited text, or as a workbook with a sheet of this title."""
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {title: contents})
    else:
        write_delimited(path, *contents)


def _write_instance(
    instance: Instance, path: Path, layout: str | None, products: Path | None, rules: Path | None
) -> None:
    suffix = path.suffix.lower()
    check_output(path, SUFFIXES)
    if rules is not None:
        check_output(rules, TABLE_SUFFIXES, [path, products])
        if suffix == ".txt":
            raise InputError(f"{path}: .txt does not keep the names that rules need; use .json or .xlsx")
    listed_rules = _rules_table(instance.rules) if rules is not None or suffix == ".xlsx" else None
    if products is not None:
        check_output(products, TABLE_SUFFIXES, [path])
    if suffix not in TABLE_SUFFIXES and layout is not None:
        raise InputError(f"{path}: a {suffix} file has no layouts")
    _note_what_is_not_kept(instance, path)

    if suffix == ".json":
        write_lines(path, [json_format.dumps(json_format.from_instance(instance))])
    elif suffix == ".txt":
        no_product_data = dict.fromkeys(PRODUCT_FIELDS.values())
        write_lines(path, txt_lines(instance if products is None else instance.replace(**no_product_data), path))
    elif suffix == ".xlsx":
        sheets = {"requests": _requests_table(instance, layout), "products": _products_table(instance)}
        if instance.rules and listed_rules:
            sheets["rules"] = listed_rules
        write_workbook(path, sheets)
    else:
        _check_single_table(instance, path, layout, products, rules)
        write_delimited(path, *_requests_table(instance, layout))

    if products is not None:
        named = instance.replace(products=None) if suffix == ".txt" else instance
        write_table(products, "products", _products_table(named))
    if rules is not None and listed_rules:
        write_table(rules, "rules", listed_rules)


def _note_what_is_not_kept(instance: Instance, path: Path) -> None:
    suffix = path.suffix.lower()
    if instance.headroom is not None and suffix != ".json":
        logger.warning(
            "%s does not keep that these budgets come from sales records; give --paid with it, or use .json", path
        )
    if instance.segments is not None and suffix in TABLE_SUFFIXES:
        logger.warning("To price by the segments in %s, give --segment-column segment with it", path)


def _check_single_table(
    instance: Instance, path: Path, layout: str | None, products: Path | None, rules: Path | None
) -> None:
    """A CSV file holds only the customers. Refuse to drop the rules or the products' data."""
    if rules is None and instance.rules:
        raise InputError(f"{path}: rules need a file of their own; name one with --rules-output, or use .json or .xlsx")
    if products is None and instance.has_product_data:
        raise InputError(
            f"{path}: costs, limits, stock and current prices need a second file; "
            "name one with --products-output, or use .json or .xlsx"
        )
    unwanted = instance.num_products - len(np.unique(instance.requests.indices))
    if products is None and unwanted and layout != "matrix":
        logger.warning("%s leaves out %d products that nobody wants; the matrix layout keeps them", path, unwanted)


def _requests_table(instance: Instance, layout: str | None) -> Contents:
    from smbpp.io.layouts import requests_table  # loads Arrow

    return requests_table(instance, layout)


def _products_table(instance: Instance) -> Contents:
    columns = {role: getattr(instance, field) for role, field in PRODUCT_FIELDS.items()}
    if np.isinf(instance.stock).all():
        del columns["stock"]
    present = {role: values.tolist() for role, values in columns.items() if values is not None}
    rows = (
        [str(name), *(None if value == np.inf else value for value in values)]
        for name, *values in zip(instance.products, *present.values(), strict=True)
    )
    return ["product", *present], rows


def _rules_table(rules: Sequence[Rule]) -> Contents:
    from smbpp.io.rules_table import rules_table  # loads Arrow

    return rules_table(rules)
