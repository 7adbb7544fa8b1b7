"""Reading and writing data. A file is decoded in `formats`, its columns are named by `detection`, and one of the
`layouts` turns it into an instance.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smbpp import inspect, read, read_prices, read_quotes, read_result, to_frame, write, write_report
    from smbpp.io.writing import SUFFIXES

__all__ = [
    "SUFFIXES",
    "inspect",
    "read",
    "read_prices",
    "read_quotes",
    "read_result",
    "to_frame",
    "write",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """These names load on first use, as they do in `smbpp`."""
    if name == "SUFFIXES":
        from smbpp.io.writing import SUFFIXES

        return SUFFIXES
    if name == "inspection":
        return import_module(f"{__name__}.{name}")
    if name in __all__:
        import smbpp

        return getattr(smbpp, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
