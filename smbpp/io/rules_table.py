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
RELATIONS = tuple(_WORDS)
_RELATION_OF = {folded(word): relation for relation, words in _WORDS.items() for word in (relation, *words)}


def rules_sheet_in(source: Source, customers_sheet: str | int | None) -> str | None:
    """The title of the workbook's sheet named `rules`, unless that one holds the customers."""
    if folded(customers_sheet) == "rules":
        return None
    return next((title for title in workbook_of(source).titles if folded(title) == "rules"), None)


def read_rules(source: Source, sheet: str | None, options: ReadOptions, products: Sequence[Name]) -> list[Rule]:
    def fit(found: Collection[str], _: Collection[str]) -> int:
        return "is" in found

    table = InputTable([read_sheet(source, sheet, options.encoding, _ROLES, fit)], _ROLES, {}, options)
    table.require("product", "is")
    table.use_only(_ROLES)
    table.note_unused(hint=f"; those that count are {', '.join(_ROLES)}")
    known = {folded(name): name for name in products}
    firsts, words, others = (table.names(role) for role in ("product", "is", "other"))
    times = table.signed_numbers("times", shares=True)
    plus = table.signed_numbers("plus")
    rules = []
    for row, (first, word, other) in enumerate(zip(firsts, words, others, strict=True)):
        faults = [(role, name) for role, name in (("product", first), ("other", other)) if folded(name) not in known]
        causes = {
            role: f"unknown product {name!r}{suggestion(name, products)}"
            for role, name in faults
            if name or role == "product"
        }
        if folded(word) not in _RELATION_OF:
            causes["is"] = f"{word!r} is none of {', '.join(_WORDS)}"
        if other and folded(other) == folded(first):
            causes["other"] = "a product cannot be compared with itself"
        if not other and (np.isnan(plus[row]) or np.nan_to_num(times[row], nan=1) not in (0, 1)):
            causes["is"] = "name another product, or leave `times` blank and give an amount under `plus`"
        for role, cause in causes.items():
            table.fault([row], role, cause)
        if not causes:
            factor = float(np.nan_to_num(times[row], nan=1))
            amount = float(np.nan_to_num(plus[row]))
            rules.append(
                _rule(
                    known[folded(first)],
                    _RELATION_OF[folded(word)],
                    known[folded(other)] if other else None,
                    factor,
                    amount,
                )
            )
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
    lower, upper = (None if relation == open_side else plus for open_side in ("at most", "at least"))
    return Rule(terms, lower, upper, f"{product} is {relation} {compared}")


def rules_table(rules: Sequence[Rule]) -> Contents:
    rows: list[list[Any]] = []
    for rule in rules:
        (product, factor), *rest = sorted(rule.terms.items(), key=lambda term: term[1] != 1)
        if len(rest) > 1:
            raise InputError(f"a table cannot hold the rule {str(rule)!r}, which has more than two products; use .json")
        other = [str(rest[0][0]), -rest[0][1] / factor] if rest else ["", None]
        sides = (
            {"at least": rule.lower, "at most": rule.upper}
            if factor > 0
            else {"at least": rule.upper, "at most": rule.lower}
        )
        for relation, side in ({"equal to": rule.lower} if rule.lower == rule.upper else sides).items():
            if side is not None:
                rows.append([str(product), relation, *other, side / factor])
    return list(_ROLES), rows
