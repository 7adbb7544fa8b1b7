"""The errors that smbpp raises on purpose."""

import logging
import warnings
from collections.abc import Collection, Iterable
from difflib import get_close_matches


class SmbppError(Exception):
    """The base of every error that smbpp raises on purpose."""


class InputError(SmbppError, ValueError):
    """A file, an instance or an argument is not valid."""


class BackendError(SmbppError):
    """A backend is missing, or its solver failed."""


class ModelTooLargeError(SmbppError):
    """A formulation would not fit in memory for this instance."""


class FormulationError(SmbppError):
    """A formulation gets an instance wrong.

    Attributes:
        instance: The smallest instance that was found to show the fault.
        options: The arguments of `solve` with which it does.
    """

    instance: object
    options: dict[str, object]


class SmbppWarning(UserWarning):
    """A result is not what it seems: a bound was refuted, or a solver's or a heuristic's work was not used."""


def warn(message: str) -> None:
    """In the log, and as a Python warning, which a script without a log shows too."""
    logging.getLogger("smbpp").warning("%s", message)
    warnings.warn(message, SmbppWarning, stacklevel=2)


def refuse_unknown(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Raise an `InputError` for the first of the names that is not known."""
    if unknown_names := [name for name in names if name not in known]:
        raise unknown(kind, unknown_names[0], known)


def suggestion(name: object, known: Iterable[object]) -> str:
    """A hint at the known name nearest to a misspelt one, or nothing."""
    by_folded = {str(choice).casefold(): str(choice) for choice in known}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" (did you mean {by_folded[nearest[0]]!r}?)" if nearest else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for an unknown name of this kind, which lists the known ones."""
    choices = list(known)
    return InputError(f"unknown {kind} {name!r}{suggestion(name, choices)}; choose from {', '.join(choices)}")
