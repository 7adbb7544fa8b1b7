"""The values of flags, from their text."""

import json
from collections.abc import Callable
from typing import Any

from smbpp.errors import InputError


def share(text: str, flag: str) -> float:
    """`10%` or `0.1`."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"{flag} takes a share such as 10% or 0.1, not {text!r}") from None
    if "%" not in text and value >= 1:
        raise InputError(f"{flag} {text} is unclear: write {text}% for per cent, or a share under 1")
    return value / 100 if "%" in text else value


def split(values: list[str] | None, kind: Callable[[str], Any] = str, flag: str = "") -> list[Any] | None:
    """A flag may be repeated, or hold several values with commas between."""
    try:
        return [kind(part.strip()) for value in values for part in value.split(",")] if values else None
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between, not {' '.join(values or [])!r}") from None


def budget_shares(text: str) -> list[float]:
    return split([text.replace("/", ",")], float, "--shares") or []


def solver_settings(texts: list[str] | None) -> dict[str, Any] | None:
    """A value is a number or a truth value if it looks like one."""
    settings = {}
    for text in texts or ():
        name, equals, value = map(str.strip, text.partition("="))
        if not (name and equals):
            raise InputError(f"--solver-option takes NAME=VALUE, not {text!r}")
        try:
            settings[name] = json.loads(value)
        except ValueError:
            settings[name] = value
    return settings or None


def with_names(values: list[str] | None) -> Any:
    """As `split`. If any is written `name=what`, they come as a mapping, in which the others are their own names."""
    given = split(values)
    if not given or not any("=" in each for each in given):
        return given
    named = {each.partition("=")[0]: each.partition("=")[2] or each for each in given}
    if len(named) < len(given):
        raise InputError(f"a name is given twice in {', '.join(given)}")
    return named
