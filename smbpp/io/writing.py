"""Writing data: an instance, a price list or a model."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from smbpp.core import validation
from smbpp.core.instance import Instance
from smbpp.errors import InputError
from smbpp.io.files import all_or_none, check_output, write_lines
from smbpp.io.formats import json_format
from smbpp.io.formats.delimited import write_delimited
from smbpp.io.formats.sheet import Contents
from smbpp.io.formats.table_writers import write_workbook
from smbpp.io.formats.txt import txt_lines
from smbpp.io.layouts import requests_table
from smbpp.io.layouts.matrix import Matrix
from smbpp.io.products_table import products_table
from smbpp.io.rules_table import rules_table
from smbpp.mip.model.export import lp_lines, mps_lines
from smbpp.mip.model.model import Model

logger = logging.getLogger(__name__)

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
SUFFIXES = (".txt", ".json", *TABLE_SUFFIXES)
MODEL_SUFFIXES = (".lp", ".mps")


def write_data(content: Any, path: Path, layout: str | None, products: Path | None, rules: Path | None) -> None:
    if isinstance(content, Instance):
        with all_or_none():
            _write_instance(content, path, layout, products, rules)
    elif isinstance(content, Model):
        check_output(path, MODEL_SUFFIXES)
        write_lines(path, (lp_lines if path.suffix.lower() == ".lp" else mps_lines)(content.linearised()))
    else:
        check_output(path, TABLE_SUFFIXES)
        write_table(path, "prices", data_table(content, None))


def data_table(content: Any, layout: str | None) -> Contents:
    if isinstance(content, Instance):
        return products_table(content) if layout == "products" else requests_table(content, layout)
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
        if products is None and unwanted and layout != Matrix.name:
            logger.warning("%s leaves out %d products that nobody wants; the matrix layout keeps them", path, unwanted)
        write_delimited(path, *requests_table(instance, layout))
    if products is not None:
        named = instance.replace(products=None) if suffix == ".txt" else instance
        write_table(products, "products", products_table(named))
    if rules is not None and listed_rules:
        write_table(rules, "rules", listed_rules)
