"""Names and other cells as text.

Names stay as typed, but for the spaces around them. Spellings that differ only in case or spacing are one name.
"""

from __future__ import annotations

import json
import logging
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from smbpp.core.arrays import Ints, plain

logger = logging.getLogger(__name__)

FORMULA_LIKE = r"'*[\t\r\n]*[=+\-@]"
"""The start of a text that a spreadsheet would take for a formula."""
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
"""East Asian keyboards type letters and digits in a second, wider form."""
_INVISIBLE = re.compile(r"[\s\u200b\ufeff]+")
_MOST_NOTES = 5
"""How many names a note lists."""
_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray, Mapping)


def folded(name: object) -> str:
    """The key by which names are compared: without case, spaces or wide letters."""
    if isinstance(name, str) and name.isascii() and name.isalnum():
        return name.lower()
    return _INVISIBLE.sub("", unicodedata.normalize("NFC", str(name)).translate(FULL_WIDTH)).casefold()


def guarded(text: str) -> str:
    """The text with an apostrophe before it, if a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if re.match(FORMULA_LIKE, text) else text


def unify(spellings: Sequence[str], kind: str, source: str) -> tuple[Ints, list[str]]:
    """Merge the spellings of each name, and warn of those that were merged.

    Args:
        spellings: The names as typed.
        kind: What they name, such as "product", for the warning.
        source: The file, for the warning.

    Returns:
        The index of each spelling among the names, or -1 for a blank, and the distinct names as first spelt.
    """
    joined = "".join(spellings)
    if joined.isascii() and joined.isdigit() and all(spellings) and len(set(spellings)) == len(spellings):
        return np.arange(len(spellings)), list(spellings)  # numbers, as of orders, have no other spellings
    code_of_key: dict[str, int] = {}
    names: list[str] = []
    codes = []
    merged = {}
    for spelling in map(str.strip, spellings):
        key = folded(spelling)
        code = code_of_key.setdefault(key, len(names)) if key else -1
        if code == len(names):
            names.append(spelling)
        elif key and spelling != names[code]:
            merged[spelling] = names[code]
        codes.append(code)
    if merged:
        shown = ", ".join(f"{spelling!r} as {name!r}" for spelling, name in list(merged.items())[:_MOST_NOTES])
        more = f" and {len(merged) - _MOST_NOTES} more" if len(merged) > _MOST_NOTES else ""
        logger.warning("%s: read as one %s, differing only in case or spacing: %s%s", source, kind, shown, more)
    return np.array(codes, dtype=np.int64), names


def some_of(names: Iterable[object], most: int = _MOST_NOTES) -> str:
    """The first few names in quotes, and how many more there are."""
    listed = list(names)
    return ", ".join(map(repr, listed[:most])) + (f" and {len(listed) - most:,} more" if listed[most:] else "")


def _as_json_scalar(value: Any) -> float | str:
    return float(value) if hasattr(value, "__float__") else str(value)


def as_text(cell: Any) -> str:
    """A cell's value as text. A list or a mapping becomes JSON, which is one way to write a bundle."""
    if type(cell) is float:
        return str(plain(cell))
    if isinstance(cell, Mapping):
        present = {as_text(name): value for name, value in cell.items() if value is not None}
        return json.dumps(present, default=_as_json_scalar)
    if isinstance(cell, _COLLECTIONS):
        names = list(map(as_text, cell))
        return json.dumps(sorted(names) if isinstance(cell, set | frozenset) else names)
    if isinstance(cell, float):
        return str(plain(cell))
    return "" if cell is None else str(cell)
