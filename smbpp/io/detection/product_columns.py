"""Which columns of a matrix are products: marks such as 1/0, quantities, or a plan whose values are products."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.io.detection import clues
from smbpp.io.detection.contents import ColumnProfiles, any_of, words_of
from smbpp.io.detection.headings import REQUESTS, heading_key
from smbpp.io.detection.spread import explained_by
from smbpp.io.layouts.cell_words import mark_in
from smbpp.io.layouts.matrix import MatrixColumn
from smbpp.io.names import folded, some_of
from smbpp.io.options import ReadOptions

logger = logging.getLogger(__name__)

_NO_PRODUCT = set(map(heading_key, REQUESTS["quantity"]))
_FACTS = (
    r"married single partner dependents? children kids senior citizen retired student employed unemployed male female "
    r"gender sex homeowner owner smoker churn(?:ed)? left exited active inactive new returning existing repeat "
    r"loyal vip member newsletter subscribed paperless billing autopay marketing consent b2b satisfied complained "
    r"won win lost"
)
_FACT = re.compile(rf"(?:(?:is|has|was|a|an|the|us|customer|client|flag|accepts|{'|'.join(_FACTS.split())})(?: |$))+")
_MEASURES = any_of(
    "days? weeks? months? years? age tenure score rating rank zip postcode visits calls distance income "
    "index row id discount"
)
_PLANS = any_of("plans? tariff tarif package")
_MAYBE_PLANS = any_of("tiers? edition subscription trim")
_OF_CUSTOMERS = any_of(r"customer client loyalty member\w* account payment married education")
_MOST_PLANS = 12
_MOST_FITTED = 60
_FITTED_ROWS = 5000


def find_products(survey: ColumnProfiles, options: ReadOptions, catalogue: Collection[str]) -> None:
    """A column is a product if it is mostly marks such as 1/0, or if the products table lists it.

    Numbers are quantities if the layout is stated, if some product has quantities, or if there are no marks at all.
    """
    table = survey.table
    for heading in options.plan_columns:
        table.add("plan", table.column_named(heading), "you named it")
    _refuse_nameless_marks(survey)
    found = {}
    for column in survey.free():
        is_listed = folded(column.heading) in catalogue
        if heading_key(column.heading) in _NO_PRODUCT and not is_listed:
            continue
        cells = MatrixColumn(table, column.column)
        if not is_listed and _is_plan(survey, column.column, cells, catalogue):
            table.add("plan", column.column, "it holds a few names, of which a customer takes one")
        else:
            found[column.column] = cells
    listed = {k for k in found if folded(table.header[k]) in catalogue}
    is_stated = options.layout is not None
    measures = {k for k in found if found[k].numeric.any() and not is_stated and survey[k].says(_MEASURES)} - listed
    sure = {k for k, cells in found.items() if cells.mostly_marks and k not in measures} | listed
    numbers = {k for k, cells in found.items() if cells.may_be_quantities and k not in sure | measures}
    if is_stated or any(found[k].numeric.any() for k in sure) or (not sure and _are_quantities(survey, found, numbers)):
        sure |= numbers
    for k in sorted(sure):
        reason = "the products table lists it" if k in listed else "it holds marks such as 1/0, or quantities"
        table.add("product", k, reason)
    for k in measures | (numbers - sure):
        table.reasons[k] = "its numbers do not look like quantities of a product"
    if not is_stated:
        _ask_about_facts(survey, {k: found[k] for k in sorted(sure)}, listed)


def _refuse_nameless_marks(survey: ColumnProfiles) -> None:
    table = survey.table
    for column in range(1, len(table.header)):
        if not table.header[column] and not (cells := MatrixColumn(table, column)).odd.any():
            table.fault(
                np.flatnonzero(cells.marks > 0)[:1], column, "this column has marks but no product name above it"
            )


def _is_plan(survey: ColumnProfiles, column: int, cells: MatrixColumn, catalogue: Collection[str]) -> bool:
    """A few names, of which a customer takes one. A yes among them shows a slip in a column of marks."""
    if len(cells.texts) > _MOST_PLANS or cells.numeric.any() or (cells.marks > 0).any():
        return False
    contents = survey[column]
    names = [text for text in cells.texts if text and mark_in(text.casefold()) != 0]
    if not (names and contents.holds_text) or contents.says(_OF_CUSTOMERS):
        return False
    if catalogue:
        return any(folded(name) in catalogue for name in names)
    has_a_plain_no = len(names) > 1 and "no" in map(str.casefold, cells.texts)
    if has_a_plain_no or contents.says(_PLANS):
        return True
    may_be_one = contents.says(_MAYBE_PLANS) or 1 < len(names) < len(list(filter(None, cells.texts)))
    role = next((role for role in ("budget", "quote") if role in survey.table), None)
    if role is None or not may_be_one:
        return False
    return explained_by(cells.codes, np.zeros(len(cells.codes), int), survey[role].numbers).share > 0.1


def _are_quantities(survey: ColumnProfiles, found: dict[int, MatrixColumn], numbers: set[int]) -> bool:
    """Somebody goes without some product, and whoever pays wants something."""
    if not numbers:
        return False
    goes_without = np.array([~found[k].numeric & ~(found[k].marks > 0) for k in numbers])
    return bool(goes_without.any()) and not (len(numbers) == 1 and "quote" in survey.table)


def _ask_about_facts(survey: ColumnProfiles, products: dict[int, MatrixColumn], listed: set[int]) -> None:
    """Ask about columns that seem to be facts about the customer, by their heading or because they add nothing."""
    table = survey.table
    effects = _effects(survey, products)
    facts = []
    for k in products.keys() - listed:
        least, most = effects.get(k, (-np.inf, np.inf))
        is_worded = _FACT.fullmatch(words_of(table.header[k])) and words_of(table.header[k]) not in ("a", "an", "us")
        if (is_worded and least <= 0) or most < 0.1:
            facts.append(k)
    if facts:
        names = [table.header[k] for k in sorted(facts)]
        flags = " ".join(f"--ignore-column {name!r}" for name in names)
        subject = "it looks like a fact" if len(names) == 1 else f"{some_of(names, 30)} look like facts"
        question = table.question(
            min(facts),
            f"{subject} about the customer, and not like something that is sold. Give {flags}, "
            "or --layout matrix to take every column of marks for a product",
            may_ignore=False,
        )
        question.headings.update(names)
        raise question
    if worded := [table.header[k] for k, cells in products.items() if not all(map(_is_number, cells.texts))]:
        logger.info("%s: the yes/no columns taken for products are %s", table.source, some_of(worded, 15))


def _is_number(text: str) -> bool:
    return not text or text[0].isdigit()


def _effects(survey: ColumnProfiles, products: dict[int, MatrixColumn]) -> dict[int, tuple[float, float]]:
    """A confidence interval for each column's least-squares effect on the amount, as a share of a dear product's.

    It is empty unless the amounts are close to sums of fixed prices, since otherwise nothing follows from a small one.
    """
    table = survey.table
    role = next((role for role in ("budget", "quote") if role in table), None)
    if role is None or not 2 <= len(products) <= _MOST_FITTED or any(cells.odd.any() for cells in products.values()):
        return {}
    rows = np.flatnonzero(np.isfinite(survey[role].numbers))[:_FITTED_ROWS]
    columns: list[Floats] = [np.nan_to_num(cells.marks[rows]) for cells in products.values()]
    for plan in table.columns_of("plan"):
        columns += [1.0 * (survey[plan].codes[rows] == code) for code in range(1, len(survey[plan].distinct))]
    design = np.column_stack([*columns, np.ones(len(rows))])
    amounts = survey[role].numbers[rows]
    if len(rows) < design.shape[1] + 10:
        return {}
    inverse = np.linalg.pinv(design)
    added = inverse @ amounts
    noise = float(np.square(amounts - design @ added).sum()) / (len(rows) - design.shape[1])
    dear = float(np.quantile(added[: len(products)], 0.75))
    if noise > 0.02 * amounts.var() or dear <= 0:
        return {}
    margins = 3 * np.sqrt(noise * np.square(inverse).sum(axis=1)) + 1e-9 * dear
    is_determined = np.isclose(np.diag(inverse @ design), 1)
    adds_something = added - margins > 0
    return {
        k: ((added[i] - margins[i]) / dear, np.inf if adds_something[i] else (added[i] + margins[i]) / dear)
        for i, k in enumerate(products)
        if is_determined[i]
    }


def require_single_product(survey: ColumnProfiles, options: ReadOptions) -> None:
    """A table without products is of one, if it holds quotes or the user has named that one."""
    table = survey.table
    if options.base_product is not None:
        return
    if "quote" not in table:
        raise table.missing_column(
            "no column 'bundle' or 'product', and none of marks such as 1/0",
            "name the bundles with --bundle-column, the products with --product-column, "
            "or the only one with --base-product",
        )
    amounts = survey["quote"].numbers
    for column in survey.free():
        if column.holds_text and not column.says(clues.MONEY_WORDS):
            share, spread = explained_by(column.codes, np.zeros(len(table), int), amounts)
            if share > 0.5 and spread > 0.15:
                raise table.question(
                    column.column,
                    f"the quotes depend on it, and no column names a product. If this one does, give --product-column "
                    f"{column.heading!r} or --bundle-column; if all are for one product, name it with --base-product",
                    may_ignore=False,
                )
    logger.info("%s: no column names a product, so all quotes are for one; --base-product names it", table.source)
