"""How a bundle is written in one cell, such as `tow bar|2 x mat`."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from smbpp.core.validation import Name

SEPARATORS = ("|", ";", ",", "\n")
WEAK_SEPARATORS = (" + ", "+")
"""These are as likely to be part of a name, and so separate only where the parts are seen elsewhere."""
NOTHING = re.compile(
    r"(?i:none|n/?a|n\.a\.|nan|nil|nothing|no options|keine|aucune?|ningun[oa]|nessuno|geen|[-–—]+)|NULL"
)
_NUMBER = r"([0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?)"
COUNT_FIRST = re.compile(rf"{_NUMBER}(?: ?× ?| ?[xX*] (?=\D))(.+)", re.DOTALL)
COUNT_LAST = re.compile(rf"(.+?) \(?[x×] ?{_NUMBER}\)?", re.DOTALL)


def is_plain(name: str) -> bool:
    """Whether the name can be taken for nothing but one product."""
    joins = any(each in name for each in (*SEPARATORS, *WEAK_SEPARATORS))
    return not (joins or name.startswith(("[", "(", "{")) or NOTHING.fullmatch(name) or looks_counted(name))


def looks_counted(name: str) -> bool:
    return bool(COUNT_FIRST.fullmatch(name) or COUNT_LAST.fullmatch(name))


def names_and_quantities(bundle: Collection[Name]) -> list[tuple[str, Any]]:
    return [(str(name), bundle[name] if isinstance(bundle, Mapping) else 1) for name in bundle]


def bundle_text(bundle: Collection[Name]) -> str:
    """A lone name that could be misread gets a closing bar, which shows that it is one whole product."""
    pairs = names_and_quantities(bundle)
    names = (name if quantity == 1 and not looks_counted(name) else f"{quantity} × {name}" for name, quantity in pairs)
    return "|".join(names) + ("|" if len(pairs) == 1 and not is_plain(pairs[0][0]) else "")
