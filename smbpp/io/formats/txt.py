"""The literature's format: `n m`, then a line for each customer with the budget and product indices from 0."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from smbpp.core.arrays import plain
from smbpp.core.instance import Instance
from smbpp.core.validation import MAX_AMOUNT, MAX_CUSTOMERS, MAX_PRODUCTS, request_matrix
from smbpp.errors import InputError
from smbpp.io.faults import MOST_SHOWN, Faults
from smbpp.io.formats.limits import require_rows

logger = logging.getLogger(__name__)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_INDEX = re.compile(r"[0-9]{1,18}")


def read_txt(text: str, path: str) -> Instance:
    """The instance in the text. `path` is for messages."""
    require_rows(text, path)
    lines = text.splitlines()
    line_numbers = [number for number, line in enumerate(lines, 1) if line and not line.isspace()]
    header = lines[line_numbers[0] - 1].split()
    location = f"{path}, line {line_numbers[0]}"
    if len(header) != 2 or not all(map(_INDEX.fullmatch, header)):
        raise InputError(
            f"{location}: expected the numbers of products and of customers, not {' '.join(header)[:60]!r}; "
            "if this is a table, name the file .csv or .tsv"
        )
    n, m = map(int, header)
    for count, limit, kind in ((n, MAX_PRODUCTS, "products"), (m, MAX_CUSTOMERS, "customers")):
        if count > limit:
            raise InputError(f"{location}: {count:,} {kind} are more than the limit of {limit:,}")
    if len(line_numbers) - 1 != m:
        why = "it may be truncated" if len(line_numbers) - 1 < m else "there are lines too many"
        raise InputError(f"{location}: announces {m:,} customers, but the file has {len(line_numbers) - 1:,}; {why}")

    faults = Faults()
    fault_count = 0
    budgets = []
    bundles = []
    for number in line_numbers[1:]:
        budget, *items = lines[number - 1].split()
        if cause := _fault(budget, items, n):
            faults.add(path, number, f"line {number}", cause)
            fault_count += 1
            if fault_count > MOST_SHOWN:
                break
        else:
            budgets.append(float(budget))
            bundles.append(tuple(map(int, items)))
    faults.raise_any()
    rows = np.repeat(np.arange(m), np.fromiter(map(len, bundles), np.int64, m))
    requests = request_matrix(rows, np.fromiter(chain(*bundles), np.int64), m, n)
    if requests.nnz < len(rows):
        logger.warning("%s: a product that stands twice on a line counts once", path)
    return Instance.from_matrix(requests.T, budgets)


def _fault(budget: str, items: list[str], n: int) -> str | None:
    if not _NUMBER.fullmatch(budget):
        return f"the budget {budget[:40]!r} is not a finite number"
    if not 0 <= float(budget) <= MAX_AMOUNT:
        return f"the budget {budget[:40]} is {'negative' if float(budget) < 0 else 'too large'}"
    for item in items:
        if not _INDEX.fullmatch(item) or int(item) >= n:
            return f"unknown product {item[:40]!r}; the indices run from 0 to {n - 1}"
    return None


def txt_lines(instance: Instance, destination: object) -> Iterator[str]:
    """The lines of the instance's file. `destination` is for messages about what the format cannot hold."""
    if (instance.weights != 1).any() or instance.has_product_data or instance.has_quantities or instance.rules:
        raise InputError(
            f"{destination}: .txt cannot hold counts, quantities, costs, limits, stock, rules or current prices; "
            "use .json or .xlsx"
        )
    if not isinstance(instance.products, range) or not isinstance(instance.customers, range):
        logger.warning("%s: .txt numbers the products and customers, and does not keep their names", destination)
    if any(labels is not None for labels in (instance.accounts, instance.dates, instance.segments)):
        logger.warning("%s: .txt does not keep accounts, dates or segments; .json and the tables do", destination)
    items = list(map(str, instance.requests.indices.tolist()))
    yield f"{instance.num_products} {instance.num_customers}"
    extents = pairwise(instance.requests.indptr.tolist())
    for budget, (start, end) in zip(instance.budgets.tolist(), extents, strict=True):
        yield " ".join([str(plain(budget)), *items[start:end]])
