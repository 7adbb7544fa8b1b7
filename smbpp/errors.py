"""The errors that smbpp raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class SmbppError(Exception):
    """The base of every error below."""


class InputError(SmbppError, ValueError):
    """A file, an instance or an argument is not valid."""


class BackendError(SmbppError):
    """A backend is missing, or its solver failed."""


class ModelTooLargeError(SmbppError):
    """A formulation would not fit in memory for this instance."""


class FormulationError(SmbppError):
    """A formulation gets `instance` wrong, when it is solved with `options`."""

    instance: object
    options: dict[str, object]


def suggestion(name: object, known: Iterable[object]) -> str:
    """A hint at the known name nearest to a misspelt one, or nothing."""
    by_folded = {str(each).casefold(): str(each) for each in known}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" (did you mean {by_folded[nearest[0]]!r}?)" if nearest else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    choices = list(known)
    return InputError(f"unknown {kind} {name!r}{suggestion(name, choices)}; choose from {', '.join(choices)}")
