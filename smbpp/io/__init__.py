"""Reading and writing data."""

from importlib import import_module
from typing import Any

from smbpp.io.inspection import inspect
from smbpp.io.reading import read, read_prices, read_quotes
from smbpp.io.writing import SUFFIXES

_IN_ANSWERS = ("read_result", "to_frame", "write", "write_report")
__all__ = ["SUFFIXES", "inspect", "read", "read_prices", "read_quotes", *_IN_ANSWERS]


def __getattr__(name: str) -> Any:
    """These names were released here. They belong to a higher layer, which is loaded only if one is asked for."""
    if name in _IN_ANSWERS:
        return getattr(import_module("smbpp.answers"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
