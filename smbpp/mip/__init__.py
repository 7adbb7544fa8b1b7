"""The modelling framework: `Model`, the formulations, the backend protocol, and the child process for solvers."""

from importlib import import_module
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    """The manual has shown these two paths, which need no import of their own."""
    if name in ("relaxation", "solution"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
