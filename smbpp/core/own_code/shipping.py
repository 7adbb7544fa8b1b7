"""Sending a user's code to another process, which cannot import what a script or a notebook defines."""

from __future__ import annotations

import functools
import io
import pkgutil
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import cloudpickle

_CACHED = type(functools.cache(len))


class _ByValuePickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A cached function would go by its name, which may be that of the function within, or be unknown there."""
        if isinstance(value, _CACHED) and not _is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):  # on Python 3.11 it holds a lock
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _is_importable(function: Any) -> bool:
    if function.__module__ in {"__main__", *cloudpickle.list_registry_pickle_by_value()}:
        return False
    try:
        return pkgutil.resolve_name(f"{function.__module__}:{function.__qualname__}") is function
    except (AttributeError, ImportError, ValueError):
        return False


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def packed(value: object, modules: Iterable[ModuleType] = ()) -> bytes:
    """What these modules define goes by value too."""
    registered = cloudpickle.list_registry_pickle_by_value()
    extra = [module for module in modules if module.__name__ not in registered]
    for module in extra:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        _ByValuePickler(file).dump(value)
        return file.getvalue()
    finally:
        for module in extra:
            cloudpickle.unregister_pickle_by_value(module)
