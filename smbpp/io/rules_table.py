"""The rules table: "premium, at least, audio, 1, 200" says that premium costs at least 1 times audio, plus 200."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from smbpp.core.rules import Rule
from smbpp.core.validation import Name
from smbpp.errors import InputError, suggestion
from smbpp.io.detection.headings import PRODUCT
from smbpp.io.formats.sheet import Contents
from smbpp.io.formats.source import Source
from smbpp.io.formats.workbook import workbook_of
from smbpp.io.names import folded
from smbpp.io.options import ReadOptions
from smbpp.io.table import InputTable, read_sheet

_ROLES = {"product": PRODUCT, "is": ["is"], "other": ["other", "other product"], "times": ["times"], "plus": ["plus"]}
_WORDS = {
    "at least": (">=", "≥", "min", "no less than"),
    "at most": ("<=", "≤", "max", "no more than"),
    "equal to": ("=", "==", "equal", "equals", "same as", "the same as"),
}
"""Each relation, and the other ways to write it."""
RELATIONS = tuple(_WORDS)
_RELATION_OF = {folded(word): relation for relation, words in _WORDS.items() for word in (relation, *words)}


def rules_sheet_in(source: Source, customers_sheet: str | int | None) -> str | None:
    """The title of the workbook's sheet named `rules`, unless that one holds the customers."""
    if folded(customers_sheet) == "rules":
        return None
    return next((title for title in workbook_of(source).titles if folded(title) == "rules"), None)


def read_rules(source: Source, sheet: str | None, options: ReadOptions, products: Sequence[Name]) -> list[Rule]:
    """Read and check a rules table about these products. `sheet` names it within a workbook."""

    def fit(found: Collection[str], _: Collection[str]) -> int:
        return "is" in found

    table = InputTable([read_sheet(source, sheet, options.encoding, _ROLES, fit)], _ROLES, {}, options)
    table.require("product", "is")
    table.use_only(_ROLES)
    table.note_unused(hint=f"; those that count are {', '.join(_ROLES)}")
    known = {folded(name): name for name in products}
    subjects = table.names("product")
    relations = table.names("is")
    others = table.names("other")
    times = table.signed_numbers("times", shares=True)
    plus = table.signed_numbers("plus")
    rules = []
    for row, (subject, relation, other) in enumerate(zip(subjects, relations, others, strict=True)):
        factor = float(np.nan_to_num(times[row], nan=1))
        causes = {}
        if folded(subject) not in known:
            causes["product"] = f"unknown product {subject!r}{suggestion(subject, products)}"
        if other and folded(other) not in known:
            causes["other"] = f"unknown product {other!r}{suggestion(other, products)}"
        if folded(relation) not in _RELATION_OF:
            causes["is"] = f"{relation!r} is none of {', '.join(_WORDS)}"
        if other and folded(other) == folded(subject):
            causes["other"] = "a product cannot be compared with itself"
        if not other and (np.isnan(plus[row]) or factor not in (0, 1)):
            causes["is"] = "name another product, or leave `times` blank and give an amount under `plus`"
        for role, cause in causes.items():
            table.fault([row], role, cause)
        if not causes:
            other_product = known[folded(other)] if other else None
            amount = float(np.nan_to_num(plus[row]))
            rules.append(_rule(known[folded(subject)], _RELATION_OF[folded(relation)], other_product, factor, amount))
    table.faults.raise_any()
    return rules


def _rule(product: Name, relation: str, other: Name | None, times: float, plus: float) -> Rule:
    terms = {product: 1.0}
    compared = f"{plus:.12g}"
    if other is not None:
        terms[other] = -times
        compared = str(other) if times == 1 else f"{times:.12g} times {other}"
        if plus:
            compared += f" {'plus' if plus > 0 else 'minus'} {abs(plus):.12g}"
    lower = None if relation == "at most" else plus
    upper = None if relation == "at least" else plus
    return Rule(terms, lower, upper, f"{product} is {relation} {compared}")


def rules_table(rules: Sequence[Rule]) -> Contents:
    """The rules as a table that reads back the same. A rule with two bounds takes two rows."""
    rows: list[list[Any]] = []
    for rule in rules:
        (product, factor), *rest = sorted(rule.terms.items(), key=lambda term: term[1] != 1)
        if len(rest) > 1:
            raise InputError(f"a table cannot hold the rule {str(rule)!r}, which has more than two products; use .json")
        other = [str(rest[0][0]), -rest[0][1] / factor] if rest else ["", None]
        if rule.lower == rule.upper:
            sides = {"equal to": rule.lower}
        elif factor > 0:
            sides = {"at least": rule.lower, "at most": rule.upper}
        else:
            sides = {"at least": rule.upper, "at most": rule.lower}
        for relation, side in sides.items():
            if side is not None:
                rows.append([str(product), relation, *other, side / factor])
    return list(_ROLES), rows
