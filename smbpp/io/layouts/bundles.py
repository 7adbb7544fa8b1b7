"""Bundles that are written in one cell, or in a row of numbered columns."""

from __future__ import annotations

import ast
import json
import logging
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smbpp.core.arrays import Ints
from smbpp.io.bundle_syntax import (
    COUNT_FIRST,
    COUNT_LAST,
    NOTHING,
    SEPARATORS,
    WEAK_SEPARATORS,
    looks_counted,
)
from smbpp.io.detection.headings import PRODUCT, REQUESTS, heading_key
from smbpp.io.formats.arrow_arrays import encode, split_cells, take, to_mask
from smbpp.io.layouts.cell_words import holds_only_marks
from smbpp.io.layouts.line_items import LineItems
from smbpp.io.names import as_text, folded, some_of
from smbpp.io.table import InputTable

logger = logging.getLogger(__name__)

_ESCAPES = {";": "\x1d", ",": "\x1e", "+": "\x1f"}
"""Control characters that stand in for separators which separate nothing, while the cells are split."""


def from_cells(table: InputTable, role: str, separator: str | None, catalogue: Collection[str]) -> LineItems:
    """Split each cell of a column into its products.

    Args:
        table: The table.
        role: The column, which is `bundle` or `product`.
        separator: What joins the names, if the user said so. Otherwise it is the first of `SEPARATORS` that the
            column holds, so that names may hold the later ones.
        catalogue: The folded names of the products table.
    """
    texts = table.texts(role)
    if separator is not None:
        line_items = without_nothing(table, _split(texts, separator), catalogue)
        return _with_counts(table, line_items, catalogue)
    if (literal := _from_literals(texts)) is not None:
        return literal

    # Under the heading `product`, a cell is more likely one name than several.
    if role == "bundle" and _holds(texts, "|"):
        separator = "|"
    elif catalogue and all(folded(text) in catalogue for text in texts.unique().to_pylist() if text):
        return _split(texts, None)
    else:
        texts = _escaped(texts)
        separator = next((mark for mark in SEPARATORS if role == "bundle" and _holds(texts, mark)), None)
    line_items = without_nothing(table, _split(texts, separator), catalogue)
    line_items = _split_further(table, line_items, catalogue, strict=separator is not None)
    unescape = str.maketrans({escape: mark for mark, escape in _ESCAPES.items()})
    spellings = [spelling.translate(unescape) for spelling in line_items.spellings]
    return _with_counts(table, replace(line_items, spellings=spellings), catalogue)


def _holds(texts: pa.Array, mark: str) -> bool:
    """Whether any text holds the mark. The first rows mostly settle that."""
    return any(to_mask(pc.match_substring(part, mark)).any() for part in (texts[:1000], texts))


def _escaped(texts: pa.Array) -> pa.Array:
    """What stands within brackets separates nothing, and neither does the comma of `0,5 x tea`."""
    for mark, escape in _ESCAPES.items():
        inside = rf"([(\[][^()\[\]]*)\{mark}([^()\[\]]*[)\]])"
        while to_mask(pc.match_substring_regex(texts, inside)).any():
            texts = pc.replace_substring_regex(texts, inside, rf"\1{escape}\2")
    return pc.replace_substring_regex(texts, r"(^|[ ;])([0-9]+),([0-9]+ ?[x×] )", rf"\1\2{_ESCAPES[',']}\3")


def _split(texts: pa.Array, separator: str | None) -> LineItems:
    if separator is None:
        return LineItems(np.arange(len(texts)), *encode(texts))
    return LineItems(*split_cells(texts, separator))


def _from_literals(texts: pa.Array) -> LineItems | None:
    """Lists and mappings as Python or JSON writes them, if every cell is one."""
    literal = r"(?s)^(\[.*\]|\(.*\)|\{.*\}|set\(\)|)$"
    if not all(to_mask(pc.match_substring_regex(part, literal)).all() for part in (texts[:100], texts)):
        return None
    codes, distinct = encode(texts)
    meanings = list(map(_literal, distinct))
    if None in meanings:
        return None
    return LineItems(np.arange(len(codes)), codes, distinct).expanded([meaning or [] for meaning in meanings])


def _literal(text: str) -> list[tuple[str, float]] | None:
    if re.fullmatch(r"\[(?:'[^']*'\s+)+'[^']*'\]", text):  # as NumPy prints an array
        text = re.sub(r"'([^']*)'\s+", r"'\1', ", text)
    for parse in (json.loads, ast.literal_eval, _unquoted):
        try:
            found = parse(text) if text not in ("", "set()") else []
            if isinstance(found, dict):
                return [(as_text(name), float(quantity)) for name, quantity in found.items()]
            if isinstance(found, list | tuple | set):
                names = sorted(found, key=str) if isinstance(found, set) else found
                return [(as_text(name), np.nan) for name in names]
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError, OverflowError):
            continue
    return None


def _unquoted(text: str) -> list[str] | None:
    """The names in a list such as `[tow, sound]`."""
    if not re.fullmatch(r"[\[{][^\[\]{}'\":|]*[\]}]", text):
        return None
    return [name.strip() for name in text[1:-1].split(",")]


def _wanted_with_others(line_items: LineItems, spellings: list[int], owners: Ints | None = None) -> set[int]:
    """Those of the spellings that somebody wants beside something else. By default each row is a customer."""
    if not spellings:
        return set()
    customers = line_items.rows if owners is None else owners[line_items.rows] + 1
    has_others = np.bincount(customers)[customers] > 1
    return set(spellings) & set(np.unique(line_items.items[has_others]).tolist())


def without_nothing(
    table: InputTable, line_items: LineItems, catalogue: Collection[str], owners: Ints | None = None
) -> LineItems:
    """Blank out words such as `none`, unless the products table has them or somebody wants them beside a product."""
    spellings = line_items.spellings
    suspects = [k for k, name in enumerate(spellings) if NOTHING.fullmatch(name) and folded(name) not in catalogue]
    products = {folded(spellings[k]) for k in _wanted_with_others(line_items, suspects, owners)}
    empty = {spellings[k] for k in suspects if folded(spellings[k]) not in products}
    if not empty:
        return line_items
    logger.warning(
        "%s: read %s as an empty bundle; a product of that name needs a products table",
        table.source,
        some_of(sorted(empty)),
    )
    return replace(line_items, spellings=["" if name in empty else name for name in spellings])


def _split_further(table: InputTable, line_items: LineItems, catalogue: Collection[str], strict: bool) -> LineItems:
    """`a + b` is two products if both are known; or, unless `strict`, if one of them is seen in another cell."""
    marks = (*SEPARATORS, *WEAK_SEPARATORS)
    pieces = [next((name.split(mark) for mark in marks if mark in name), [name]) for name in line_items.spellings]
    ambiguous = [k for k, parts in enumerate(pieces) if len(parts) > 1 and all(map(str.strip, parts))]
    if not ambiguous:
        return line_items
    keys = [{folded(_uncounted(part.strip())) for part in parts} for parts in pieces]
    known = set(catalogue) or {key for parts, own in zip(pieces, keys, strict=True) if len(parts) == 1 for key in own}
    seen = Counter(key for own in keys for key in own)
    whole = _wanted_with_others(line_items, ambiguous)

    def is_several(k: int) -> bool:
        if k in whole or folded(line_items.spellings[k]) in catalogue:
            return False
        return keys[k] <= known or not (strict or catalogue or all(seen[key] == 1 for key in keys[k]))

    if not (split := set(filter(is_several, ambiguous))):
        return line_items
    shown = some_of((line_items.spellings[k] for k in sorted(split)), 2)
    logger.warning(
        "%s: read %s as several products; if they are names, give --layout and --separator", table.source, shown
    )
    meanings = [pieces[k] if k in split else [name] for k, name in enumerate(line_items.spellings)]
    return line_items.expanded([[(name.strip(), np.nan) for name in names] for names in meanings])


def _uncounted(name: str) -> str:
    found = COUNT_FIRST.fullmatch(name)
    return found[2] if found else name


def _with_counts(table: InputTable, line_items: LineItems, catalogue: Collection[str]) -> LineItems:
    """Read quantities as in `2 x mug`. Many names end like `mug x2`, so that counts only if `mug` is seen elsewhere."""
    if not any(map(looks_counted, line_items.spellings)):
        return line_items
    known = {*catalogue, *(folded(_uncounted(name)) for name in line_items.spellings)}
    all_counted = all(COUNT_LAST.fullmatch(name) for name in line_items.spellings if name)
    all_counted &= any(name.endswith(("x1", "x 1")) for name in line_items.spellings)

    def meaning(name: str) -> tuple[str, float]:
        if folded(name) not in catalogue:
            if found := COUNT_FIRST.fullmatch(name):
                return found[2], float(found[1].replace(",", "."))
            if (found := COUNT_LAST.fullmatch(name)) and (all_counted or folded(found[1]) in known):
                return found[1], float(found[2].replace(",", "."))
        return name, np.nan

    meanings = list(map(meaning, line_items.spellings))
    if counted := [name for name, (own, _) in zip(line_items.spellings, meanings, strict=True) if own != name]:
        logger.info(
            "%s: read quantities in %s; a products table keeps such a name whole", table.source, some_of(counted, 2)
        )
    return line_items.expanded([[pair] for pair in meanings])


def numbered_columns(
    table: InputTable, headings: Collection[str] = (*PRODUCT, "choice", "extra", "feature")
) -> dict[str, int]:
    """The columns such as `Option 1` and `Option 2`, by their number."""
    stems = set(map(heading_key, headings))
    parts = (re.fullmatch(r"(\D+?)#?([0-9]+)", heading_key(heading)) for heading in table.header)
    return {found[2]: k for k, found in enumerate(parts) if found and found[1] in stems and k not in table.ignored}


def stand_in_columns(table: InputTable) -> bool:
    """Whether the bundles stand in numbered columns, which are not those of a matrix."""
    numbered = numbered_columns(table).values()
    return len(numbered) > 1 and not all(holds_only_marks(table, column) for column in numbered)


def from_columns(table: InputTable, catalogue: Collection[str]) -> LineItems:
    """Read bundles from columns such as `Option 1` and `Option 2`, with any quantities that are numbered alike."""
    names = numbered_columns(table)
    counts = numbered_columns(table, REQUESTS["quantity"])
    rows = np.repeat(np.arange(len(table)), len(names))
    order = np.tile(np.arange(len(names)) * len(table), len(table)) + rows
    column_by_column = pa.concat_arrays([table.texts(column) for column in names.values()])
    items, spellings = encode(take(column_by_column, order))
    stated = [table.numbers(counts[k], np.nan) if k in counts else np.full(len(table), np.nan) for k in names]
    quantities = np.concatenate(stated)[order] if counts else None
    spellings = ["" if NOTHING.fullmatch(name) and folded(name) not in catalogue else name for name in spellings]
    logger.info("%s: read the bundles from %s", table.source, some_of(table.header[k] for k in names.values()))
    return LineItems(rows, items, spellings, quantities, (*names.values(), *counts.values()))
