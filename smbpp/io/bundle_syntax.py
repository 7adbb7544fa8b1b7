"""How a bundle is written in one cell, such as `tow bar|2 x mat`."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from smbpp.core.validation import Name

SEPARATORS = ("|", ";", ",", "\n")
"""What may join the names in a cell, in the order in which they are looked for."""
WEAK_SEPARATORS = (" + ", "+")
"""These are as likely to be part of a name, and so separate only where the parts are seen elsewhere."""
NOTHING = re.compile(
    r"(?i:none|n/?a|n\.a\.|nan|nil|nothing|no options|keine|aucune?|ningun[oa]|nessuno|geen|[-–—]+)|NULL"
)
"""The words for an empty bundle."""
_NUMBER = r"([0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?)"
COUNT_FIRST = re.compile(rf"{_NUMBER}(?: ?× ?| ?[xX*] (?=\D))(.+)", re.DOTALL)
"""A quantity and a name, as in `2 x mug`."""
COUNT_LAST = re.compile(rf"(.+?) \(?[x×] ?{_NUMBER}\)?", re.DOTALL)
"""A name and a quantity, as in `mug x2`."""


def is_plain(name: str) -> bool:
    """Whether the name can be taken for nothing but one product."""
    has_separator = any(separator in name for separator in (*SEPARATORS, *WEAK_SEPARATORS))
    return not (has_separator or name.startswith(("[", "(", "{")) or NOTHING.fullmatch(name) or looks_counted(name))


def looks_counted(name: str) -> bool:
    """Whether the name seems to include a quantity."""
    return bool(COUNT_FIRST.fullmatch(name) or COUNT_LAST.fullmatch(name))


def names_and_quantities(bundle: Collection[Name]) -> list[tuple[str, Any]]:
    """Each product of a bundle, which is a collection of names or a mapping from names to quantities."""
    return [(str(name), bundle[name] if isinstance(bundle, Mapping) else 1) for name in bundle]


def bundle_text(bundle: Collection[Name]) -> str:
    """The bundle as one cell. A lone name that could be misread gets a closing bar, to show that it is one product."""
    pairs = names_and_quantities(bundle)
    names = (name if quantity == 1 and not looks_counted(name) else f"{quantity} × {name}" for name, quantity in pairs)
    return "|".join(names) + ("|" if len(pairs) == 1 and not is_plain(pairs[0][0]) else "")
